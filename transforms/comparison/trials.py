"""Values contracts under many candidates at once: each trial gets its own copy of its tariff."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from schemas.vocabulary import MAX_AGE
from transforms.comparison.candidates import Candidate
from transforms.comparison.figures import paired, side_by_side
from transforms.declaration.job import Job
from transforms.mortality.table import MortalityTable, tabulate
from transforms.portfolio.cover import all_lives, with_tariffs
from transforms.portfolio.curves import Curves

_ID, _TRIAL = pl.col("contract_id"), pl.col("trial").cast(pl.String)


@dataclass(frozen=True)
class Sample:
    """Some contracts, the policy system's figures for them, and what values them."""

    contracts: pl.DataFrame
    theirs: pl.DataFrame
    job: Job
    mortality: Mapping[str, MortalityTable]


class Trial(NamedTuple):
    """A candidate for a tariff, and the contracts to try it on."""

    tariff: str
    candidate: Candidate
    contracts: Sequence[str]


def run_trials(trials: Sequence[Trial], sample: Sample, tolerance: float) -> list[pl.DataFrame]:
    """For each trial, `side_by_side`. A contract that it cannot value has no rows."""
    by_settings: dict[tuple[str | None, str | None, bool | None], dict[int, Trial]] = {}
    found: dict[tuple[object, ...], pl.DataFrame] = {}
    for number, trial in enumerate(trials):
        own = trial.candidate
        by_settings.setdefault((own.method, own.floor, own.dated), {})[number] = trial
    for (method, floor, dated), alike in by_settings.items():
        basis = replace(sample.job.basis, reserve_floor=floor or sample.job.basis.reserve_floor)
        basis = basis if dated is None else replace(basis, dated=dated)
        job = replace(sample.job, method=method or sample.job.method, basis=basis)
        figures = side_by_side(pairs_of(alike, replace(sample, job=job)), tolerance)
        found |= figures.partition_by("tariff", as_dict=True)
    return [found.get((str(it),), figures.clear()) for it in range(len(trials))]


def pairs_of(trials: Mapping[int, Trial], sample: Sample) -> pl.DataFrame:
    """`paired`, with each trial's number for its tariff."""
    basis = sample.job.basis
    rows = pl.DataFrame(
        [(k, it.tariff, it.candidate.years_older, list(it.contracts)) for k, it in trials.items()],
        ["trial", "tariff", "years_older", "contract_id"],
        orient="row",
    )
    known = {it["tariff"]: it for it in basis.tariffs.iter_rows(named=True)}
    tariffs = pl.DataFrame(
        [{**known[it.tariff], **it.candidate.tariff, "tariff": str(k)} for k, it in trials.items()],
        basis.tariffs.schema,
    )
    terms = {
        name: it.join(rows.select("tariff", "trial"), "tariff").with_columns(tariff=_TRIAL)
        for name, it in basis.terms.items()
    }
    members, copy = rows.drop("tariff").explode("contract_id"), _TRIAL + " " + _ID
    contracts = sample.contracts.join(members, "contract_id").with_columns(
        pl.col("age_rating", "partner_age_rating") + pl.col("years_older"),
        contract_id=copy,
        tariff=_TRIAL,
    )
    theirs = sample.theirs.join(members, "contract_id").with_columns(contract_id=copy)

    rates = tabulate(sample.mortality, all_lives(with_tariffs(contracts, tariffs), tariffs))
    basis = replace(basis, tariffs=tariffs, curves=Curves(rates), terms=terms)
    contracts = contracts.filter(_within_tables(basis.cover(contracts)))
    pairs, _ = paired(contracts, theirs, replace(sample.job, basis=basis))
    return pairs.with_columns(_ID.str.splitn(" ", 2).struct[1].alias("contract_id"))


def _within_tables(covered: pl.DataFrame) -> pl.Series:
    """Another age or table may leave a life without rates."""
    years = pl.col("years")
    fits = years > pl.max_horizontal(pl.col("premium_term") - 1, "deferral", 0)
    for life in ("", "partner_") if "partner_curve" in covered.columns else ("",):
        age, has_rates = pl.col(f"{life}age"), pl.col(f"{life}second_curve").is_not_null()
        inside = age.is_between(f"{life}first_age", f"{life}last_age") & (
            age + years <= MAX_AGE + 1
        )
        fits &= pl.col(f"{life}sex").is_null() | (inside & has_rates)
    return covered.select(fits.fill_null(False)).to_series()
