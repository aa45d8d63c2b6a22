"""A group's summed flows: their present value, internal rate, and the RfB year by year."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from transforms.financeability.roots import internal_rates

Minimum = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""The minimum allocation by group, from income, guaranteed interest, risk and other gains."""


def interpolated(shifted: np.ndarray, shifts: Sequence[float], shift: np.ndarray) -> np.ndarray:
    """Flows by field, group, shift and year, at a `shift` by any paths, group and year."""
    grid = np.array(shifts)
    below = np.clip(np.searchsorted(grid, shift) - 1, 0, len(grid) - 2)
    weight = (shift - grid[below]) / (grid[below + 1] - grid[below])
    group, year = np.indices(shift.shape[-2:])
    low, high = (shifted[:, group, it, year] for it in (below, below + 1))
    return np.asarray(low + weight * (high - low))


@dataclass(frozen=True)
class Flows:
    """The fields of `Flow`, in its order; each by any paths, group and future business year."""

    funds: np.ndarray
    guaranteed: np.ndarray
    risk: np.ndarray
    other: np.ndarray
    credits: np.ndarray
    direct_credit: np.ndarray
    credit_interest: np.ndarray

    def with_zzr(self, zzr: np.ndarray) -> "Flows":
        """The opening ZZR's assets earn interest, and its change is technical interest."""
        funds, guaranteed = self.funds + zzr[:, :-1], self.guaranteed + np.diff(zzr)
        return replace(self, funds=funds, guaranteed=guaranteed)

    def present_values(self, earned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """pv_gains and pv_allocations by group, discounted from each year's end."""
        rate = earned[:, None]
        discount = (1 + rate) ** -np.arange(1.0, self.funds.shape[1] + 1)
        gains = rate * self.funds - self.guaranteed + self.risk + self.other
        return (discount * gains).sum(1), (discount * (self.credits + self.credit_interest)).sum(1)

    def internal_rates(self, group: int, means: float, guess: float) -> tuple[float, float]:
        """The two lowest earned rates at which gains and opening means equal the credits."""
        rest = self.risk + self.other - self.guaranteed - self.credits - self.credit_interest
        # i·v^y = v^(y−1) − v^y
        coefficients = np.append(self.funds[group], 0) + np.append(
            means, (rest - self.funds)[group]
        )
        degree = max(np.flatnonzero(coefficients), default=0)
        pivots, roots = [0.0] * (degree + 1), [0.0] * (degree + 1)
        return internal_rates(coefficients.tolist(), int(degree), guess, pivots, roots)

    def project_rfb(
        self, rfb: np.ndarray, interest: np.ndarray, minimum: Minimum
    ) -> dict[str, np.ndarray]:
        """closing = opening + max(minimum, direct credit) − credits, along `interest`.

        `interest` is by path, group and year, and so is each result. The RfB's own interest is
        part of the gains, so policyholders get only their share of it.
        """
        opening = np.broadcast_to(rfb, interest.shape[:-1])
        years = []
        for year in range(interest.shape[-1]):
            flow = {name: values[..., year] + 0 * opening for name, values in vars(self).items()}
            income = interest[..., year] * (flow["funds"] + opening) - flow["credit_interest"]
            due = minimum(income, flow["guaranteed"], flow["risk"], flow["other"])
            allocation = np.maximum(due, flow["direct_credit"])
            closing = opening + allocation - flow["credits"]
            gains = income - flow["guaranteed"] + flow["risk"] + flow["other"]
            years.append((opening, gains, allocation, flow["credits"], closing))
            opening = closing
        names = ("opening", "gains", "allocation", "credits", "closing")
        return dict(zip(names, np.moveaxis(np.array(years), 0, -1), strict=True))
