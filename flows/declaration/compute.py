"""From validated input to every result: the same for a run, a check and a verification."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import polars as pl

from flows.declaration.details import add_details
from flows.declaration.partitions import Partition, files
from flows.declaration.runner import Runner
from flows.declaration.stages import survey_contracts, value_contracts, weigh_index_contracts
from schemas.ledger.tables import BY_CONTRACT
from schemas.notices import Notice
from schemas.problems import Problems
from schemas.results.groups import Pots
from schemas.results.statutory import ValuationReserveShares
from schemas.table import conform, from_rows
from transforms.allocation.credits import forfeit
from transforms.allocation.systems import with_pot_rates
from transforms.declaration.company import Company
from transforms.declaration.continuity import chain_totals, list_vanished
from transforms.declaration.doubts import doubts
from transforms.declaration.job import Job, job_for
from transforms.declaration.pots import INDEX_VALUES, share_pots
from transforms.declaration.rates import Judgement, judge_rates
from transforms.declaration.refusals import UNPRICED
from transforms.declaration.results import company_tables
from transforms.declaration.summary import Summary, merge
from transforms.declaration.year import ClosedYear, close_year
from transforms.financeability.stresses import StressPlan
from transforms.gains.experience import estimate, given_factors, thin_data
from transforms.gains.second_order import second_order
from transforms.hardy import hardy
from transforms.portfolio.opening import WAS_APPROVED
from transforms.statutory.weights import shares


@dataclass(frozen=True)
class Portfolio:
    """Contracts on disk. `vanished` holds the approved contracts that are no longer among them."""

    partitions: list[Partition]
    vanished: Partition | None
    labels: Mapping[str, str]  # how messages name each table's file


@dataclass(frozen=True)
class Computed:
    """Results by ledger table: frames, or files with a row per contract."""

    tables: dict[str, pl.DataFrame | list[Path]]
    input_notices: list[Notice]
    job: Job
    summary: Summary
    year: ClosedYear
    judged: Judgement

    @property
    def notices(self) -> list[Notice]:
        """The warnings about the input, and those about the declared rates."""
        return [*self.input_notices, *self.judged.notices]


def compute(company: Company, portfolio: Portfolio, runner: Runner) -> Computed:
    """Hardy interest, experience, each contract, the law, and financeability."""
    plan = StressPlan(company.tables["stresses"])
    assumptions, lapses = company.tables["assumptions"], company.tables["lapses"]
    runner.progress("Finding the year's interest and exits")
    rates = runner.call(hardy, company.tables["accounts"], company.settings.pooled_assets)
    job, notices, pots = prepare(company, portfolio, rates, runner)

    runner.progress(f"Valuing {company.contracts:,} contracts")
    job = replace(job, request=plan.request())
    summaries = runner.map(value_contracts, portfolio.partitions, job, assumptions, lapses)
    summary = runner.call(add_up, summaries, portfolio)

    runner.progress("Applying the law and projecting the RfB")
    year = runner.call(close_year, company, summary, portfolio.labels["accounts"])
    judged = runner.call(judge_rates, company, job.basis, year, plan, summary)
    if "weights" in summary.totals:
        runner.call(share_valuation_reserves, portfolio, judged.valuation_pot)
    results = runner.call(company_tables, company, year, judged, pots, summary)
    experience = runner.call(estimate, summary.totals["exits"], assumptions)
    results |= {"hardy": rates, "experience": experience, "pots": pots}
    everywhere = [*portfolio.partitions, *filter(None, [portfolio.vanished])]
    by_contract = {name: files(everywhere, name) for name in BY_CONTRACT}
    notices += [*doubts(company, rates, summary), *year.assessment.notices]
    return Computed({**by_contract, **results}, notices, job, summary, year, judged)


def prepare(
    company: Company, portfolio: Portfolio, rates: pl.DataFrame, runner: Runner
) -> tuple[Job, list[Notice], pl.DataFrame]:
    """What needs the whole portfolio first: estimates, with their warnings, and the `Pots`."""
    job, parts, opening = job_for(company), portfolio.partitions, company.opening
    assumptions, lapses = company.tables["assumptions"], company.tables["lapses"]
    declaration = company.tables["declaration"]

    add_details(parts, company)
    factors = given_factors(assumptions.join(company.tariffs, "accounting_group", "semi"))
    notices = []
    if factors["used"].has_nulls():
        exits = pl.concat(runner.map(survey_contracts, parts, job, assumptions, lapses))
        factors = runner.call(estimate, exits, assumptions)
        notices = thin_data(factors)
    second = second_order(rates, assumptions, lapses, factors, opening.hardy if opening else None)
    job = job.on(second_order=second)

    pots = from_rows(Pots)
    if (indexed := declaration.filter(system="index")).height:
        runner.map(weigh_index_contracts, parts, job, indexed["profit_class"].to_list())
        pots = runner.call(share_index_pots, parts, indexed, portfolio.labels["declaration"])
    if declaration.height:
        job = job.on(declaration=with_pot_rates(declaration, pots))
    return job, notices, pots


def share_index_pots(parts: list[Partition], declared: pl.DataFrame, file: str) -> pl.DataFrame:
    """Share each pot across all partitions, give each its contracts' shares, and return `Pots`."""
    values = [it.read("index_values") for it in parts]
    problems = Problems()
    pots, shared = share_pots(
        pl.concat([INDEX_VALUES.to_frame(), *values]), declared, file, problems
    )
    problems.raise_if_any()
    _hand_out(parts, "index_shares", shared, values)
    return pots


