"""Small companies for tests. By default nobody dies or lapses, and there are no costs or interest.

The standard contract is then an endowment of 1,000 over ten years from 2020, whose premium is 100
and whose reserve at time t is 100·t. The company earns 4%.
"""

import csv
import gzip
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl
from pytest import approx

from flows.declaration.compute import Portfolio, compute
from flows.declaration.load import load
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Runner
from schemas.inputs import Assumptions, Contracts, Declaration, Tariffs
from schemas.notices import messages
from schemas.table import columns, dtypes
from transforms.declaration.job import Job
from transforms.engine.basis import Basis
from transforms.engine.run import run_engine
from transforms.financeability.request import Request
from transforms.formulas.model import YEARS
from transforms.portfolio.cover import with_second_tables
from transforms.portfolio.curves import Curves
from transforms.portfolio.positions import IN_YEAR

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"

CONTRACT = {
    "contract_id": "1",
    "tariff": "T",
    "sex": "M",
    "entry_age": 40,
    "start_date": date(2020, 1, 1),
    "term": 10,
    "premium_term": 10,
    "sum_insured": 1000.0,
}
TARIFF = {
    "tariff": "T",
    "product": "endowment",
    "accounting_group": "G",
    "profit_class": "C",
    "interest": 0.0,
    "table_male": "q.csv",
    "table_female": "q.csv",
}
ASSUMPTION = {"accounting_group": "G", "mortality_factor": 1.0, "lapse_table": "L"}
DECLARED = {"profit_class": "C", "system": "natural", "total_interest": 0.0, "use": "cash"}
ACCOUNTS = {
    "assets_opening": 100_000,
    "assets_closing": 104_000,
    "investment_income": 4000,
    "premiums": 0,
    "rfb_opening": 10_000,
}
SHAPES = {
    "endowment": {},
    "term": {},
    "pure_endowment": {},
    "term_fix": {},
    "whole_life": {"term": None},
    "deferred_annuity": {"term": None, "deferral": 10},
    "immediate_annuity": {"term": 20, "premium_term": 1},
}
"""What makes the standard contract one of each product."""

MAKEHAM = {age: min(0.0005 + 0.00004 * 1.1**age, 1.0) for age in range(108)}


def frame_of(table, rows):
    """An input table with its defaults. It is not validated, which would take most of a test."""
    blank = {it.name: it.when_left_out for it in columns(table).values()}
    return pl.DataFrame([blank | {"source_row": 2} | row for row in rows], dtypes(table))


def mortality(q):
    """A flat rate or a dictionary by age, as the latter."""
    return q if isinstance(q, dict) else {**dict.fromkeys(range(100), q), 100: 1.0}


def basis(*, tariff=None, assumption=None, declared=None, q=0.0, lapse=0.0, earned=0.04, **more):
    """The engine's basis for one tariff, without files."""
    rates = pl.DataFrame(list(mortality(q).items()), ["age", "q"], orient="row").with_columns(
        mortality_table=pl.lit("q.csv"),
        entry_age=pl.lit(None, pl.Int64),
        birth_year=pl.lit(None, pl.Int64),
        select_year=pl.lit(None, pl.Int64),
    )
    second = frame_of(Assumptions, [ASSUMPTION | (assumption or {})]).with_columns(
        hardy=earned, last_hardy=earned, earned=earned, lapse_rates=[lapse] * YEARS
    )
    declaration = frame_of(Declaration, [DECLARED | (declared or {})]).with_columns(pot_rate=0.0)
    tariffs = with_second_tables(frame_of(Tariffs, [TARIFF | (tariff or {})]), None)
    return replace(Basis(tariffs, Curves(rates), None, False, second, declaration), **more)


def contracts(*changes):
    """The standard contract, once for each dictionary of changes."""
    rows = (CONTRACT | {"contract_id": str(k)} | it for k, it in enumerate(changes or [{}], 1))
    return frame_of(Contracts, rows)


