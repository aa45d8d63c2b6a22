"""The reserve that disability frees when a sum rising with service stops rising (Zwinggi 1936).

Index t is the year from t to t+1. Values at t are taken just before anything due at t.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from transforms.mortality.table import Floats


@dataclass(frozen=True, eq=False)
class ServiceScale:
    """An endowment with a death benefit at the year's end. `q` has an entry for each year."""

    q: Floats
    interest: float
    first_sum: float
    yearly_increase: float

    @property
    def sums(self) -> Floats:
        """The sum insured in each year."""
        return self.first_sum + self.yearly_increase * np.arange(len(self.q), dtype=float)

    def value(
        self, due: Floats | float = 0, on_death: Floats | float = 0, at_maturity: float = 0
    ) -> Floats:
        """Present values at t = 0 … n of what is due at the start of each year, and of benefits."""
        values, v = [at_maturity], 1 / (1 + self.interest)
        for now, death, q in zip(
            *np.flip(np.broadcast_arrays(due, on_death, self.q), 1), strict=True
        ):
            values.append(now + v * (q * death + (1 - q) * values[-1]))
        return np.array(values[::-1])

    def benefits(self) -> Floats:
        """The value at t = 0 … n of all benefits, later increases included."""
        return self.value(on_death=self.sums, at_maturity=self.sums[-1])

    def top_ups(self) -> Floats:
        """ΔP = ΔS·A/ä: the premium that buys each year's increase at the attained age."""
        per_unit = self.value(on_death=1, at_maturity=1)[:-1] / self.value(due=1)[:-1]
        return np.diff(self.sums, prepend=0) * per_unit

    def premiums(self, system: str, path: Floats | None = None) -> Floats:
        """Each year's net premium. A `path` is scaled so that it just pays for the benefits."""
        if system == "top_up":
            return np.cumsum(self.top_ups())
        shape = np.ones(len(self.q)) if path is None else path
        return shape * float(self.benefits()[0] / self.value(due=shape)[0])

    def reserves(self, premiums: Floats) -> Floats:
        """The net reserve at t = 0 … n."""
        return self.benefits() - self.value(due=premiums)

    def scale_gains(self, premiums: Floats) -> Floats:
        """ψ(t) = Σ(j<t) D(j)·(ΔP·ä − ΔS·A)/D(t) at t = 0 … n.

        All n terms add up to zero, so it is summed backwards over j ≥ t, which divides by no D.
        """
        shortfall = np.diff(np.cumsum(self.top_ups()) - premiums, prepend=0)
        return self.value(due=shortfall * self.value(due=1)[:-1])


def by_year(
    scale: ServiceScale,
    premiums: Floats,
    earned_interest: float | None = None,
    mortality_factor: float | None = None,
) -> pl.DataFrame:
    """The columns of `ScaleGainResults`, a row per policy year.

    Against top-ups, the interest gain differs by (i' − i) × the difference in opening reserve plus
    premium, and the risk gain by (q − q') × the difference in the closing sum at risk.
    """
    extra_premium = premiums - scale.premiums("top_up")
    extra_reserve = -scale.value(due=extra_premium)
    invested = extra_reserve[:-1] + extra_premium
    invested[np.abs(invested) <= 1e-11 * scale.sums[-1]] = 0
    excess = np.nan if earned_interest is None else earned_interest - scale.interest
    factor = np.nan if mortality_factor is None else mortality_factor
    risk = (np.minimum(factor * scale.q, 1) - scale.q) * extra_reserve[1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        cancelling = np.where(invested != 0, -risk / invested, np.nan)
        over_term = -scale.value(due=risk)[0] / scale.value(due=invested)[0]
    columns = {
        "sum_insured": scale.sums,
        "premium": premiums,
        "net_reserve": scale.reserves(premiums)[1:],
        "scale_gain": scale.scale_gains(premiums)[1:],
        "interest_difference": excess * invested,
        "risk_difference": risk,
        "cancelling_excess": cancelling,
        "cancelling_excess_term": np.full(len(risk), over_term if invested.any() else np.nan),
    }
    return pl.DataFrame({name: it + 0.0 for name, it in columns.items()}, nan_to_null=True)


def parse_path(text: str, term: int) -> Floats:
    """Read premiums with spaces between them. A `ValueError` gives the remedy."""
    try:
        path = np.array([float(word.replace(",", ".")) for word in text.split()])
    except ValueError:
        raise ValueError("write numbers with spaces between, without thousands marks") from None
    if len(path) != term:
        raise ValueError(f"has {len(path)} premiums; give one for each of the {term} years")
    if not (np.isfinite(path).all() and path.min() >= 0 and path[0] > 0):
        raise ValueError("the first premium must be above zero, and none below; correct them")
    return path
