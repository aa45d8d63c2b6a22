"""The results of one partition of contracts, and their summary."""

import polars as pl

from schemas.results.contracts import Allocations, Financeability, Gains, RestingGains, Valuations
from schemas.results.groups import AllocationTotals
from schemas.table import columns, conform
from schemas.vocabulary import BALANCES
from transforms.checks import NOISE
from transforms.declaration.booked_reserves import compare_reserves
from transforms.declaration.continuity import RESTATED, continued
from transforms.declaration.control_totals import portfolio_totals
from transforms.declaration.doubts import count_doubts
from transforms.declaration.job import Job
from transforms.declaration.lines import books_by_group
from transforms.declaration.refusals import refusals
from transforms.declaration.statutory_sums import value_statutory
from transforms.declaration.summary import Summary, merge, sum_by
from transforms.engine.run import Outcome, run_engine
from transforms.money import CENTS
from transforms.portfolio.calendar import anniversary
from transforms.portfolio.movements import movement_lines
from transforms.portfolio.positions import IN_FORCE, IN_YEAR

GROUP, CLASS = "accounting_group", "profit_class"
_TOTALLED = [name for name, it in columns(AllocationTotals).items() if it.dtype == CENTS]
_NAMES = ("contract_id", GROUP, CLASS, "tariff", "use", "movement", "is_in_force", "source_row")


def declare_partition(positions: pl.DataFrame, job: Job) -> tuple[dict[str, pl.DataFrame], Summary]:
    """The ledger's rows for these contracts, by table, and their sums."""
    active = positions.filter(IN_YEAR)
    outcome = run_engine(active, job.basis, job.request)
    names = active.select(_NAMES)
    valuations = _valuations(positions, active, outcome)
    gains = [
        _gains(names.with_columns(basis=pl.lit(basis)), sources)
        for basis, sources in (("expected", outcome.expected), ("actual", outcome.actual))
    ]
    allocations = allocation_rows(active, outcome, job.year)
    margins = with_verdict(names.hstack(outcome.margins).filter(IN_FORCE))
    differing, compared = compare_reserves(valuations, job.reserve_tolerance)
    rows = {
        "valuations": conform(Valuations, valuations),
        "gains": pl.concat(conform(Gains, it) for it in gains),
        "allocations": allocations,
        "financeability": conform(Financeability, margins),
        "resting_gains": conform(RestingGains, outcome.resting),
        "reserve_differences": differing,
    }
    held = rows["valuations"].select(GROUP, "terminal_fund")
    totals = {
        "gains": pl.concat(sum_by(it.drop("source_row"), GROUP, CLASS, "basis") for it in gains),
        "books": books_by_group(active, outcome, job.basis),
        "movements": movement_lines(valuations),
        "margins": _margin_totals(margins),
        "allocations": allocation_totals(allocations),
        "held": sum_by(held.filter(positions["is_in_force"]), GROUP),
        "refused": refusals(active, outcome),
        "booked_reserves": compared,
        "coverage": _coverage(active, outcome),
        "in_force": portfolio_totals(active, outcome),
        "doubts": count_doubts(active, outcome, job),
        "flows": outcome.flows,
        "probed": outcome.probed,
    }
    parts = [(rows, Summary(totals))]
    if job.statutory is not None:
        in_force = active.with_columns(outcome.books["closing_reserve"]).filter(IN_FORCE)
        parts.append(value_statutory(in_force, allocations, job))
    if "approved_group" in positions.columns:
        parts.append(continued(positions, valuations))
    tables = {name: it for own, _ in parts for name, it in own.items()}
    return tables, merge([it for _, it in parts]) if parts[1:] else parts[0][1]


def try_partition(in_force: pl.DataFrame, job: Job) -> Summary:
    """Of the sums of `declare_partition`, those that depend on the declared rates."""
    outcome = run_engine(in_force, job.basis, job.request)
    allocations = allocation_rows(in_force, outcome, job.year)
    totals = {
        "allocations": allocation_totals(allocations),
        "margins": _margin_totals(with_verdict(in_force.select(_NAMES).hstack(outcome.margins))),
        "flows": outcome.flows,
        "refused": refusals(in_force, outcome),
    }
    if job.statutory is None:
        return Summary(totals)
    reserved = in_force.with_columns(outcome.books["closing_reserve"])
    return merge([Summary(totals), value_statutory(reserved, allocations, job)[1]])


def with_verdict(margins: pl.DataFrame) -> pl.DataFrame:
    """Add `financeable`: pv_gains ≥ pv_allocations."""
    return margins.with_columns(financeable=pl.col("pv_gains") >= pl.col("pv_allocations") - NOISE)


