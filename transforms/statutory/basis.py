"""What the German statutory reserves are worked out on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

ZZR_YEARS = 15


@dataclass(frozen=True)
class Statutory:
    """`reference_rates` are by group, for this balance date and each one of the horizon.

    Without them there is no ZZR, and without a `terminal_fund_rate` no computed terminal fund.
    """

    reference_rates: Mapping[str, Sequence[float]]
    zzr_years: Mapping[str, int]
    zzr_above_floor: bool
    benchmark_rate: float | None
    floor_safety_need: bool
    terminal_fund_rate: float | None
