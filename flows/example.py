"""Writing the synthetic company."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from flows.audit.approval import approve
from flows.declaration.chain import open_year
from flows.declaration.compute import compute
from flows.declaration.load import load
from flows.declaration.pipeline import Order, record, scratch_folder
from flows.declaration.runner import Progress, Runner
from flows.ledger.connection import reading
from flows.ledger.runs import read_batches
from flows.reading.folder import Folder
from schemas.errors import InputError
from schemas.inputs import Contracts
from schemas.ledger.tables import FILE_NAMES, SUPPLIED
from schemas.problems import Problems
from schemas.settings import ControlTotals
from schemas.table import as_supplied, columns
from schemas.vocabulary import BALANCES
from transforms.engine.basis import Basis
from transforms.example import catalogue
from transforms.example.accounts import draft_accounts, final_accounts
from transforms.example.portfolio import draw_contracts, with_events
from transforms.example.treaties import treaties
from transforms.mortality.table import tabulate
from transforms.portfolio.cover import all_lives, with_second_tables, with_tariffs
from transforms.portfolio.curves import Curves

FIRST_YEAR = 2025
NEW_BUSINESS = 0.07
_CHUNK = 250_000
_EXCEL_ROWS = 1_000_000
_UNUSED = ("source_row", "entry_age", "gross_premium", *list(columns(Contracts))[25:])
_CURRENCIES = {"AT": "EUR", "DE": "EUR", "CH": "CHF"}
_SURVIVORS = f"""
    SELECT contracts.* REPLACE (
        {", ".join(f"nullif(allocations.{it}, 0)::DOUBLE AS {it}" for it in BALANCES)},
        if(matures_early, credit_date, NULL) AS exit_date,
        if(matures_early, 'maturity', NULL) AS exit_cause
    )
    FROM (SELECT * EXCLUDE (run_id) FROM latest.contracts) AS contracts
    JOIN latest.allocations USING (contract_id) ORDER BY contract_id
"""


@dataclass(frozen=True)
class _Plan:
    contracts: int
    regime: str
    rng: np.random.Generator
    scratch: Path

    @property
    def ledger(self) -> Path:
        return self.scratch / "years.duckdb"


def example(
    folder: str | Path,
    *,
    contracts: int = 500,
    seed: int = 1,
    regime: str = "AT",
    years: int = 1,
    excel: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Write a synthetic insurer whose accounts follow from its contracts, and return its folders.

    With more than one year, each gets a subfolder, and follows from the year before as approved.
    """
    target = Path(folder)
    _check_request(target, contracts, seed, regime, years, excel)
    runner = Runner(progress)
    target.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder() as scratch:
        plan = _Plan(contracts, regime, np.random.default_rng(seed), scratch)
        draft = scratch / "company"
        names = [str(FIRST_YEAR + k) if years > 1 else "" for k in range(years)]
        for k, name in enumerate(names):
            runner.progress(f"Inventing the contracts of {FIRST_YEAR + k}")
            _write_year(draft / name, FIRST_YEAR + k, plan, runner)
            if k < years - 1:
                record(Order(draft / name, plan.ledger), runner)
                approve(plan.ledger, despite_failures=True)
            if excel:
                _gather_in_workbook(draft / name)
        shutil.copytree(draft, target, dirs_exist_ok=True)
    return [target / name for name in names]


def _check_request(
    target: Path, contracts: int, seed: int, regime: str, years: int, excel: bool
) -> None:
    for wrong, message in (
        (target.is_file() or any(target.glob("*")), f"{target} is not empty. Name a new folder."),
        (not 1 <= contracts < 10**8, "The number of contracts must be from 1 to 99,999,999."),
        (seed < 0, "The seed must not be negative."),
        (regime not in _CURRENCIES, "The regime must be AT, DE or CH."),
        (not 1 <= years <= 10, "The number of years must be from 1 to 10."),
        (
            excel and contracts > _EXCEL_ROWS,
            "A workbook cannot hold more than a million contracts.",
        ),
    ):
        if wrong:
            raise InputError(message)


