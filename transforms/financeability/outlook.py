"""Global financeability and the RfB's path, on the base assumptions and under stress."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.notices import Gravity, Kind, Notice, Words
from transforms.checks import NOISE, Check, Severity, limit, unless_failed
from transforms.financeability.groups import Flows, Minimum, interpolated
from transforms.financeability.stresses import SHIFTS, StressPlan, break_even, factors

QUANTILES = {"p01": 0.01, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
BASE = {"stress": "base", "risk": None, "shock": None, "must_hold": True}

SHAREHOLDERS_PAY = Kind(
    "shareholders_pay",
    Gravity.SOLVENCY,
    "The projection shows losses that the RfB does not bear. The shareholders must pay in "
    "«{amount:,.0f} {case}, from {first} to {last}». Check that they can; latest.rfb_projection "
    "has each year's amount.",
    "Die Projektion zeigt Verluste, die die RfB nicht trägt. Die Aktionäre müssen nachschießen: "
    "«{amount:,.0f} {case}, von {first} bis {last}». Prüfen Sie, ob sie das können; "
    "latest.rfb_projection nennt die Beträge je Jahr.",
)


class Gap(NamedTuple):
    """What a group's flows leave out: that many contracts, or None if it lists none."""

    contracts: int | None
    whole: bool  # nothing is left to assess

    def needs(self, group: str) -> str:
        """The input that would close it."""
        if self.contracts is None:
            return f"contracts: {group}"
        return f"supplied_values: {group} ({self.contracts})"


@dataclass(frozen=True)
class Case:
    """The base case or a stress, worked out. Arrays are by group, with the company last."""

    stress: Mapping[str, Any]
    pv_gains: np.ndarray
    pv_allocations: np.ndarray
    margin: np.ndarray
    path: dict[str, np.ndarray]


