"""The published tables, against published and hand figures."""

import html
import os
import re
import warnings
import zipfile
from string import Formatter

import fastexcel
import pytest
from typer.testing import CliRunner

import surplus
from flows.cli import build
from flows.publish.wording import own_words
from tests.companies import released_ledger, write_company

NAME = "=<b>x</b>"
BRAUNSCHWEIG = {
    "attributable_income": 95_978_158,
    "risk_result": 9_523_445,
    "other_result": 0,
    "technical_interest": 73_932_173,
    "direct_credit": 4_814_933,
    "rfb_allocation": 17_477_630,
}
"""Öffentliche Lebensversicherung Braunschweig's Anlage 1 for 2017."""


def published(db, **options):
    """The paths by the end of their names, and the warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        paths = surplus.publish(db, **options)
    return {it.name.split("-", 2)[-1]: it for it in paths}, " ".join(
        str(it.message) for it in caught
    )


def lines(page, table):
    """The rows of all tables of that name, as lists of texts."""
    found = re.findall(f'<table data-table="{table}">(.*?)</table>', page.read_text("utf-8"), re.S)
    rows = re.findall(r"<tr class.*?</tr>", "".join(found), re.S)
    cells = (re.findall(r"<td[^>]*>(.*?)</td>", it) for it in rows)
    return [[html.unescape(it).replace("\u00a0", " ") for it in row] for row in cells]


def by_name(page, table):
    return {name: rest for name, *rest in lines(page, table)}


@pytest.fixture(scope="module")
def german(tmp_path_factory):
    """2017 is approved. 2018 is not; it has a risk loss, a lower rate, and the prescribed words."""
    folder, db = tmp_path_factory.mktemp("german"), tmp_path_factory.mktemp("db") / "l.duckdb"
    words = f'anlage_title = "Titel {NAME}"\nanlage_footnote = "Fußnote"\n'
    years = {
        2017: ("", BRAUNSCHWEIG, 0.025),
        2018: (
            f"[germany]\n{words}compute_terminal_fund = true\n",
            BRAUNSCHWEIG | {"risk_result": -5, "rfb_opening": None, "outside_funding_closing": 7},
            0.02125,
        ),
    }
    for year, (settings, accounts, rate) in years.items():
        company = write_company(
            folder / str(year),
            year=year,
            regime="DE",
            settings=settings,
            accounts=accounts,
            contracts=[{"start_date": "2012-01-01"}],
            tariffs=[{"profit_class": NAME}],
            declaration=[{"profit_class": NAME, "total_interest": rate}],
        )
        surplus.run(company, db=db)
        if year == 2017:
            surplus.approve(db, despite_failures=True)
    return db


def test_braunschweig_s_anlage_1(german):
    files, told = published(german, run=1)
    assert lines(files["anlage-1.html"], "(?:income|participation)") == [
        ["Kapitalerträge", "95.978.158,00"],
        ["Risikoergebnis", "9.523.445,00"],
        ["übriges Ergebnis", "0,00"],
        ["Summe", "105.501.603,00"],
        ["Rechnungszins", "73.932.173,00"],
        ["Direktgutschrift", "4.814.933,00"],
        ["Zuführung zur RfB", "17.477.630,00"],
        ["Summe", "96.224.736,00"],
    ]
    least = "SELECT minimum_allocation::TEXT FROM minimum_share WHERE run_id = 1"
    assert surplus.sql(german, least).item() == "16204336.70"
    assert "germany.anlage_title and germany.anlage_footnote" in told
    assert "ENTWURF" not in files["publication.html"].read_text("utf-8")


def test_what_the_ledger_lacks_is_not_given(german):
    files, told = published(german, run=1)
    page = files["publication.html"]
    assert by_name(page, "rates")["Gesamt\u00adverzinsung"] == ["2,50 %", "nicht angegeben"]
    assert by_name(page, "three_parts")["Gesamt"] == ["17.487.630,00", "nicht angegeben"]
    assert "compute_terminal_fund" in told


def test_a_loss_prints_a_dash_and_the_prescribed_words_stay_text(german):
    files, told = published(german, language="en")
    income = by_name(files["anlage-1.html"], "income")
    assert (income["Risikoergebnis"], income["Summe"]) == (["–"], ["95.978.158,00"])
    form = files["anlage-1.html"].read_text("utf-8")
    assert f"<h1>Titel {html.escape(NAME)}</h1>" in form
    assert "Fußnote" in form
    funding = [it[1] for it in lines(files["anlage-1.html"], "anlage_2")]
    assert funding == ["nicht angegeben", "7,00", "nicht angegeben"]
    assert "anlage_title" not in told
    assert by_name(files["publication.html"], "rates")["Total interest"] == ["2.125%", "2.50%"]


def test_the_eight_parts_add_up_to_the_rfb(german):
    parts = lines(published(german)[0]["publication.html"], "eight_parts")
    *eight, whole = (int(re.sub(r"\D", "", it[1])) for it in parts)
    assert [it[0][0] for it in parts[:8]] == list("abcdefgh")
    assert eight[0] == round(100 * 0.02125 * 700)
    assert sum(eight) == whole


def test_a_draft_says_so_on_every_page_and_sheet(german, tmp_path):
    before = german.read_bytes()
    files, told = published(german, out=tmp_path / "new")
    assert "Run 2 is not the approved" in told
    for name in ("publication.html", "anlage-1.html"):
        assert '@top-center { content: "ENTWURF' in files[name].read_text("utf-8")
    book = fastexcel.read_excel(files["publication.xlsx"])
    assert book.sheet_names == ["Deklaration", "RfB", "Anlage 1"]
    for name in book.sheet_names:
        assert book.load_sheet(name, header_row=None).to_polars()[0, 0].startswith("ENTWURF")
    assert german.read_bytes() == before
    if os.name != "nt":
        assert {it.stat().st_mode & 0o777 for it in files.values()} == {0o600}


def test_the_workbook_has_numbers_and_no_formulas(german, tmp_path):
    arguments = ["publish", "--db", str(german), "--out", str(tmp_path / "one.xlsx")]
    with pytest.warns(UserWarning, match="draft"):
        assert CliRunner().invoke(build(), arguments).stdout.strip() == arguments[-1]
    with zipfile.ZipFile(arguments[-1]) as book:
        sheets = "".join(book.read(f"xl/worksheets/sheet{k}.xml").decode() for k in (1, 3))
    assert all(it in sheets for it in ("<v>0.02125</v>", "<v>95978158", html.escape(NAME)))
    assert "<f>" not in sheets


def test_the_swiss_quota_of_92_percent(tmp_path):
    accounts = {"investment_income": 600, "risk_premiums": 300, "cost_premiums": 100}
    accounts |= {"savings_expenses": 450, "risk_expenses": 220, "cost_expenses": 110}
    accounts |= {"provision_allocation": 50, "rfb_allocation": 90, "premiums": 5000}
    settings = '[switzerland]\noccupational_groups = ["G"]\n'
    db = surplus.run(write_company(tmp_path, regime="CH", settings=settings, accounts=accounts)).db
    page = published(db)[0]["publication.html"]
    figures = ["780.00", "50.00", "0.00", "90.00", "920.00", "1’000.00", "92.00 %"]
    assert [it[1] for it in lines(page, "quota")] == figures
    assert by_name(page, "details")["Sparprämien"] == ["4’600.00"]
    assert by_name(page, "account")["Steuern"] == ["nicht angegeben"]
    assert "ß" not in page.read_text("utf-8")


@pytest.mark.parametrize(("reinsured", "expense"), [(0, "600.00"), (700, "−100.00")])
def test_a_swiss_treaty_counts_gross(tmp_path, reinsured, expense):
    """Income is 4,000 of interest and the premium of 1,000. The insurer keeps a tenth of both."""
    accounts = {"premiums": 1000, "claims": 600}
    accounts |= dict.fromkeys(("reinsurance_result", "other_technical_income"), reinsured)
    treaty = {"treaty": "A", "accounting_group": "G", "premium": 1000, "claims": 600}
    company = write_company(
        tmp_path,
        regime="CH",
        settings='[switzerland]\noccupational_groups = ["G"]\n',
        accounts=accounts,
        treaties=[treaty | {"deduction": 0, "rate": 0, "carry_forward": "none"}],
    )
    db = surplus.run(company).db
    share = surplus.sql(db, "SELECT base, minimum, shareholders FROM latest.minimum_share")
    assert share.row(0) == (5000, 4500 - 600 + reinsured, 500)
    page = published(db)[0]["publication.html"]
    assert by_name(page, "steps")["Risikoprozess: Aufwand"][-1] == expense
    assert by_name(page, "details")["Sparprämien"] == ["0.00"]
    assert ("Er ist negativ" in page.read_text("utf-8")) == bool(reinsured)


def test_the_austrian_tables(tmp_path):
    """The contract is declared 2% of 900, and then matures with twice that as terminal bonus."""
    terminal = {"terminal_multiple": 2, "terminal_on_death": 1, "terminal_on_lapse": 0}
    company = write_company(
        tmp_path,
        accounts={"rfb_allocation": 4250},
        contracts=[{"start_date": "2017-01-01"}],
        declaration=[{"total_interest": 0.02, **terminal}],
        carry_forwards=[{"kind": "excess", "year": 2022, "amount": 1000}],
    )
    page = published(surplus.run(company).db)[0]["publication.html"]
    parts = [it[1] for it in lines(page, "four_parts")]
    assert parts == ["18,00", "36,00", "0,00", "14.196,00", "14.250,00"]
    history, lacking = by_name(page, "history"), "nicht angegeben"
    assert list(history) == [str(it) for it in range(2016, 2026)]
    assert history["2022"] == [lacking, lacking, lacking, "1.000,00", "700,00"]
    assert history["2025"] == ["4.250,00", "54,00", "0,00", "1.000,00", "–"]


@pytest.mark.parametrize("name", ["out.pdf", "l.duckdb", "nowhere/out.html"])
def test_unfit_places_are_refused(german, name):
    with pytest.raises(surplus.InputError, match="cannot be written"):
        surplus.publish(german, out=german.parent / name)


def test_a_run_of_format_1_is_published(tmp_path):
    old = released_ledger(1, tmp_path)
    closing = surplus.sql(old, "SELECT sum(closing) FROM latest.rfb").item()
    page = published(old, language="en")[0]["publication.html"]
    assert by_name(page, "roll")["At the end of the year"][0] == f"{closing:,}"


def test_both_languages_take_the_same_values():
    pairs = [it for words in own_words().values() for it in words.values() if isinstance(it, list)]
    for pair in pairs:
        english, german = ({it[1] for it in Formatter().parse(text)} - {None} for text in pair)
        assert english == german, pair
