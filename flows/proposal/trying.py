"""`try`: other rates on a stored run."""

import threading
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

import polars as pl

from flows.declaration.compute import compute, refuse
from flows.declaration.details import add_details
from flows.declaration.partitions import Partition
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Progress, Runner
from flows.declaration.stored import (
    Run,
    stored_company,
    stored_job,
    stored_labels,
    stored_portfolio,
)
from flows.ledger.connection import reading
from flows.ledger.queries import Connection, fetch
from flows.ledger.runs import find_run, read_table, rows_of
from flows.proposal.other_rates import check_against_contracts, other_rates
from flows.proposal.trials import Trials
from schemas.errors import InputError
from schemas.inputs import Declaration
from schemas.ledger.releases import release_number
from schemas.ledger.tables import WORKINGS
from schemas.notices import Notice, messages
from schemas.results.checks import Checks
from schemas.results.outlook import StressResults
from schemas.table import as_supplied, from_rows
from transforms.checks import passed
from transforms.declaration.company import Company
from transforms.declaration.rates import judge_rates
from transforms.declaration.workings import stored_summary
from transforms.declaration.year import reopen_year
from transforms.financeability.stresses import StressPlan
from transforms.formulas.compiler import COMPILE_ABOVE, load_compiler
from transforms.proposal.dials import classes_met
from transforms.proposal.figures import TABLES, side_by_side

_OF_THE_YEAR = ("interest_reserve_totals", "profit_and_loss", "settlements", "coverage", "pots")

Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Trial:
    """What a run with the rates of `declaration` would give: its `checks`, and whether it `passed`.

    `figures` has the `stored` figures of run `run_id` beside the `tried` ones.
    """

    run_id: int
    passed: bool
    figures: pl.DataFrame
    checks: pl.DataFrame
    declaration: pl.DataFrame


@dataclass(frozen=True)
class _Stored:
    connection: Connection
    run: Run
    company: Company
    tables: Tables
    labels: Mapping[str, str]
    scratch: Path


def try_rates(
    db: str | Path,
    changes: Mapping[str, object] | None = None,
    *,
    declaration: str | Path | None = None,
    run: int | None = None,
    progress: Progress | None = None,
) -> Trial:
    """Other rates on a stored run, the newest by default. Nothing is written.

    `changes` are such as `{"endowment.total_interest": 0.0275}`. They apply to the run's
    declaration, or to the table in the file `declaration`.
    """
    if not changes and declaration is None:
        raise InputError("Say what to try: --set CLASS.COLUMN=VALUE, or --declaration FILE.")
    runner, file = Runner(progress), None if declaration is None else Path(declaration)
    with reading(Path(db)) as connection, scratch_folder() as scratch:
        record = find_run(connection, run, whole=True)
        number, labels = record["run_id"], stored_labels(connection, record)
        if record["contracts"] > COMPILE_ABOVE:
            threading.Thread(target=load_compiler).start()
        labels["declaration"] = "the tried declaration" if file is None else file.name
        company = stored_company(connection, record)
        declared = other_rates(company, file, changes or {}, labels)
        names = (*TABLES, *_OF_THE_YEAR, *WORKINGS)
        tables = {it: read_table(connection, it, number) for it in names}
        stored = _Stored(connection, record, company, tables, labels, scratch)
        route = _by_class if _year_stands(stored) else _whole
        tried, notices = route(stored, declared, runner)
    for note in messages(notices):
        warnings.warn(f"At these rates: {note}", stacklevel=2)
    checks, figures = tried["checks"], side_by_side(tables, tried)
    return Trial(number, passed(checks), figures, checks, as_supplied(Declaration, declared))


def _year_stands(stored: _Stored) -> bool:
    """Whether the stored year is what a run of this release would close with, whatever the rates.

    A first run on real dates estimates the interest on balances from next year's credits.
    """
    run, ours = stored.run, version("surplus")
    if release_number(run["program_version"]) != release_number(ours):
        warnings.warn(
            f"Run {run['run_id']} is of surplus {run['program_version']}, and the trial of {ours}. "
            "The changes shown include those between the releases; see docs/upgrading.md.",
            stacklevel=3,
        )
        return False
    estimated = stored.company.basis.dated and run["opened_from"] is None
    return not estimated and stored.tables["class_flows"].height > 0


def _whole(stored: _Stored, declared: pl.DataFrame, runner: Runner) -> tuple[Tables, list[Notice]]:
    """The run again, from its stored inputs."""
    company = stored.company
    portfolio = stored_portfolio(stored.connection, stored.run, company, stored.scratch)
    check_against_contracts(company, declared, portfolio.partitions, stored.labels)
    other = replace(company, tables=company.tables | {"declaration": declared})
    computed = compute(other, replace(portfolio, labels=stored.labels), runner)
    tables = {name: it for name, it in computed.tables.items() if isinstance(it, pl.DataFrame)}
    return tables, computed.judged.notices


def _by_class(
    stored: _Stored, declared: pl.DataFrame, runner: Runner
) -> tuple[Tables, list[Notice]]:
    """Only the contracts that meet a changed class are valued; the others' sums are stored."""
    company, connection, run, tables = stored.company, stored.connection, stored.run, stored.tables
    has_path = company.tables["interest_path"].height > 0
    plan = StressPlan(company.tables["stresses"], break_even=False, paths=has_path)
    credits = fetch(
        connection,
        f"""SELECT accounting_group, sum(rfb_withdrawal) AS rfb_withdrawal,
            sum(direct_credit) AS direct_credit
        FROM ({rows_of("credits", run["run_id"])}) GROUP BY ALL""",
    )
    sums = stored_summary(company, tables | {"credits": credits}, plan)
    job, year = stored_job(connection, run, company), reopen_year(company, sums, tables)

    def contracts(names: list[str]) -> list[Partition]:
        runner.progress(f"Valuing the contracts of {', '.join(sorted(set(names)))}")
        tariffs = job.basis.tariffs_of(names)
        parts = stored_portfolio(connection, run, company, stored.scratch, tariffs).partitions
        check_against_contracts(company, declared, parts, stored.labels)
        if parts:
            add_details(parts, company)
        return parts

    met = classes_met(company.tariffs, tables["margins"])
    trials = Trials(company, job, year, plan, met, contracts, runner)
    trials.remember(company.tables["declaration"], sums, tables["pots"])
    judged, summary = trials.judge(declared, stored.labels["declaration"])
    for refusals in trials.refused:
        refuse(refusals, stored.labels)

    outdated = [it.name for it in judge_rates(company, job.basis, year, plan, sums).checks]
    standing = tables["checks"].filter(~pl.col("name").is_in([*outdated, "pot_shared"]))
    return {
        "allocation_totals": summary.totals["allocations"],
        "rfb": judged.tables["rfb"],
        "margins": summary.totals["margins"],
        "stress_results": from_rows(StressResults, judged.outlook.stress_results()),
        "checks": pl.concat([standing, from_rows(Checks, map(asdict, judged.checks))]),
    }, judged.notices
