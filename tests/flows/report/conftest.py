"""Real ledgers, each made once."""

import html
import re
import shutil
from types import SimpleNamespace

import polars as pl
import pytest

import surplus

FORMULA, MARKUP, RICH, QUOTE = "=1+1", "<b>x</b>", "[red]", "O'Brien; --"
HOSTILE = SimpleNamespace(
    company=f"{MARKUP} {QUOTE} {{year}} </style></title>",
    accounting_group={"annuity": FORMULA, "capital": MARKUP, "corporate": QUOTE, "risk": "007"},
    profit_class={"term": FORMULA, "pension": MARKUP, "payout": RICH, "staff": "<r>&</r>"},
    tariff={"END-225": f"{MARKUP} tariff", "END-175": QUOTE},
    treaty={"Paper mill": FORMULA, "Retail chain": f"{MARKUP} {RICH} {QUOTE}"},
    stress={"costs_up": f'"{MARKUP}"'},
    contract_id={
        f"{k:08}": it for k, it in enumerate((FORMULA, MARKUP, RICH, QUOTE, "-5", "'a"), 1)
    },
)


def edit(path, *columns):
    pl.read_csv(path, infer_schema=False).with_columns(*columns).write_csv(path)


def where(key, value, column, new):
    return pl.when(pl.col(key) == value).then(pl.lit(new)).otherwise(column).alias(column)


@pytest.fixture(scope="session")
def names():
    return HOSTILE


@pytest.fixture(scope="session")
def two_years(tmp_path_factory):
    """A German company: run 1 is approved, and run 2 changes two rates and has scenarios."""
    folder = tmp_path_factory.mktemp("two_years")
    db, second = folder / "ledger.duckdb", folder / "company" / "2026"
    surplus.example(folder / "company", contracts=150, regime="DE", years=2)
    surplus.run(folder / "company" / "2025", db=db)
    surplus.approve(db, despite_failures=True)
    edit(
        second / "declaration.csv",
        where("profit_class", "endowment", "total_interest", "0.02375"),
        where("profit_class", "term", "rate", "0.45"),
    )
    paths = "".join(f"p{k},2027,{0.02 + k / 500}\n" for k in range(9))
    (second / "scenarios.csv").write_text("path,year,interest\n" + paths)
    surplus.run(second, db=db)
    shutil.rmtree(folder / "company")
    return db


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """An Austrian company with awkward names, whose rates are more than it can afford."""
    folder = tmp_path_factory.mktemp("hostile") / "company"
    surplus.example(folder, contracts=200)
    edit(folder / "declaration.csv", where("profit_class", "endowment", "total_interest", "0.09"))
    for path in folder.glob("*.csv"):
        held = vars(HOSTILE).keys() & set(pl.read_csv(path, infer_schema=False).columns)
        edit(path, *(pl.col(it).replace(vars(HOSTILE)[it]) for it in held))
    settings = folder / "company.toml"
    settings.write_text(settings.read_text().replace("Example Life", HOSTILE.company))
    return surplus.run(folder).db


@pytest.fixture(scope="session")
def swiss(tmp_path_factory):
    """A Swiss company that reports in German and shares its files. Run 1 is not approved."""
    folder = tmp_path_factory.mktemp("swiss")
    surplus.example(folder / "company", contracts=100, regime="CH", years=2)
    for year in sorted((folder / "company").iterdir()):
        settings = year / "company.toml"
        settings.write_text(f'language = "de"\n{settings.read_text()}\n[ledger]\nprivate = false\n')
        surplus.run(year, db=folder / "ledger.duckdb")
    return folder / "ledger.duckdb"


@pytest.fixture
def text_of(tmp_path):
    """The words of a report, with a space for each tag."""

    def read(db, **options):
        page = surplus.report(db, out=tmp_path / "read.html", **options).read_text("utf-8")
        words = re.sub(r"<[^>]*>", " ", page.partition("<body>")[2])
        return " ".join(html.unescape(words).split())

    return read
