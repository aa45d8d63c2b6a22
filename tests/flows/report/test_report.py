import os
import re
import shutil

import polars as pl
import pytest

import surplus
from flows.report.sections import verdict

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


def test_a_run_writes_its_report_beside_the_ledger(hostile):
    assert hostile.with_name("surplus-report.html").read_text("utf-8").startswith("<!DOCTYPE html>")
    assert surplus.report(str(hostile)) == hostile.with_name("surplus-report.html")


def test_the_same_run_gives_the_same_report(two_years, tmp_path):
    first, second = (surplus.report(two_years, out=tmp_path / it) for it in ("a.html", "b.html"))
    assert first.read_bytes() == second.read_bytes()


def test_the_verdict_and_the_failed_checks_come_first(hostile, text_of):
    top = text_of(hostile).partition("Gross surplus 2025")[0]
    failed = surplus.sql(hostile, "FROM latest.failed_checks WHERE severity = 'error'")
    assert "does not pass" in top
    assert re.search(rf"and {failed.height} binding ones fail: [^.]*Financeability", top)
    assert "One rule could not be checked for lack of input" in top
    assert failed.height > 0
    for row in failed.iter_rows(named=True):
        assert f"Required: {row['description']}." in top
        assert f"{row['residual']:,.2f}".replace("-", "−") in top


def test_the_sections_name_the_groups_that_fail(hostile, text_of, names):
    expected = f"cannot finance the declared rates for good: {names.accounting_group['capital']}."
    assert f"One accounting group {expected}" in text_of(hostile)


def test_failures_that_the_top_has_no_room_for_follow_in_full(hostile, text_of, monkeypatch):
    monkeypatch.setattr(verdict, "_ON_TOP", 1)
    top, _, rest = text_of(hostile).partition("Gross surplus 2025")
    failed = surplus.sql(hostile, "FROM latest.failed_checks").filter(
        name="financeable", severity="warning"
    )
    shown = [f"{it:,.2f}".replace("-", "−") for it in failed["residual"].sort()]
    assert f"{shown[0]} and {len(shown) - 1} more" in top
    assert all(it in rest.partition("All checks of the run")[2] for it in shown)


def test_a_changed_rate_is_unrounded_and_followed_by_last_years(two_years, text_of):
    text = text_of(two_years)
    assert "the approved declaration for 2026 (run 1)" in text
    assert "2.375% (2.50%)" in text
    assert "On the premium 45% (40%)" in text
    assert "On the reserve 0.8% (" not in text
    assert "On the reserve 0.8%" in text


def test_the_risk_gain_is_split_by_cause(two_years, text_of):
    query = "SELECT sum(incidence) FROM latest.gains GROUP BY basis ORDER BY basis DESC"
    gains = (f"{it:,.0f}".replace("-", "−") for it in surplus.sql(two_years, query).to_series())
    assert f"Disablement or diagnosis {' '.join(gains)}" in text_of(two_years)


def test_a_first_year_says_that_there_is_no_last(two_years, text_of):
    assert "has no run of business year 2024" in text_of(two_years, run=1)


def test_without_an_approval_last_year_is_its_newest_run(swiss, text_of):
    text = text_of(swiss, language="en")
    assert "for 2026 in run 1" in text
    assert "That run is not the approved declaration" in text


def test_the_report_says_whether_its_run_is_approved(two_years, text_of):
    assert "Run 1 Approved" in text_of(two_years, run=1)
    assert "Run 2 Draft, not approved" in text_of(two_years)


def test_the_provenance_has_every_hash(two_years, text_of):
    text = text_of(two_years)
    hashes = surplus.sql(two_years, "SELECT sha256 FROM latest.files UNION SELECT digest FROM runs")
    assert [it for it in hashes["sha256"] if it not in text] == []


@pytest.mark.parametrize(
    ("ledger", "language", "marks", "rate"),
    [
        ("two_years", None, ",.", "2.50%"),
        ("two_years", "de", ".,", "2,50 %"),
        ("swiss", None, "’.", "2.50 %"),
        ("swiss", "en", "’.", "2.50%"),
    ],
)
def test_numbers_follow_language_and_country(request, text_of, ledger, language, marks, rate):
    db = request.getfixturevalue(ledger)
    closing = surplus.sql(db, "SELECT sum(closing) FROM latest.rfb").item()
    text = text_of(db, language=language)
    assert f"{closing:,}".translate(str.maketrans(",.", marks)) in text
    assert rate in text


@pytest.mark.parametrize("ledger", ["two_years", "hostile", "swiss"])
def test_a_german_report_has_no_english_rule_step_or_code(request, text_of, ledger):
    db = request.getfixturevalue(ledger)
    english = surplus.sql(
        db,
        """SELECT description FROM checks UNION SELECT description FROM minimum_items
        UNION SELECT name FROM checks UNION SELECT source FROM profit_and_loss""",
    )
    text = text_of(db, language="de")
    left = [it for it in english["description"] if re.search(rf"\b{re.escape(it)}(?!\w)", text)]
    assert set(left) <= {"risk", "treaties", "control_totals", "rfb_projection"}  # users' names
    assert ("ß" in text) == (ledger != "swiss")


def test_the_report_names_no_contract_and_no_birth_date(two_years, tmp_path):
    page = surplus.report(two_years, out=tmp_path / "r.html").read_text("utf-8")
    contracts = surplus.sql(two_years, "SELECT contract_id, birth_date FROM latest.contracts")
    births = [contracts["birth_date"].dt.to_string(it) for it in ("%Y-%m-%d", "%d.%m.%Y")]
    private = pl.concat([contracts["contract_id"], *births]).drop_nulls()
    assert private.len() > 300
    assert [it for it in private if re.search(rf"\b{re.escape(it)}\b", page)] == []


def test_a_birth_date_that_a_warning_quotes_is_left_out(tmp_path, text_of):
    surplus.example(tmp_path / "company", contracts=30)
    path = tmp_path / "company" / "contracts.csv"
    contracts = pl.read_csv(path, infer_schema=False)
    born = contracts[0, "birth_date"]
    contracts.with_columns(pl.lit("x").alias(f"born {born}")).write_csv(path)
    result = surplus.run(tmp_path / "company")
    assert any(f"born {born}" in it for it in result.warnings)
    text = text_of(result.db)
    assert "born …" in text
    assert born not in text


@posix
def test_the_report_is_as_private_as_the_ledger(two_years, swiss, tmp_path):
    (tmp_path / "plain").touch()
    modes = [
        surplus.report(db, out=tmp_path / "r.html").stat().st_mode for db in (two_years, swiss)
    ]
    assert modes[0] & 0o777 == 0o600
    assert modes[1] == (tmp_path / "plain").stat().st_mode


@posix
def test_the_report_never_replaces_the_ledger(two_years, tmp_path):
    db = shutil.copy(two_years, tmp_path / "books")
    (tmp_path / "link.html").symlink_to(db)
    for out in (db, tmp_path / "link.html", tmp_path / "other.duckdb"):
        with pytest.raises(surplus.InputError, match="names a ledger"):
            surplus.report(db, out=out)
    assert db.read_bytes() == two_years.read_bytes()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"language": "fr"}, "Choose en or de"),
        ({"run": 9}, "has no run 9"),
        ({"out": "missing/r.html"}, "a folder that exists"),
        ({"out": "."}, "Name a file"),
        ({"out": "r.pdf"}, "print it to PDF"),
    ],
)
def test_a_bad_argument_is_refused(two_years, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(surplus.InputError, match=message):
        surplus.report(two_years, **options)
    assert list(tmp_path.iterdir()) == []
