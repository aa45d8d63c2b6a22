import io
import re
import zipfile
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

from flows.reading import limits
from flows.reading.workbook_template import write_workbook
from schemas.errors import InputError
from schemas.inputs import Accounts, Contracts, Lapses
from schemas.table import from_rows

LAPSES = [["lapse_table", "policy_year", "rate"], ["a", 1, 0.05]]
HEADER = ["contract_id", "tariff", "sex", "start_date", "term", "premium_term", "sum_insured"]


def workbook(sheets, corner=(0, 0), **options):
    """A cell is a value, a (value, number format), or a ("=formula", its stored result)."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd.mm.yy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows, corner[0]):
                for at, cell in enumerate(cells, corner[1]):
                    if not isinstance(cell, tuple):
                        sheet.write(row, at, cell)
                    elif isinstance(cell[0], str):
                        sheet.write_formula(row, at, cell[0], None, cell[1])
                    else:
                        sheet.write(row, at, cell[0], book.add_format({"num_format": cell[1]}))
    return file.getvalue()


def rewritten(content, part, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if name.endswith(part) else text)
    return file.getvalue()


@pytest.mark.parametrize("options", [{}, {"constant_memory": True}, {"date_1904": True}])
def test_cells_keep_what_the_sheet_shows(company, options):
    serial = 45322 - 1462 * ("date_1904" in options)
    rows = [
        ["Bestand"],
        HEADER,
        ["007", 2005, "w", date(2024, 1, 31), 20, "20", 1.234],
        [(7, "00000"), "E", "M", serial, None, 1, "1.234,56"],
        ["x", "E", "M", "31.01.2024", 1, 1, ("=1/3", 0.1234567890123)],
        ["y", "E", "M", datetime(2024, 1, 31, 12), 1, 1, "1.234"],
    ]
    folder = company({"contracts.xlsx": workbook({"Tabelle1": rows}, (2, 1), **options)})
    frame = folder.contracts()
    assert (folder.errors, folder.problems.warnings) == ([], [])
    assert frame["source_row"].to_list() == [5, 6, 7, 8]
    assert frame["contract_id"].to_list() == ["007", "00007", "x", "y"]
    assert frame["tariff"][0] == "2005"
    assert set(frame["start_date"]) == {date(2024, 1, 31)}
    assert frame["sum_insured"].to_list() == [1.234, 1234.56, 0.1234567890123, 1234]


def test_ids_stored_as_numbers_warn_and_those_that_lost_digits_are_refused(company):
    rows = [HEADER, *([it, "E", "M", 45322, 1, 1, 1] for it in (7, 1234567890123456789))]
    folder = company({"contracts.xlsx": workbook({"a": rows})})
    assert folder.contracts()["contract_id"].to_list() == ["7", None]
    assert "lost digits" in folder.error
    assert "leading zeros may have been lost" in folder.problems.warnings[0]


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (("=1/0", "#DIV/0!"), "spreadsheet's error"),
        (("=NA()", "#N/A"), "spreadsheet's error"),
        (("=1+1", ""), "never calculated"),
        (date(2025, 5, 1), "is a date where a number is due"),
        (True, "no whole number"),
    ],
)
def test_a_broken_cell_is_not_taken_for_a_blank(company, cell, reason):
    rows = [HEADER, ["a", "E", "M", 45322, cell, 1, 1]]
    folder = company({"contracts.xlsx": workbook({"a": rows})})
    assert folder.contracts()["term"].to_list() == [None]
    assert reason in folder.error


def test_a_cell_formatted_as_per_cent_is_not_divided_again(company):
    rows = [LAPSES[0], ["a", 1, (0.0275, "0.00%")], ["a", 2, 2.75], ["a", 3, (2.75, '0.00" %"')]]
    toml = '[tables.lapses]\nunits.rate = "percent"'
    frame = company({"lapses.xlsx": workbook({"a": rows})}, toml).table("lapses", Lapses)
    assert frame["rate"].to_list() == [0.0275] * 3


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    ],
)
def test_sheets_of_other_programs_need_no_addresses_and_may_have_prefixes(company, change):
    content = rewritten(workbook({"a": [*LAPSES, ["a", 2, 1.23456e-10]]}), "sheet1.xml", change)
    frame = company({"lapses.xlsx": content}).table("lapses", Lapses)
    assert frame["rate"].to_list() == [0.05, 1.23456e-10]


@pytest.mark.parametrize("file", ["company.xlsx", "Abschluss 2025.xlsx"])
def test_one_workbook_holds_a_sheet_per_table(company, file):
    accounts = [["accounting_group", "item", "amount"], ["g", "taxes", 5], ["Summe", None, 5]]
    folder = company({file: workbook({"Hinweise": [["x"]], "Storno": LAPSES, "Konten": accounts})})
    assert folder.table("lapses", Lapses).height == folder.table("accounts", Accounts).height == 1
    assert folder.label("accounts") == f"{file}, sheet Konten"
    assert folder.problems.frames == folder.problems.warnings == []


def test_a_sheet_and_a_file_for_one_table_are_refused(company):
    folder = company({"company.xlsx": workbook({"lapses": LAPSES})}, lapses="")
    assert folder.table("lapses", Lapses) is None
    assert "competes with company.xlsx, sheet lapses" in folder.error


def test_among_several_sheets_only_a_single_fit_is_taken(company):
    one = company({"lapses.xlsx": workbook({"Cover": [["Lapses"]], "Empty": [], "Data": LAPSES})})
    assert one.table("lapses", Lapses).height == 1
    files = {"lapses.xlsx": workbook({"2024": LAPSES[:1], "2025": LAPSES})}
    two = company(files)
    assert two.table("lapses", Lapses) is None
    assert 'in the sheets 2024, 2025; choose with sheet = "2024"' in two.error
    assert company(files, '[tables.lapses]\nsheet = "2025"').table("lapses", Lapses).height == 1


@pytest.mark.parametrize("address", ["XFD1048576", "ZZ1000000"])
def test_a_stray_cell_far_away_is_refused_before_memory_is_taken(company, address):
    stray = f'<row><c r="{address}"><v>1</v></c></row></sheetData>'
    content = rewritten(
        workbook({"a": LAPSES}), "sheet1.xml", lambda xml: xml.replace("</sheetData>", stray)
    )
    folder = company({"lapses.xlsx": content})
    assert folder.table("lapses", Lapses) is None
    assert "delete stray cells" in folder.error


@pytest.mark.parametrize(
    ("rows", "message"),
    [([["a", 1, 0]] * 2000, "unpacked bytes"), ([["a" * 30_000]] * 9, "bytes of text")],
    ids=["xml", "shared text"],
)
def test_a_workbook_that_unpacks_too_far_is_refused(company, monkeypatch, rows, message):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    folder = company({"lapses.xlsx": workbook({"a": LAPSES + rows})})
    assert folder.table("lapses", Lapses) is None
    assert message in folder.error


def test_the_template_is_read_back_identically(company):
    life = {"tariff": "=1+1", "sex": "F", "start_date": date(2020, 2, 29), "premium_term": 1}
    contracts = from_rows(
        Contracts,
        [
            life | {"contract_id": "007", "sum_insured": 0.1 + 0.2, "birth_date": date(1899, 1, 1)},
            life | {"contract_id": "http://a", "sum_insured": 1.234, "term": 5},
        ],
    )
    folder = company()
    tables = {"contracts": (Contracts, contracts), "lapses": (Lapses, from_rows(Lapses))}
    write_workbook(folder.path / "company.xlsx", tables)
    assert folder.contracts().equals(contracts)
    assert folder.table("lapses", Lapses).height == 0
    assert folder.problems.frames == folder.problems.warnings == []
    with zipfile.ZipFile(folder.path / "company.xlsx") as archive:
        assert b"leading zeros count" in archive.read("xl/comments1.xml")


def test_the_template_refuses_more_rows_than_a_sheet_holds(tmp_path):
    frame = pl.select(policy_year=pl.int_range(1_048_576))
    with pytest.raises(InputError, match="a sheet holds 1,048,575"):
        write_workbook(tmp_path / "company.xlsx", {"lapses": (Lapses, frame)})
    assert not list(tmp_path.iterdir())


def test_parquet_columns_of_any_fitting_type_are_read(company):
    folder = company()
    pl.DataFrame(
        {
            "contract_id": [7, 8],
            "tariff": pl.Series(["E", " E "], dtype=pl.Categorical),
            "Geschlecht": ["w", "m"],
            "start_date": [datetime(2024, 1, 31, 12)] * 2,
            "birth_date": [19800601, None],
            "exit_date": pl.Series([None, None], dtype=pl.Null),
            "term": [20.0, 20.5],
            "premium_term": pl.Series([1, 2], dtype=pl.UInt8),
            "premium_frequency": [12, None],
            "sum_insured": [Decimal("1.234"), Decimal("2.000")],
            "gross_premium": pl.Series([0.1, float("nan")], dtype=pl.Float32),
            "riders": [[1], []],
        }
    ).write_parquet(folder.path / "contracts.parquet")
    frame = folder.contracts()
    first = frame.select(it for it in frame if it[0] is not None).row(0)
    assert first[:9] == (2, "7", "E", "F", date(1980, 6, 1), date(2024, 1, 31), 20, 1, 1.234)
    assert frame.select("term", "gross_premium").rows() == [(20, 0.1), (None, None)]
    assert frame["premium_frequency"].to_list() == [12, 1]
    assert ["no whole number" in folder.errors[0], "no finite" in folder.errors[1]] == [True] * 2