def _write_year(folder: Path, year: int, plan: _Plan, runner: Runner) -> None:
    """Contracts first; then a run on draft accounts shows what the real ones must say."""
    folder.mkdir(parents=True)
    tariffs, funeral_sums = _write_contracts(folder, year, plan)
    groups = sorted({"corporate", *tariffs["accounting_group"]})
    declaration = catalogue.declaration(plan.regime, funeral_sums)
    _write_tables(
        folder,
        tariffs=tariffs,
        assumptions=catalogue.assumptions().filter(pl.col("accounting_group").is_in(groups)),
        lapses=catalogue.lapses(),
        declaration=declaration,
        stresses=catalogue.stresses(),
        treaties=treaties(plan.rng, plan.contracts, year - FIRST_YEAR),
        accounts=draft_accounts(groups),
    )
    (folder / "company.toml").write_text(_settings(year, plan.regime, groups), encoding="utf-8")
    with scratch_folder() as scratch:
        company, portfolio, _ = open_year(load(folder, scratch), plan.ledger, scratch)
        draft = compute(company, portfolio, runner)
    _write_tables(folder, **final_accounts(company, draft.job.basis, draft.summary, draft.year))
    totals = draft.summary.totals["in_force"].row(0, named=True)
    with (folder / "company.toml").open("a", encoding="utf-8") as file:
        file.write(
            "\n# What the policy system says of the contracts in force. Remove the # to check it."
        )
        file.write("\n# [control_totals]\n")
        file.writelines(f"# {it} = {totals[it]}\n" for it in ControlTotals.model_fields)


def _write_contracts(folder: Path, year: int, plan: _Plan) -> tuple[pl.DataFrame, float]:
    """Returns the tariffs in use, and the sums in force that share the funeral pot."""
    tariffs = catalogue.tariffs(plan.regime)
    both = with_second_tables(tariffs, None)
    published = Folder(folder, Problems(), plan.scratch)
    tables = {
        it: published.mortality(it) for it in {*tariffs["table_male"], *tariffs["table_female"]}
    }
    used, funeral_sums = set(), 0.0
    with (folder / "contracts.csv").open("wb") as file:
        for number, chunk in enumerate(filter(len, _population(year, plan))):
            curves = Curves(tabulate(tables, all_lives(with_tariffs(chunk, both), both)))
            basis = Basis(both, curves, plan.regime, compiled=False)
            rows = with_events(
                plan.rng, chunk, year, basis, catalogue.assumptions(), catalogue.lapses()
            )
            shown = rows.drop(_UNUSED).with_columns(
                pl.col("guarantee_years", "yearly_increase").replace(0, None),
                pl.col("annuity_frequency").replace(1, None),
            )
            shown.write_csv(file, include_header=number == 0, float_precision=2)
            used |= set(rows["tariff"].unique())
            funeral = rows.filter(
                pl.col("tariff").str.starts_with("WHL"), pl.col("exit_date").is_null()
            )
            funeral_sums += float(funeral["sum_insured"].sum())
    return tariffs.filter(pl.col("tariff").is_in(used)), funeral_sums


def _population(year: int, plan: _Plan) -> Iterator[pl.DataFrame]:
    """In the first year a grown portfolio; later its survivors and the new business."""
    first, count = 1, plan.contracts
    if year > FIRST_YEAR:
        with reading(plan.ledger) as connection:
            yield from read_batches(connection, _SURVIVORS)
        count = int(NEW_BUSINESS * plan.contracts) + 1
        first += plan.contracts + (year - FIRST_YEAR - 1) * count
    for done in range(0, count, _CHUNK):
        size = min(_CHUNK, count - done)
        yield draw_contracts(plan.rng, first + done, size, year, new_only=year > FIRST_YEAR)


def _write_tables(folder: Path, **tables: pl.DataFrame) -> None:
    for name, frame in tables.items():
        if frame.height:
            shown = as_supplied(SUPPLIED[name], frame)
            shown.write_csv(folder / f"{FILE_NAMES[name]}.csv", float_scientific=False)


def _settings(year: int, regime: str, groups: list[str]) -> str:
    lines = [
        "# A synthetic company: every figure is invented.",
        'name = "Example Life"',
        f"year = {year}",
        f'currency = "{_CURRENCIES[regime]}"',
        f'regime = "{regime}"',
        'balance_date_method = "exact"',
        "\n[projection]\nhorizon = 20\nmust_hold = true",
    ]
    if regime == "DE":
        lines.append('\n[books]\nreserve_floor = "surrender_value"')
    if "capital_old" in groups:
        lines.append('\n[germany]\nold_groups = ["capital_old"]')
    if regime == "CH":
        lines.append(
            '\n[switzerland]\noccupational_groups = ["corporate"]\nbvg_minimum_rate = 0.0125'
        )
    return "\n".join(lines) + "\n"


def _gather_in_workbook(folder: Path) -> None:
    """Replace the CSV files by one workbook with a sheet for each."""
    from flows.reading.workbook_template import write_workbook

    tables = {}
    with scratch_folder() as scratch:
        reader = Folder(folder, Problems(), scratch)
        for name, model in SUPPLIED.items():
            if (frame := reader.table(FILE_NAMES[name], model, required=False)) is not None:
                tables[FILE_NAMES[name]] = (model, frame)
    for name in tables:
        (folder / f"{name}.csv").unlink()
    write_workbook(folder / "company.xlsx", tables)
