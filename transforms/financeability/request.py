"""What the engine can be asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Factors(NamedTuple):
    """The fields of `Shock`."""

    mortality: float = 1.0
    incidence: float = 1.0
    lapse: float = 1.0
    cost: float = 1.0
    interest: float = 0.0


UNSHOCKED = Factors()


@dataclass(frozen=True)
class Request:
    """What the engine is to work out; see `Questions`."""

    booking: bool = True
    gains: bool = True
    present_values: bool = True
    internal_rates: bool = True
    stresses: Sequence[Factors] = ()
    probes: Sequence[Factors] = ()
    shifts: Sequence[float] = ()

    @property
    def cases(self) -> int:
        """How many sets of flows that gives."""
        return len(self.stresses) + len(self.shifts)