def share_valuation_reserves(portfolio: Portfolio, pot: Decimal | None) -> None:
    """Share the pot across all partitions, and give each its `ValuationReserveShares`."""
    weights = [
        it.read("weights", ["contract_id", "accounting_group", "weight", "minimum"])
        for it in portfolio.partitions
    ]
    rows = pl.concat(weights)
    shared = conform(ValuationReserveShares, rows.with_columns(share=shares(rows, pot)))
    _hand_out(portfolio.partitions, "valuation_reserve_shares", shared, weights)


def _hand_out(
    parts: list[Partition], name: str, rows: pl.DataFrame, like: list[pl.DataFrame]
) -> None:
    start = 0
    for part, own in zip(parts, like, strict=True):
        part.write_for_ledger(name, rows.slice(start, own.height))
        start += own.height


def add_up(summaries: list[Summary], portfolio: Portfolio) -> Summary:
    """Merge the partitions' sums with those of vanished contracts. Refuse what valuing found."""
    if portfolio.vanished is not None:
        gone = portfolio.vanished.read("approved").filter(WAS_APPROVED)
        credits, differences = forfeit(gone), list_vanished(gone)
        portfolio.vanished.write_for_ledger("credits", credits)
        portfolio.vanished.write_for_ledger("balance_differences", differences)
        summaries = [*summaries, Summary(chain_totals(credits, differences, gone))]
    summary = merge(summaries)
    refuse(summary.totals["refused"], portfolio.labels)
    return summary


def refuse(refusals: pl.DataFrame, labels: Mapping[str, str]) -> None:
    """Raise `InputError` for what valuing has found, if anything."""
    problems = Problems()
    for (table, column), rows in refusals.group_by("table", "column"):
        named = rows.rename({"value": column})
        problems.refuse(labels[table], named, pl.lit(True), column, pl.col("message"))
    problems.raise_if_any()


def refuse_unpriced(contracts: pl.DataFrame, file: str) -> None:
    """Raise `InputError` for contracts that their tariff gives no premium, if there are any."""
    problems = Problems()
    problems.refuse(file, contracts, pl.lit(True), "tariff", UNPRICED)
    problems.raise_if_any()
