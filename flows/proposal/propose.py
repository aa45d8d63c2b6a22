"""`propose`: from last year's rates to the highest that hold."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from flows.declaration.chain import open_year
from flows.declaration.compute import compute
from flows.declaration.load import load
from flows.declaration.overview import check_name
from flows.declaration.partitions import Partition
from flows.declaration.pipeline import ledger_of, scratch_folder
from flows.declaration.runner import Progress, Runner
from flows.proposal.by_class import by_class
from flows.proposal.trials import Trials
from schemas.errors import InputError
from schemas.inputs import Declaration
from schemas.notices import messages
from schemas.results.findings import distinct_findings
from schemas.table import as_supplied
from transforms.checks import Check
from transforms.declaration.company import Company
from transforms.declaration.rates import Judgement
from transforms.financeability.outlook import Gap
from transforms.financeability.stresses import StressPlan
from transforms.proposal.dials import Dial, classes_met, dials, turned
from transforms.proposal.ladder import leading_rate
from transforms.proposal.search import highest_rates
from transforms.regimes.law import LOWER_LIMITS

LIMITS = pl.Schema(
    dict.fromkeys(("profit_class", "moved"), pl.String)
    | dict.fromkeys(("previous", "proposed", "step"), pl.Float64)
    | dict.fromkeys(("limit", "limit_subject", "limit_stress"), pl.String)
    | {"total_interest": pl.Float64}
)


@dataclass(frozen=True)
class Proposal:
    """`declaration` is a table for `run`, and `limits` says what holds each class back.

    If no rates hold, both are empty and `reasons` says why.
    """

    declaration: pl.DataFrame
    limits: pl.DataFrame
    reasons: list[str]


def propose(
    folder: str | Path,
    *,
    db: str | Path | None = None,
    stresses: Collection[str] = (),
    progress: Progress | None = None,
) -> Proposal:
    """The highest rates that pass the run's checks and keep the projected RfB above zero.

    They do so under the stresses marked `must_hold` and those named, too. Steps count from last
    year's approved rates in the ledger, or else from the folder's. Nothing is written.
    """
    runner = Runner(progress)
    with scratch_folder() as scratch:
        runner.progress("Reading and checking the input")
        loaded = load(Path(folder), scratch)
        company, portfolio, notes = open_year(loaded, ledger_of(folder, db), scratch)
        chosen, has_path = (
            _chosen(company.tables["stresses"], stresses),
            company.tables["interest_path"].height > 0,
        )
        plan = StressPlan(chosen, break_even=False, paths=has_path)
        unstressed = replace(company, tables=company.tables | {"stresses": plan.table.clear()})
        computed = compute(unstressed, portfolio, runner)
        fixed = [it for it in computed.year.checks if it.severity == "error" and it.failed]
        failing = [f"Whatever the rates, a run will fail {_describe(it)}" for it in fixed]
        failing += [_unassessed(*it) for it in computed.year.gaps.items()]
        for note in (*failing, *messages([*loaded.notices, *notes, *computed.input_notices])):
            warnings.warn(note, stacklevel=2)
        met = classes_met(company.tariffs, computed.summary.totals["margins"])
        if not met:
            raise InputError("No contract is in force at the balance date. Check the year.")
        runner.progress("Trying rates")
        pots = computed.tables["pots"]
        assert isinstance(pots, pl.DataFrame)
        unshareable = set(pots.filter(index_value=0)["profit_class"])
        moving = _dials(company, {name for its in met.values() for name in its} - unshareable)
        parts = by_class(portfolio.partitions, computed.job, scratch)

        def contracts(names: list[str]) -> list[Partition]:
            return [it for name in dict.fromkeys(names) for it in parts[name]]

        trials = Trials(company, computed.job, computed.year, plan, met, contracts, runner)
        return _search(trials, moving, portfolio.labels["declaration"])


def _chosen(stresses: pl.DataFrame, named: Collection[str]) -> pl.DataFrame:
    if unknown := sorted(set(named) - set(stresses["stress"])):
        known = ", ".join(stresses["stress"])
        raise InputError(f"There is no stress {unknown[0]!r}. Choose from: {known}.")
    chosen = stresses.filter(pl.col("must_hold") | pl.col("stress").is_in(list(named)))
    return chosen.with_columns(must_hold=True)


def _dials(company: Company, in_force: set[str]) -> dict[str, Dial]:
    declared = company.tables["declaration"]
    before = company.opening.declaration if company.opening else declared
    last_year = {row["profit_class"]: row for row in before.iter_rows(named=True)}
    return dials(
        list(declared.iter_rows(named=True)), last_year, in_force, company.settings.proposal
    )


def _search(trials: Trials, moving: Mapping[str, Dial], file: str) -> Proposal:
    ladders = {name: it.ladder for name, it in moving.items()}
    declared = trials.company.tables["declaration"]

    def judge(rates: Mapping[str, float]) -> Judgement:
        return trials.judge(turned(declared, moving, rates), file)[0]

    def failed(rates: Mapping[str, float]) -> list[Check]:
        binding = (
            it
            for it in judge(rates).checks
            if it.severity == "error" or it.name == "rfb_projection"
        )
        return [it for it in binding if it.failed]

    def broken(rates: Mapping[str, float]) -> list[Check]:
        return [it for it in failed(rates) if it.name not in LOWER_LIMITS]

    def nothing(which: str, checks: list[Check]) -> Proposal:
        reasons = [f"Even the {which} break {_describe(it)}" for it in checks]
        return Proposal(declared.drop("source_row").clear(), LIMITS.to_frame(), reasons)

    if too_high := broken({name: min(it.rungs.values()) for name, it in ladders.items()}):
        return nothing("lowest rates within the maximum step", too_high)
    rates, limits = highest_rates(ladders, broken)
    if too_low := failed(rates):
        return nothing("highest affordable rates within the maximum step", too_low)
    for note in messages(judge(rates).notices):
        warnings.warn(f"At the proposed rates: {note}", stacklevel=3)
    proposed, rows = turned(declared, moving, rates), []
    dial_of = {rate: name for name, it in moving.items() for rate in it.rates}
    for own in declared.iter_rows(named=True):
        name, column = rate = own["profit_class"], leading_rate(own)
        if (dial := dial_of.get(rate)) is not None:
            check, previous = limits[dial], moving[dial].rates[rate]
            limit = (
                (check.name, check.subject, check.stress) if check else ("max_steps", None, None)
            )
            total = proposed.filter(profit_class=name)["total_interest"].item()
            rows.append((name, column, previous, rates[dial], ladders[dial].step, *limit, total))
    declaration = as_supplied(Declaration, proposed)
    return Proposal(declaration, pl.DataFrame(rows, LIMITS, orient="row"), [])


def _describe(check: Check) -> str:
    name = check_name(check.name, check.subject, check.stress)
    found = "".join(f"\n    {it}" for it in distinct_findings([check.finding]))
    return f"{name} by {abs(check.residual or 0):,.2f}. Required: {check.description}.{found}"


def _unassessed(group: str, gap: Gap) -> str:
    if gap.contracts is None:
        return (
            f"The financeability of group {group!r} is not assessed, as it has no contracts. It "
            "counts in the RfB and the legal limits as its accounts say."
        )
    return (
        f"The financeability of group {group!r} is not assessed: the supplied values of "
        f"{gap.contracts:,} of its contracts stop short. The proposal counts their next credit, "
        "but does not show that they can keep its rates."
    )
