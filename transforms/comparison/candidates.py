"""What a policy system may do otherwise than the company folder says."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import polars as pl

from schemas import vocabulary as words
from transforms.comparison.figures import RESERVES, our
from transforms.declaration.job import Job
from transforms.engine.values import PREMIUMS

FITTED = (
    *("interest", "alpha", "zillmer", "alpha_gamma", "beta", "gamma", "unit_cost", "sum_rebate"),
    *("gamma_annuity", "gamma_paid_up", "gamma_premium_free"),
)
"""The numbers of a tariff that may be wrong."""

_CHOICES: dict[str, tuple[Any, ...]] = {
    "age_rule": words.AGE_RULES,
    "alpha_base": words.ALPHA_BASES,
    "instalment_rule": words.INSTALMENT_RULES,
    "annuity_timing": words.ANNUITY_TIMINGS,
    "premium_rounding": (0.0, 0.01, 0.05, 0.1, 0.5, 1.0, 5.0, 10.0),
    "surrender_reserve": words.SURRENDER_RESERVES,
}
_PER_MILLE = ("alpha", "zillmer", "gamma")  # as tariffs usually state them
_METHODS = ("exact", "mid_year", "nearest_year_start")
_UNITS = {
    0.1: "per mille, not percent",
    10: "percent, not per mille",
}


@dataclass(frozen=True)
class Candidate:
    """Other settings to value with, or another way to read the policy system's figures."""

    remedy: str
    tariff: Mapping[str, Any] = field(default_factory=dict)
    years_older: int = 0
    method: str | None = None
    floor: str | None = None
    dated: bool | None = None
    reading: Mapping[str, pl.Expr] = field(default_factory=dict)  # for a figure, what ours becomes


def setting(name: str, value: Any, hint: str = "") -> Candidate:
    """One column of the tariff."""
    shown = value if isinstance(value, str) else f"{value:.10f}".rstrip("0").rstrip(".")
    return Candidate(f"tariffs: {name} = {shown}{hint and f' ({hint})'}", {name: value})


def candidates(tariff: Mapping[str, Any], job: Job) -> Iterator[Candidate]:
    """All but the fitted numbers, the likeliest first."""
    for name, choices in _CHOICES.items():
        yield from (setting(name, it) for it in choices if it != tariff[name])
    male, female = tariff["table_male"], tariff["table_female"]
    if male != female:
        swapped = {"table_male": female, "table_female": male}
        yield Candidate("tariffs: swap table_male and table_female", swapped)
        yield from (setting(*it) for it in swapped.items())
    yield setting("zillmer", 0.0, "reserves are not zillmered")
    for factor, hint in _UNITS.items():
        given = (it for it in FITTED if tariff[it] and it != "unit_cost")
        each = {it: setting(it, tariff[it] * factor, hint) for it in given}
        yield from each.values()
        on_sums = {it: tariff[it] * factor for it in each if it.startswith(_PER_MILLE)}
        if len(on_sums) > 1:
            yield Candidate(f"tariffs: {', '.join(on_sums)} times {factor:g} ({hint})", on_sums)
    for years, way in ((1, "higher"), (-1, "lower")):
        yield Candidate(f"contracts: every entry age one year {way}", years_older=years)
    for method in (it for it in _METHODS if it != job.method):
        yield Candidate(f'company.toml: balance_date_method = "{method}"', method=method)
    for floor in (it for it in words.RESERVE_FLOORS if it != job.basis.reserve_floor):
        yield Candidate(f'company.toml: reserve_floor = "{floor}" under [books]', floor=floor)
    other = "policy_year" if job.basis.dated else "dated"
    yield Candidate(
        f'company.toml: convention = "{other}" under [books]', dated=not job.basis.dated
    )
    yield from _readings()


def _readings() -> Iterator[Candidate]:
    instalments = {it: our(it) / pl.col("premium_frequency") for it in PREMIUMS}
    yield Candidate("the file gives premiums per instalment, not per year", reading=instalments)
    floored = {it: our(it).clip(0) for it in RESERVES}
    yield Candidate("the file floors reserves at zero", reading=floored)
    for theirs, meant in (*permutations(PREMIUMS, 2), *permutations(RESERVES, 2)):
        remedy = f"the file's {theirs} is our {meant}"
        yield Candidate(remedy, reading={theirs: our(meant)})
        if meant in RESERVES:
            yield Candidate(f"{remedy}, floored at zero", reading={theirs: floored[meant]})
    debt = {"reserve": our("zillmer_reserve") + our("cost_reserve")}
    yield Candidate("the file's reserve holds the Zillmer debt at t = 0 already", reading=debt)
