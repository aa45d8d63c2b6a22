import os
import shutil
import zipfile

import duckdb
import fastexcel
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import surplus
from flows.export import workbook
from flows.ledger import runs


def stored(db, table):
    return surplus.sql(db, f"SELECT * EXCLUDE (run_id) FROM latest.{table}")


def sheet(path, name):
    return fastexcel.read_excel(path).load_sheet(name).to_polars()


def parts(path, prefix):
    with zipfile.ZipFile(path) as archive:
        return "".join(archive.read(it).decode() for it in archive.namelist() if prefix in it)


@pytest.fixture(scope="module")
def exported(hostile, tmp_path_factory):
    return surplus.export(hostile, out=tmp_path_factory.mktemp("export"), bookings="parquet")


def test_the_files_go_into_a_folder_beside_the_ledger(two_years):
    folder = two_years.with_name("ledger-export")
    paths = surplus.export(str(two_years), run=1)
    assert paths == [folder / "run-1-summaries.xlsx", folder / "run-1-bookings.csv"]
    assert sorted(folder.iterdir()) == sorted(paths)
    assert set(pl.read_csv(paths[1])["run_id"]) == {1}


@pytest.mark.parametrize("table", ["rfb", "settlements", "margins", "allocation_totals"])
def test_a_sheet_holds_the_ledgers_text_and_numbers(hostile, exported, table):
    expected = stored(hostile, table).with_columns(pl.selectors.numeric().cast(pl.Float64))
    assert_frame_equal(sheet(exported[0], table), expected, rel_tol=1e-14, abs_tol=0)


def test_the_first_sheet_counts_the_rows_of_all_others(hostile, exported):
    contents = dict(sheet(exported[0], "contents").select("sheet", "rows").rows())
    assert contents == {it: stored(hostile, it).height for it in workbook.SHEETS}


def test_the_workbook_has_no_formula(exported, names):
    assert "<f>" not in parts(exported[0], "worksheets/sheet")
    assert sheet(exported[0], "runs")["company"].item() == names.company
    assert {"=1+1", "007"} < set(sheet(exported[0], "hardy")["accounting_group"])


def test_headers_are_described_and_amounts_formatted(exported):
    assert "closing − declared − terminal_fund [currency]" in parts(exported[0], "comments")
    assert 'formatCode="#,##0.00"' in parts(exported[0], "styles")


def test_an_amount_beyond_excels_digits_keeps_its_cents_as_text(two_years, tmp_path):
    db = shutil.copy(two_years, tmp_path)
    with duckdb.connect(db) as connection:
        connection.execute("UPDATE rfb SET opening = 1234567890123456.78")
    assert set(sheet(surplus.export(db)[0], "rfb")["opening"]) == {"1234567890123456.78"}


@pytest.mark.parametrize(("limit", "lengths"), [(160, [160] * 7), (480, [480, 480, 160])])
def test_rows_beyond_the_limit_go_on_in_further_sheets(
    hostile, tmp_path, monkeypatch, limit, lengths
):
    monkeypatch.setattr(workbook, "EXCEL_ROWS", limit)
    path = surplus.export(hostile, out=tmp_path, bookings="parquet")[0]
    titles = [it for it in sheet(path, "contents")["sheet"] if it.startswith("rfb_projection")]
    sheets = [sheet(path, it)["closing"] for it in titles]
    assert titles[:2] == ["rfb_projection", "rfb_projection (2)"]
    assert [it.len() for it in sheets] == lengths
    expected = stored(hostile, "rfb_projection")["closing"].to_list()
    assert pl.concat(sheets).to_list() == pytest.approx(expected, rel=1e-14)


def test_parquet_is_exact(hostile, exported, names):
    bookings = pl.read_parquet(exported[1])
    assert_frame_equal(bookings, surplus.sql(hostile, "FROM latest.allocations"), check_exact=True)
    assert set(names.contract_id.values()) < set(bookings["contract_id"])


def test_csv_marks_formula_like_text_and_says_how_often(hostile, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "BATCH_ROWS", 64)
    expected = surplus.sql(hostile, "FROM latest.allocations")
    texts = pl.concat(expected.select(pl.col(pl.String)).get_columns())
    marked = texts.is_in(["=1+1", "-5", "'a"]).sum()
    with pytest.warns(UserWarning, match=f"text of {marked} cells.*parquet"):
        path = surplus.export(hostile, out=tmp_path)[1]
    written = pl.read_csv(path, schema=expected.schema)
    assert {"'=1+1", "'-5", "''a", "O'Brien; --", "<b>x</b>"} < set(written["contract_id"])
    restored = written.with_columns(pl.col(pl.String).str.strip_prefix("'"))
    assert_frame_equal(restored, expected, check_exact=True)


@pytest.mark.filterwarnings("error")
def test_ordinary_bookings_are_unchanged_in_csv(two_years, tmp_path):
    expected = surplus.sql(two_years, "FROM latest.allocations")
    path = surplus.export(two_years, out=tmp_path)[1]
    assert_frame_equal(pl.read_csv(path, schema=expected.schema), expected, check_exact=True)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_the_export_is_as_private_as_the_ledger(two_years, swiss, tmp_path):
    paths = surplus.export(two_years, out=tmp_path / "new" / "private")
    assert [it.stat().st_mode & 0o777 for it in (paths[0].parent, *paths)] == [0o700, 0o600, 0o600]
    (tmp_path / "plain").touch()
    modes = {it.stat().st_mode for it in surplus.export(swiss, out=tmp_path)}
    assert modes == {(tmp_path / "plain").stat().st_mode}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "summary.XLSX"}, "Name a folder"),
        ({"out": "bookings.csv"}, "Name a folder"),
        ({"out": "taken"}, "Name a folder"),
        ({"out": "taken/below"}, "Name a folder"),
        ({"out": "new", "run": 9}, "has no run 9"),
        ({"out": "new", "bookings": "json"}, "Choose csv or parquet"),
    ],
)
def test_a_bad_argument_is_refused(two_years, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    with pytest.raises(surplus.InputError, match=message):
        surplus.export(two_years, **options)
    assert [it.name for it in tmp_path.iterdir()] == ["taken"]