@dataclass(frozen=True)
class Outlook:
    """The engine's flows, and what is needed to judge them. Arrays are by group.

    With a gap, only a failure is a verdict. A group with a whole gap has no figures, and lends the
    others nothing, as its credits are unknown; but what it has `overdrawn` falls on them.
    """

    year: int
    groups: list[str]
    funds: Mapping[str | None, list[str]]  # the groups whose RfB may lean on each other
    rfb: np.ndarray  # outside the terminal fund
    means: np.ndarray  # that, and profit carried forward
    earned: np.ndarray
    interest: np.ndarray  # by group and year of the horizon
    minimum: Minimum
    plan: StressPlan
    projected: Mapping[str, np.ndarray]
    lags: np.ndarray  # the longest that a gain rests before it is shared
    gaps: Mapping[str, Gap] = field(default_factory=dict)
    overdrawn: np.ndarray | float = 0.0  # the free RfB, where it is negative
    zzr: np.ndarray | None = None  # by group, at this balance date and each one of the horizon

    @cached_property
    def assessed(self) -> np.ndarray:
        """Whether each group has figures, and last the company."""
        by_group = [it not in self.gaps or not self.gaps[it].whole for it in self.groups]
        return np.array([*by_group, any(by_group)])

    def _counted(self, amounts: np.ndarray) -> np.ndarray:
        return np.where(self.assessed[:-1], amounts, self.overdrawn)

    def _needs(self, groups: list[str]) -> str | None:
        return "; ".join(self.gaps[it].needs(it) for it in groups if it in self.gaps) or None

    @cached_property
    def cases(self) -> list[Case]:
        """The base case, then each stress."""
        return [self._case(it) for it in (BASE, *self.plan.table.iter_rows(named=True))]

    def _case(self, stress: Mapping[str, Any]) -> Case:
        shocked = factors(stress["risk"], stress["shock"] or 0.0)
        flows, shift = self._flows(self.plan.stresses.index(shocked)), shocked.interest
        gains, credits = Flows(*flows).present_values(self.earned + shift)
        path = self._project(flows, shift, self.interest + shift)
        margin = gains + self._counted(self.means) - credits
        gains, credits, margin = map(_with_company, (gains, credits, margin))
        path = {name: _with_company(it) for name, it in path.items()}
        return Case(stress, gains, credits, margin, path | {"shareholders_pay_in": _pay_in(path)})

    def _flows(self, stress: int = 0) -> np.ndarray:
        return self.projected["stressed"][:, :, stress]

    def _moved(self, shift: np.ndarray, start: float = 0.0) -> np.ndarray:
        """What shares of the gain change in the flows, as interest goes from `start` to `shift`."""
        shifted = self.projected["shifted"]
        end, begin = (interpolated(shifted, SHIFTS, it) for it in (shift, start + 0 * shift))
        return np.asarray(end - begin)

    def _project(
        self, flows: np.ndarray, shift: float, interest: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The RfB along `interest`, from flows at the flat rate + `shift`."""
        horizon = interest.shape[-1]
        flows = np.expand_dims(flows[..., :horizon], tuple(range(1, interest.ndim - 1)))
        if self.projected["shifted"].any():
            group, year = np.indices(interest.shape[-2:])
            earlier = interest[..., group, np.maximum(year - self.lags[:, None], 0)]
            flows = flows + self._moved(earlier - self.earned[:, None], shift)
        own = Flows(*flows)
        if self.zzr is not None:
            own = own.with_zzr(self.zzr * self.assessed[:-1, None])
        return own.project_rfb(self._counted(self.rfb), interest, self.minimum)

    def checks(self, projection_must_hold: bool) -> list[Check]:
        """In every case, each group is financeable and each fund's projected RfB lasts."""
        covered = "Future gains and opening means cover future credits, in present value"
        lasts = "The projected RfB is not negative in any year of the horizon"
        margins, paths = [], []
        for case in self.cases:
            must_hold = case.stress["must_hold"]
            stress = None if case.stress is BASE else case.stress["stress"]
            for group, margin in zip(self.groups, case.margin, strict=False):
                check = limit("financeable", covered, margin, group, _severity(must_hold), stress)
                margins.append(self._as_far_as_known(check, [group]))
            severity = _severity(must_hold and projection_must_hold)
            for fund, members in self.funds.items():
                lowest = case.path["closing"][:-1][np.isin(self.groups, members)].sum(0).min()
                check = limit("rfb_projection", lasts, lowest, fund, severity, stress)
                paths.append(self._as_far_as_known(check, members))
        return margins + paths

    def _as_far_as_known(self, check: Check, groups: list[str]) -> Check:
        if not self.assessed[:-1][np.isin(self.groups, groups)].any():
            check = replace(check, passed=None)
        return unless_failed(check, self._needs(groups))

    def _verdict(self, case: Case, k: int) -> dict[str, Any]:
        groups = self.groups[k : k + 1] or self.groups
        holds = bool(case.margin[k] >= -NOISE)
        return {
            "pv_gains": case.pv_gains[k],
            "pv_allocations": case.pv_allocations[k],
            "margin": case.margin[k],
            "financeable": None if holds and self._needs(groups) else holds,
        }

    def notices(self) -> Iterator[Notice]:
        """What the shareholders must pay in, in the base case and the stresses that must hold."""
        for case in self.cases:
            paid, name = case.path["shareholders_pay_in"][-1], case.stress["stress"]
            years = (self.year + 1 + np.flatnonzero(paid >= 0.005)).tolist()
            if case.stress["must_hold"] and paid.sum() >= 0.5 and self.assessed[-1]:
                words = Words(f"under {name}", f"im Stress {name}")
                if case.stress is BASE:
                    words = Words("on the base assumptions", "bei den Grundannahmen")
                yield SHAREHOLDERS_PAY(
                    amount=paid.sum(), case=words, first=years[0], last=years[-1]
                )

    def group_financeability(self, in_accounts: Mapping[str, float]) -> Iterator[dict[str, Any]]:
        """The rows of `GroupFinanceability`."""
        base, flows = self.cases[0], Flows(*self._flows())
        for k, group in enumerate(self.groups):
            row = {
                "accounting_group": group,
                "opening_means": self.means[k],
                "not_assessed": self.gaps[group].contracts if group in self.gaps else 0,
            }
            if not self.assessed[k]:
                yield row
                continue
            rates = flows.internal_rates(k, self.means[k], self.earned[k])
            lowest, second = (None if np.isnan(it) else it for it in rates)
            yield {**row, **self._verdict(base, k)} | {
                "pv_in_accounts": in_accounts.get(group, 0.0),
                "internal_rate": lowest,
                "second_internal_rate": second,
            }

    def rfb_projection(self) -> pl.DataFrame:
        """`RfbProjection`, before its validation."""
        horizon = self.interest.shape[1]
        owners = pl.Series([*self.groups, None], dtype=pl.String)
        keys = {
            "accounting_group": owners.gather(np.repeat(np.arange(len(owners)), horizon)),
            "year": np.tile(self.year + 1 + np.arange(horizon), len(owners)),
        }
        return pl.concat(
            pl.DataFrame(keys | {name: it.ravel() for name, it in case.path.items()})
            .with_columns(stress=pl.lit(case.stress["stress"]))
            .filter(np.repeat(self.assessed, horizon))
            for case in self.cases
        )

    def stress_results(self) -> Iterator[dict[str, Any]]:
        """The rows of `StressResults`."""
        for case in self.cases:
            risk, shock = case.stress["risk"], case.stress["shock"]
            sought = shock and self.plan.break_even
            for k, group in enumerate([*self.groups, None]):
                if not self.assessed[k]:
                    yield {**case.stress, "accounting_group": group}
                    continue
                closing = case.path["closing"][k]
                short = np.flatnonzero(closing < -NOISE)
                yield {**case.stress, **self._verdict(case, k)} | {
                    "accounting_group": group,
                    "break_even": break_even(self._margin(case, k), risk, shock)
                    if sought
                    else None,
                    "lowest_rfb": closing.min(),
                    "lowest_year": self.year + 1 + int(closing.argmin()),
                    "first_shortfall": self.year + 1 + int(short[0]) if short.size else None,
                    "shareholders_pay_in": case.path["shareholders_pay_in"][k].sum(),
                }

    def _margin(self, case: Case, k: int) -> Callable[[float], float]:
        """The margin of group k, or of the company, as a function of the size of a stress."""
        risk, shock = case.stress["risk"], case.stress["shock"]
        means = self._counted(self.means)
        if risk != "interest":
            probed = _with_company(self.projected["probed"] + means[:, None])[k]
            return self.plan.margin_by_shock(risk, self.cases[0].margin[k], probed)
        base = self._flows()

        def margin(shift: float) -> float:
            flows = Flows(*base + self._moved(np.full(base.shape[1:], shift)))
            gains, credits = flows.present_values(self.earned + shift)
            return float(_with_company(gains + means - credits)[k])

        # The flows time a year's parts at the base rate. The stress shows what that misses.
        missed = (case.margin[k] - margin(shock)) / shock
        return lambda shift: margin(shift) + missed * shift

    def scenario_results(self, paths: np.ndarray) -> pl.DataFrame:
        """`ScenarioResults` before its validation, for interest by path and year."""
        interest = np.broadcast_to(paths[:, None], (len(paths), *self.interest.shape))
        company = {k: it.sum(1) for k, it in self._project(self._flows(), 0.0, interest).items()}
        closing = company["closing"]
        return pl.DataFrame(
            {
                "year": self.year + 1 + np.arange(closing.shape[1]),
                "paths": len(paths),
                "run_out": (np.minimum.accumulate(closing, 1) < -NOISE).mean(0),
                **{name: np.quantile(closing, level, 0) for name, level in QUANTILES.items()},
                "shareholders_pay_in": _pay_in(company).mean(0),
            }
        )


def rates_by_year(rows: pl.DataFrame, horizon: int) -> np.ndarray:
    """The `interest` of gapless rows over the horizon, the last rate going on."""
    rates = rows.sort("year")["interest"].to_numpy()
    return np.asarray(rates[np.minimum(np.arange(horizon), len(rates) - 1)])


def interest_by_group(
    groups: list[str], earned: np.ndarray, path: pl.DataFrame, horizon: int
) -> np.ndarray:
    """Each group's own interest path, or else the common one, or else its flat earned rate."""
    common = path.filter(pl.col("accounting_group").is_null())
    by_group = []
    for group, flat in zip(groups, earned, strict=True):
        own = path.filter(accounting_group=group)
        rows = own if own.height else common
        by_group.append(rates_by_year(rows, horizon) if rows.height else np.full(horizon, flat))
    return np.array(by_group)


def _with_company(by_group: np.ndarray) -> np.ndarray:
    return np.concatenate([by_group, by_group.sum(0, keepdims=True)])


def _pay_in(path: Mapping[str, np.ndarray]) -> np.ndarray:
    """(allocation − gains)⁺: the RfB bears no loss, and gets its allocation whatever the gains."""
    return np.asarray(np.maximum(path["allocation"] - path["gains"], 0.0))


def _severity(must_hold: bool) -> Severity:
    return "error" if must_hold else "warning"
