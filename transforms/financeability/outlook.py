"""Global financeability and the RfB's path, on the base assumptions and under stress."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from transforms.checks import NOISE, Check, Severity, limit
from transforms.financeability.groups import Flows, Minimum
from transforms.financeability.stresses import StressPlan, break_even, factors

QUANTILES = {"p01": 0.01, "p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
BASE = {"stress": "base", "risk": None, "shock": None, "must_hold": True}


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
    """The engine's flows, and what is needed to judge them. Arrays are by group."""

    year: int
    groups: list[str]
    means: np.ndarray  # RfB outside the terminal fund, and profit carried forward
    earned: np.ndarray
    interest: np.ndarray  # by group and year of the horizon
    minimum: Minimum
    plan: StressPlan
    flows: Mapping[str, np.ndarray]
    probed: np.ndarray

    @cached_property
    def cases(self) -> list[Case]:
        """The base case, then each stress."""
        return [self._case(it) for it in (BASE, *self.plan.table.iter_rows(named=True))]

    def _case(self, stress: Mapping[str, Any]) -> Case:
        shock = stress["shock"] or 0.0
        flows = Flows.of(self.flows, self.plan.stresses.index(factors(stress["risk"], shock)))
        shift = shock if stress["risk"] == "interest" else 0.0
        gains, credits = flows.present_values(self.earned + shift)
        path = flows.project_rfb(self.means, self.interest + shift, self.minimum)
        gains, credits, margin = map(_with_company, (gains, credits, gains + self.means - credits))
        with_company = {name: _with_company(it) for name, it in path.items()}
        return Case(stress, gains, credits, margin, with_company)

    def checks(self, projection_must_hold: bool) -> list[Check]:
        """Each group is financeable in every case, and the company's projected RfB lasts."""
        description = "Future gains and opening means cover future credits, in present value"
        checks = [
            limit(
                "financeable",
                description,
                margin,
                group,
                _severity(case.stress["must_hold"]),
                None if case.stress is BASE else case.stress["stress"],
            )
            for case in self.cases
            for group, margin in zip(self.groups, case.margin, strict=False)
        ]
        description = "The projected RfB is not negative in any year of the horizon"
        lowest = self.cases[0].path["closing"][-1].min()
        severity = _severity(projection_must_hold)
        return [*checks, limit("rfb_projection", description, lowest, severity=severity)]

    def group_financeability(self) -> Iterator[dict[str, Any]]:
        """The rows of `GroupFinanceability`."""
        base, flows = self.cases[0], Flows.of(self.flows, 0)
        for k, group in enumerate(self.groups):
            rates = flows.internal_rates(k, self.means[k], self.earned[k])
            lowest, second = (None if np.isnan(it) else it for it in rates)
            yield _verdict(base, k) | {
                "accounting_group": group,
                "opening_means": self.means[k],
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
            pl.DataFrame(keys | {name: it.ravel() for name, it in case.path.items()}).with_columns(
                stress=pl.lit(case.stress["stress"])
            )
            for case in self.cases
        )

    def stress_results(self) -> Iterator[dict[str, Any]]:
        """The rows of `StressResults`."""
        for case in self.cases:
            risk, shock = case.stress["risk"], case.stress["shock"]
            for k, group in enumerate([*self.groups, None]):
                closing = case.path["closing"][k]
                short = np.flatnonzero(closing < -NOISE)
                yield {**case.stress, **_verdict(case, k)} | {
                    "accounting_group": group,
                    "break_even": break_even(self._margin(risk, k), risk, shock) if shock else None,
                    "lowest_rfb": closing.min(),
                    "lowest_year": self.year + 1 + int(closing.argmin()),
                    "first_shortfall": self.year + 1 + int(short[0]) if short.size else None,
                }

    def _margin(self, risk: str, k: int) -> Callable[[float], float]:
        """The margin of group k, or of the company, as a function of one risk's shock."""
        if risk != "interest":
            probed = _with_company(self.probed + self.means[:, None])[k]
            return self.plan.margin_by_shock(risk, self.cases[0].margin[k], probed)
        flows = Flows.of(self.flows, 0)

        def margin(shift: float) -> float:
            gains, credits = flows.present_values(self.earned + shift)
            return float(_with_company(gains + self.means - credits)[k])

        return margin

    def scenario_results(self, paths: np.ndarray) -> pl.DataFrame:
        """`ScenarioResults` before its validation, for interest by path and year."""
        interest = np.broadcast_to(paths[:, None], (len(paths), *self.interest.shape))
        projected = Flows.of(self.flows, 0).project_rfb(self.means, interest, self.minimum)
        closing = projected["closing"].sum(1)
        return pl.DataFrame(
            {
                "year": self.year + 1 + np.arange(closing.shape[1]),
                "paths": len(paths),
                "run_out": (np.minimum.accumulate(closing, 1) < -NOISE).mean(0),
                **{name: np.quantile(closing, level, 0) for name, level in QUANTILES.items()},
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


def _verdict(case: Case, k: int) -> dict[str, Any]:
    return {
        "pv_gains": case.pv_gains[k],
        "pv_allocations": case.pv_allocations[k],
        "margin": case.margin[k],
        "financeable": bool(case.margin[k] >= -NOISE),
    }


def _severity(must_hold: bool) -> Severity:
    return "error" if must_hold else "warning"
