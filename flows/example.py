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
from flows.ledger.connection import fetch, reading
from flows.ledger.runs import read_batches
from flows.reading.folder import Folder
from schemas.errors import InputError
from schemas.inputs import Contracts
from schemas.ledger.tables import FILE_NAMES, SUPPLIED
from schemas.mortality import DeathRates
from schemas.problems import Problems
from schemas.settings import ControlTotals
from schemas.table import InputTable, as_supplied, columns
from schemas.vocabulary import BALANCES
from transforms.engine.basis import Basis
from transforms.example import catalogue, disability
from transforms.example.accounts import draft_accounts, final_accounts
from transforms.example.funds import fund_values, market
from transforms.example.policies import Drawn, draw_policies
from transforms.example.policy_events import with_policy_events
from transforms.example.portfolio import draw_contracts, with_events, with_opening_weights
from transforms.example.treaties import treaties
from transforms.mortality.table import tabulate
from transforms.portfolio.cover import all_lives, with_second_tables, with_tariffs
from transforms.portfolio.curves import Curves
from transforms.portfolio.policies import POLICY

FIRST_YEAR = 2025
NEW_BUSINESS = 0.07
_CHUNK = 250_000
_EXCEL_ROWS = 1_000_000
_PLAIN_UP_TO = 30
"""A company of so few contracts has the plain lines only."""
_UNUSED = (
    "source_row",
    "entry_age",
    "partner_entry_age",
    "partner_age_rating",
    "booked_reserve",
    "valuation_reserve_weight",
)
_FURTHER_COLUMNS = {"gross_premium", *list(columns(Contracts))[25:]} - {*_UNUSED}
_LINE = pl.col("tariff").str.head(3)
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
    further: range  # the ids of the first year's policies beyond the plain lines
    rng: np.random.Generator
    further_rng: np.random.Generator  # their own, so that they leave the plain lines' draws alone
    returns: dict[int, float]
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
    # A tenth of the rows, or enough for every kind; in the first half, after one of each line.
    first = len(catalogue.LINES) + 1
    last = min(first + max(contracts // 10, 50), contracts // 2) if contracts > _PLAIN_UP_TO else 0
    return write_example(
        target,
        contracts,
        range(first, last + 1),
        seed=seed,
        regime=regime,
        years=years,
        excel=excel,
        progress=progress,
    )


def write_example(
    target: Path,
    contracts: int,
    further: range,
    *,
    seed: int = 1,
    regime: str = "AT",
    years: int = 1,
    excel: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """`example`, where the rows with the ids `further` are policies beyond the plain lines."""
    runner = Runner(progress)
    rng, further_rng = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    target.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder() as scratch:
        plan = _Plan(contracts, regime, further, rng, further_rng, market(further_rng), scratch)
        draft = scratch / "company"
        names = [str(FIRST_YEAR + k) if years > 1 else "" for k in range(years)]
        for k, name in enumerate(names):
            runner.progress(f"Inventing the contracts of {FIRST_YEAR + k}")
            _write_year(draft / name, FIRST_YEAR + k, plan, runner)
            if k < years - 1:
                with scratch_folder() as partitions:
                    record(Order(draft / name, plan.ledger), runner, partitions)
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
    declaration = catalogue.declaration(plan.regime, funeral_sums, set(tariffs["profit_class"]))
    _write_tables(
        folder,
        tariffs=tariffs,
        assumptions=catalogue.assumptions().filter(pl.col("accounting_group").is_in(groups)),
        lapses=catalogue.lapses(),
        declaration=declaration,
        stresses=catalogue.stresses(groups),
        treaties=treaties(plan.rng, plan.contracts, year - FIRST_YEAR),
        accounts=draft_accounts(groups),
        **catalogue.terms(tariffs["tariff"].to_list()),
    )
    if "disability" in groups:
        for name, rates in disability.table_files().items():
            rates.write_csv(folder / f"{name}.csv", float_scientific=False)
    (folder / "company.toml").write_text(_settings(year, plan.regime, groups), encoding="utf-8")
    with scratch_folder() as scratch:
        company, portfolio, _ = open_year(load(folder, scratch), plan.ledger, scratch)
        draft = compute(company, portfolio, runner)
    _write_tables(
        folder,
        **final_accounts(
            company, draft.job.basis, draft.summary, draft.year, draft.judged.tables["rfb"]
        ),
    )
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
    tables = disability.tables() | {
        it: published.mortality(it) for it in {*tariffs["table_male"], *tariffs["table_female"]}
    }

    def basis(contracts: pl.DataFrame) -> Basis:
        curves = Curves(tabulate(tables, all_lives(with_tariffs(contracts, both), both)))
        return Basis(both, curves, plan.regime, compiled=False)

    unused = _UNUSED if plan.further else (*_UNUSED, *_FURTHER_COLUMNS)
    weighed = plan.regime == "DE" and year == FIRST_YEAR
    used, funeral_sums = set(), 0.0
    for rows, policies in _population(year, plan):
        if rows.height:
            rows = with_events(
                plan.rng, rows, year, basis(rows), catalogue.assumptions(), catalogue.lapses()
            )
        if policies is not None:
            own, changes, _ = with_policy_events(
                plan.further_rng, policies, year, basis(policies.contracts)
            )
            rows = pl.concat([rows.join(own, "contract_id", "anti"), own]).sort("contract_id")
            linked = own.filter(_LINE == "FND")
            _append(folder / "changes.csv", changes)
            _append(folder / "funds.csv", fund_values(linked, year, plan.returns))
        shown = _without_defaults(Contracts, rows, keep=("premium_frequency",))
        shown = shown.drop(unused)
        _append(folder / "contracts.csv", with_opening_weights(shown, year) if weighed else shown)
        used |= set(rows["tariff"].unique())
        funeral = rows.filter(_LINE == "WHL", pl.col("exit_date").is_null())
        funeral_sums += float(funeral["sum_insured"].sum())
    return tariffs.filter(pl.col("tariff").is_in(used)), funeral_sums


def _population(year: int, plan: _Plan) -> Iterator[tuple[pl.DataFrame, Drawn | None]]:
    """In the first year a grown portfolio; later its survivors and the new business.

    Plain contracts come with the further policies, which take the place of any with their ids.
    """
    first, count, further, new_only = 1, plan.contracts, plan.further, year > FIRST_YEAR
    if new_only:
        yield from _survivors(plan.ledger)
        count = int(NEW_BUSINESS * plan.contracts) + 1
        first += plan.contracts + (year - FIRST_YEAR - 1) * count
        further = range(first, first + count * len(further) // plan.contracts)
    for start in range(first, first + count, _CHUNK):
        size, policies = min(_CHUNK, first + count - start), None
        if ids := range(max(start, further.start), min(start + size, further.stop)):
            policies = draw_policies(
                plan.further_rng, ids, year, new_only=new_only, each_kind=start == 1
            )
        yield draw_contracts(plan.rng, start, size, year, new_only), policies


def _survivors(ledger: Path) -> Iterator[tuple[pl.DataFrame, Drawn | None]]:
    with reading(ledger) as connection:
        changes = fetch(connection, "SELECT contract_id, date, change, share FROM latest.changes")
        for rows in _whole_policies(read_batches(connection, _SURVIVORS)):
            is_further = _LINE.is_in(list(catalogue.COVERS))
            own = rows.filter(is_further)
            policies = Drawn(own, changes.join(own, "contract_id", "semi")) if own.height else None
            yield rows.filter(~is_further), policies


def _whole_policies(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """Slices and riders follow their main contract, and must share its batch to share its fate."""
    held = None
    for batch in filter(len, batches):
        if held is not None:
            goes_on = held.select(POLICY.last()).item() == POLICY
            yield pl.concat([held, batch.filter(goes_on)])
            batch = batch.filter(~goes_on)
        held = batch if batch.height else None
    if held is not None:
        yield held


def _append(path: Path, rows: pl.DataFrame) -> None:
    if rows.height:
        with path.open("ab") as file:
            rows.write_csv(file, include_header=file.tell() == 0, float_precision=2)


def _without_defaults(
    model: type[InputTable], frame: pl.DataFrame, keep: tuple[str, ...] = ()
) -> pl.DataFrame:
    return frame.with_columns(
        pl.when(pl.col(name) != it.default).then(name)
        for name, it in columns(model).items()
        if it.default is not None and name in frame.columns and name not in keep
    )


def _write_tables(folder: Path, **tables: pl.DataFrame) -> None:
    for name, frame in tables.items():
        if frame.height:
            model = SUPPLIED[name]
            shown = _without_defaults(model, as_supplied(model, frame), keep=("must_hold",))
            shown.write_csv(folder / f"{FILE_NAMES[name]}.csv", float_scientific=False)


def _settings(year: int, regime: str, groups: list[str]) -> str:
    lines = [
        "# A synthetic company: every figure is invented.",
        'name = "Example Life"',
        f"year = {year}",
        f'currency = "{_CURRENCIES[regime]}"',
        f'regime = "{regime}"',
        'balance_date_method = "exact"',
    ]
    if "disability" in groups:
        lines.append("\n# These tables are invented too. Price nothing with them.\n[mortality]")
        lines += [f'{it}.file = "{it}.csv"' for it in disability.table_files()]
    lines.append("\n[projection]\nhorizon = 20\nmust_hold = true")
    if regime == "DE":
        lines += ['\n[books]\nreserve_floor = "surrender_value"', "\n[germany]"]
        lines += ['old_groups = ["capital_old"]'] * ("capital_old" in groups)
        lines += ["compute_zzr = true", "benchmark_rate = 0.0125"]
        lines += ["compute_terminal_fund = true", "terminal_fund_rate = 0.008"]
    if regime == "DE" and year > FIRST_YEAR:
        lines.append("\n# Month-end swap rates, invented too.\n[germany.swap_rates]")
        lines += [
            f"{it} = {[0.025] * (9 if it == year else 12)}"
            for it in range(FIRST_YEAR + 1, year + 1)
        ]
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
                tables[FILE_NAMES[name]] = (model, _without_defaults(model, frame))
    settings = (folder / "company.toml").read_text(encoding="utf-8")
    for name, rates in disability.table_files().items():
        if (folder / f"{name}.csv").exists():
            tables[name] = (DeathRates, rates)
            settings = settings.replace(f'.file = "{name}.csv"', f'.sheet = "{name}"')
    (folder / "company.toml").write_text(settings, encoding="utf-8")
    for name in tables:
        (folder / f"{name}.csv").unlink()
    write_workbook(folder / "company.xlsx", tables)