def outcome(frame, basis, year=2025, method="exact", request=None):
    """The engine's answers for those of the contracts that touch the year."""
    positions = Job(year, method, basis).positions(frame, None).filter(IN_YEAR)
    return run_engine(positions, basis, request or Request())


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def write_company(folder, *, year=2025, regime="AT", settings="", q=0.0, accounts=None, **tables):
    """A company folder. A table's rows are changes to the standard row, where there is one."""
    folder.mkdir(parents=True, exist_ok=True)
    heading = f'name = "Test Life"\nyear = {year}\ncurrency = "EUR"\nregime = "{regime}"\n'
    if "unexplained_limit" not in settings:
        heading += "unexplained_limit = 1e9\n"  # the accounts are a stub
    (folder / "company.toml").write_text(heading + settings, encoding="utf-8")
    write_rows(folder / "q.csv", [{"age": age, "q": it} for age, it in mortality(q).items()])
    lines = (ACCOUNTS | (accounts or {})).items()
    write_rows(
        folder / "accounts.csv",
        [{"accounting_group": "G", "item": k, "amount": it} for k, it in lines if it is not None],
    )
    standard = {
        "contracts": CONTRACT,
        "tariffs": TARIFF,
        "assumptions": ASSUMPTION,
        "declaration": DECLARED,
        "lapses": {"lapse_table": "L", "policy_year": 1, "rate": 0},
    }
    for name, rows in ({name: [{}] for name in standard} | tables).items():
        numbered = [
            {"contract_id": str(k + 1)} if name == "contracts" else {} for k in range(len(rows))
        ]
        full = [standard.get(name, {}) | a | b for a, b in zip(numbered, rows, strict=True)]
        write_rows(folder / f"{name}.csv", full)
    return folder


def results(folder):
    """Every result table of a folder, and its warnings, without a ledger."""
    with scratch_folder() as scratch:
        loaded = load(folder, scratch)
        computed = compute(
            loaded.company, Portfolio(loaded.partitions, None, loaded.labels), Runner()
        )
        tables = {
            name: it if isinstance(it, pl.DataFrame) else pl.read_parquet(it)
            for name, it in computed.tables.items()
            if isinstance(it, pl.DataFrame) or it
        }
    return tables | {"warnings": messages(loaded.notices + computed.notices)}


def assert_as_run(trial, tables):
    """A trial has the figures and the checks of the run whose results these are."""
    tried = {it[:3]: it[4] for it in trial.figures.rows()}
    allocated, short = tables["allocations"], ~tables["financeability"]["financeable"]
    assert tried["allocated", None, None] == float(allocated["total"].sum())
    cost = allocated["declared"].sum() + allocated["direct_credit"].sum()
    assert tried["cost", None, None] == float(cost)
    assert tried["free_rfb", None, None] == float(tables["rfb"]["free"].sum())
    assert tried["not_financeable", None, None] == short.sum()
    for row in tables["stress_results"].to_dicts():
        for figure in ("margin", "lowest_rfb"):
            found = tried[figure, row["accounting_group"], row["stress"]]
            assert found == approx(row[figure], abs=1e-6)

    def verdicts(checks):
        named = checks.filter(pl.col("name") != "pot_shared")
        return Counter(named.select("name", "subject", "stress", "severity", "passed").rows())

    assert verdicts(trial.checks) == verdicts(tables["checks"])
    assert trial.passed == tables["checks"].filter(severity="error", passed=False).is_empty()


def small_company(folder):
    """A copy of the reference company."""
    shutil.copytree(REFERENCE / "small_company", folder)
    edit(folder / "company.toml", "year =", "unexplained_limit = 1e9\nyear =")  # made-up accounts
    return folder


def example_company(folder):
    """A copy of the example company, without what a user's runs may have left in it."""
    ignore = shutil.ignore_patterns("surplus*")
    return Path(shutil.copytree(ROOT / "data" / "example", folder, ignore=ignore))


def scattered_example(folder):
    """The example, in whose file every slice and rider stands far before its main contract."""
    file = example_company(folder) / "contracts.csv"
    rows = pl.read_csv(file, infer_schema=False)
    is_main = pl.col("contract_id").is_in(rows["main_contract"].implode())
    rows = rows.sort(pl.col("main_contract").is_null(), is_main, maintain_order=True)
    assert rows["main_contract"][:10].null_count() == 0
    rows.write_csv(file)
    return folder


def released_ledger(version, folder):
    """A copy of the ledger that is kept of a released format."""
    packed = ROOT / "tests" / "flows" / "ledger" / f"format-{version}.duckdb.gz"
    (folder / "old.duckdb").write_bytes(gzip.decompress(packed.read_bytes()))
    return folder / "old.duckdb"


def edit(path, old, new):
    """Replace the first `old` in a file."""
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def command(*arguments):
    """The command line for the `surplus` of this Python."""
    return [sys.executable, "-m", "surplus", *map(str, arguments)]


def cli(*arguments, **options):
    """Run `surplus` as a user would."""
    return subprocess.run(
        command(*arguments), capture_output=True, encoding="utf-8", timeout=300, **options
    )