def allocation_rows(active: pl.DataFrame, outcome: Outcome, year: int) -> pl.DataFrame:
    """`Allocations` of the contracts in force among `active`."""
    on_first_day = pl.col("next_year") > pl.col("duration")
    last_day = anniversary(year + 1).cast(pl.Int32) - 1
    runs_on = pl.col("next_year") < pl.col("years")
    rows = active.select(
        *_NAMES,
        policy_year=pl.when(runs_on).then(pl.col("next_year") + 1),
        credit_date=pl.when(runs_on).then(
            pl.when(on_first_day).then(pl.date(year + 1, 12, 31)).otherwise(last_day.cast(pl.Date))
        ),
    )
    shared = pl.when(pl.col("shared_through") >= 0).then("shared_through")
    credits = rows.hstack(outcome.credits).with_columns(shared).filter(IN_FORCE)
    return conform(Allocations, credits)


def allocation_totals(allocations: pl.DataFrame) -> pl.DataFrame:
    """Allocations summed by group and class."""
    amounts = allocations.select(GROUP, CLASS, *_TOTALLED)
    return sum_by(amounts, GROUP, CLASS, contracts=pl.len().cast(pl.Int64))


def _valuations(positions: pl.DataFrame, active: pl.DataFrame, outcome: Outcome) -> pl.DataFrame:
    """A row per contract of the file. One that is set aside has no sum and no reserve."""
    amounts = outcome.books.select(
        "opening_sum",
        "closing_sum",
        "opening_reserve",
        "closing_reserve",
        "state",
        "restatement",
        "unearned_premium",
        "credits_added",
    )
    if "approved_sum" in active.columns:
        amounts = amounts.with_columns(
            opening_sum=pl.coalesce(active["approved_sum"], "opening_sum")
        )
    if "changes" in active.columns:  # a state that waits for a guarantee does so until its end
        guaranteed = pl.col("deferral").fill_null(0) + pl.col("guarantee_years")
        over, state = active.select(pl.col("duration") >= guaranteed).to_series(), pl.col("state")
        waited = state.str.strip_suffix("_waiting")
        amounts = amounts.with_columns(state=pl.when(over).then(waited).otherwise(state))
    rows = positions.select(
        *_NAMES,
        "entered",
        "sum_insured",
        "matured_on",
        "booked_reserve",
        **{name: f"held_{name}" for name in BALANCES},
    )
    if rows.height > active.height:
        place = positions.select(pl.when(IN_YEAR).then(IN_YEAR.cum_sum() - 1)).to_series()
        amounts = amounts.select(pl.all().gather(place)).fill_null(0.0)
    changed = RESTATED & (pl.col("movement") == "unchanged")
    return rows.hstack(amounts).with_columns(
        movement=pl.when(changed).then(pl.lit("changed")).otherwise("movement")
    )


def _gains(names: pl.DataFrame, sources: pl.DataFrame) -> pl.DataFrame:
    total = pl.col("interest") + pl.col("risk") + pl.col("cost") + pl.col("lapse")
    return names.hstack(sources).with_columns(
        total=total,
        administration=pl.col("cost") - pl.col("acquisition"),
        residual=(total - pl.col("total")).abs(),
    )


def _coverage(active: pl.DataFrame, outcome: Outcome) -> pl.DataFrame:
    """By group and `treatment`: the contracts in force, the year's premiums, closing reserves."""
    rows = active.select(
        GROUP,
        treatment=pl.when(IN_FORCE & outcome.margins["pv_gains"].is_null())
        .then(pl.lit("not_assessed"))
        .when(product="supplied")
        .then(pl.lit("supplied"))
        .otherwise(pl.lit("priced")),
        contracts=IN_FORCE.cast(pl.Int64),
        premiums=outcome.books["premiums"],
        reserves=outcome.books["closing_reserve"],
    )
    return sum_by(rows, GROUP, "treatment")


def _margin_totals(margins: pl.DataFrame) -> pl.DataFrame:
    short = ~pl.col("financeable")
    amounts = margins.select(
        GROUP,
        CLASS,
        "tariff",
        "pv_gains",
        "pv_allocations",
        "pv_in_accounts",
        not_financeable=short.cast(pl.Int64),
        not_assessed=short.is_null().cast(pl.Int64),
        subsidy=short * (pl.col("pv_allocations") - pl.col("pv_gains")),
    )
    return sum_by(amounts, GROUP, CLASS, "tariff", contracts=pl.len().cast(pl.Int64))
