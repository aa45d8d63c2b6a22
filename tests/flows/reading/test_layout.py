import hashlib

import polars as pl
import pytest

from flows.reading import delimited, limits
from schemas.inputs import Accounts, Assumptions, Contracts, Lapses

HEADER = "accounting_group;item;amount\n"
TEXT = HEADER + "Größe;claims;1,5\nb;taxes;2\n"
ROWS = [("Größe", "claims", 1.5), ("b", "taxes", 2)]


def read(company, content, toml=None):
    folder = company(accounts=content, toml=toml)
    return folder, folder.table("accounts", Accounts)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(it) for it in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        *(TEXT.replace("\n", it) for it in ("\r\n", "\r", "\r\r\n", "\n\n")),
        *(TEXT.replace(";", it) for it in ("\t", "|", " ; ", " ")),
        "sep=;\n" + TEXT,
        "sep=~\n" + TEXT.replace(";", "~"),
        TEXT.rstrip(),
        TEXT + "\x1a",
        TEXT.replace("\n", ";\n"),
        HEADER + "Größe;claims;1,5;\nb;taxes;2;\n",
        HEADER.replace("\n", ";\n") + "Größe;claims;1,5\nb;taxes;2\n",
        HEADER.upper().replace("_", " ") + '"Größe" ; "claims" ; "1,5"\n"b";"taxes";"2"\n',
        "Konten, Stand 31.12.2025\nBetrag;in EUR\n\n" + TEXT,
        TEXT + ";;\n ; ; \nSumme;;3,5\n\nQuelle: Hauptbuch\n",
        TEXT + ";;3,5\n",
        HEADER + "---;---;---\nGröße;claims;1,5\n" + HEADER + "b;taxes;2\n(2 rows affected)\n",
        'x;Betrag (EUR);Posten;Abrechnungsverband\n"a;\nb";1,5;claims;Größe\n5" disk;2;taxes;b\n',
    ],
)
def test_every_ordinary_form_gives_the_clean_rows(company, content):
    folder, frame = read(company, content, '[reading]\nignore = ["x"]')
    assert (folder.errors, folder.problems.warnings) == ([], [])
    assert frame.drop("source_row").rows() == ROWS


def test_rows_are_numbered_as_a_spreadsheet_shows_them(company):
    folder, frame = read(
        company, f'sep=;\nTitle\n\n{HEADER}"a\nb";claims;1\n\nc;taxes;2\nTotal;;3\n'
    )
    assert frame["source_row"].to_list() == [4, 6]
    assert folder.read_as == (
        "UTF-8, semicolons; header in row 3; skipped a title in row 1; skipped 1 empty row; "
        "skipped totals in row 7."
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a;claims\n", "row 4: has 2 of 3 cells"),
        ("a\n", "row 4: has 1 of 3"),
        ("a;claims;1;5\n", "row 4: has 4 of 3 cells"),
        ("a;claims;1;\n", "row 4: has 4 of 3"),
        ('"a;b";claims\n', "row 4: has 2 of 3"),
        ('"a;claims;1\nb;claims;2\n', "row 4: has a quotation mark"),
        ('"a;claims;1\nb";claims;2\n', "row 4: has a quotation mark"),
        ('"a"b;claims;1\n', "row 4: has a quotation mark"),
        (";;99\n", "row 4: has only amounts"),
        ("a\0;claims;1\n", "zero bytes"),
    ],
)
def test_a_row_that_does_not_fit_is_refused_as_a_whole(company, rows, message):
    assert message in read(company, TEXT + rows)[0].error


def test_a_short_row_is_not_hidden_by_a_long_one(company):
    assert len(read(company, TEXT + "a;claims\na;claims;1;2\n")[0].errors) == 2


def test_a_contract_called_total_is_a_contract(company, contracts_csv):
    folder = company(contracts=contracts_csv(contract_id=["1", "Total"]) + "Summe;E1;;;;;;2000\n")
    assert folder.contracts()["contract_id"].to_list() == ["1", "Total", "Summe"]
    assert "row 4, column sex: is blank" in folder.errors[0]


def test_a_group_called_gesamt_is_a_group(company):
    folder = company(assumptions="accounting_group;unit_cost\nGesamt;15\n")
    assert folder.table("assumptions", Assumptions).height == 1


def test_an_incomplete_row_of_a_table_called_gesamt_is_not_taken_for_totals(company):
    folder = company(lapses="lapse_table;policy_year;rate\nGesamt;1;0,05\nGesamt;2;\n")
    assert folder.table("lapses", Lapses).height == 2
    assert "row 3, column rate: is blank" in folder.error


def test_totals_that_differ_from_the_rows_warn(company):
    folder, frame = read(company, TEXT + "Gesamt;;10\n")
    assert frame.height == 2
    assert "amount adds up to 3.50, not 10.00" in folder.problems.warnings[0]


def test_a_code_page_that_is_not_windows_must_be_set(company):
    assert 'encoding = "cp850"' in read(company, TEXT.encode("cp850"))[0].error
    frame = read(company, TEXT.encode("cp850"), '[reading]\nencoding = "cp850"')[1]
    assert frame.drop("source_row").rows() == ROWS


def test_mixed_encodings_are_refused(company):
    assert "mixes UTF-8" in read(company, TEXT.encode() + "ä;taxes;1\n".encode("cp1252"))[0].error


def test_a_missing_column_names_its_near_match(company):
    folder, frame = read(company, TEXT.replace("amount", "ammount"))
    assert frame is None
    assert 'columns.amount = "ammount" under [tables.accounts]' in folder.error


def test_a_header_that_nearly_matches_an_optional_column_warns(company, contracts_csv):
    folder = company(contracts=contracts_csv(gross_premum=["5"], agent=["x"]))
    assert folder.contracts()["gross_premium"].to_list() == [None]
    (warning,) = folder.problems.warnings
    assert "'gross_premum' is ignored; if it is gross_premium" in warning
    assert "ignored gross_premum, agent" in folder.read_as


def test_a_column_that_occurs_twice_is_not_guessed(company):
    text = "accounting_group;item;amount;Amount\na;claims;1;2\n"
    assert "could be any of the columns 3, 4" in read(company, text)[0].error
    assert read(company, text, "[tables.accounts]\ncolumns.amount = 4")[1]["amount"][0] == 2


def test_a_file_without_a_header_is_read_by_position(company):
    toml = "[tables.accounts]\nheader_rows = []\ncolumns = {accounting_group=1, item=2, amount=3}"
    assert read(company, TEXT.removeprefix(HEADER), toml)[1].drop("source_row").rows() == ROWS


def test_a_first_record_is_not_taken_for_a_header(company):
    toml = "[tables.accounts]\ncolumns = {accounting_group=1, item=2, amount=3}"
    assert "set header_rows" in read(company, TEXT.removeprefix(HEADER), toml)[0].error
    assert read(company, TEXT, toml)[1].height == 2


LONG_FORM = "age,tarif,sx,exposure\n0,KLV,0.04,9\n1,KLV,0.03,9\n0,FLV,0.5,9\n"
LONG_FORM_SETTINGS = """
[tables.lapses]
file = "market/observed.csv"
columns = { policy_year = "age", rate = "sx" }
where = { tarif = "KLV" }
constants = { lapse_table = "market" }
offsets = { policy_year = 1 }
"""


def test_a_long_form_is_filtered_completed_and_shifted(company):
    folder = company({"market/observed.csv": LONG_FORM}, LONG_FORM_SETTINGS)
    assert folder.table("lapses", Lapses).rows() == [(2, "market", 1, 0.04), (3, "market", 2, 0.03)]
    assert folder.label("lapses") == "market/observed.csv"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"KLV"', '"KVL"', "tarif has FLV, KLV"),
        ('"sx"', '"sxx"', "did you mean 'sx'?"),
        ("offsets = { policy_year", "offsets = { policy_yaer", "did you mean 'policy_year'?"),
        ("observed.csv", "absent.csv", "does not exist"),
    ],
)
def test_a_setting_that_misses_the_file_is_refused(company, old, new, message):
    folder = company({"market/observed.csv": LONG_FORM}, LONG_FORM_SETTINGS.replace(old, new))
    assert folder.table("lapses", Lapses) is None
    assert message in folder.error


def test_a_header_alone_is_an_empty_table_and_an_empty_file_is_refused(company):
    assert read(company, HEADER)[1].height == 0
    assert list(company(accounts=HEADER).batches("accounts", Accounts, 5)) == []
    assert "is empty" in read(company, "\n\n")[0].error


def test_blocks_of_any_size_give_the_same_rows(company, monkeypatch):
    text = HEADER + 'a;claims;1.000\n"two\nlines";taxes;2\n\nb;claims;3\n' * 30 + "c;taxes;0,5\n"
    whole = read(company, text)[1]
    monkeypatch.setattr(delimited, "BLOCK", 100)
    assert pl.concat(company(accounts=text).batches("accounts", Accounts, 7)).equals(whole)
    assert whole["amount"].sum() == 30 * 1005 + 0.5


def test_the_hash_is_of_the_bytes_that_were_parsed(company, contracts_csv, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 50)
    text = contracts_csv(contract_id=list("abcdefgh"))
    folder = company(contracts=text)
    batches = folder.batches("contracts", Contracts, 1)
    first = next(batches)
    (folder.path / "contracts.csv").write_text(text.upper())
    assert "".join(pl.concat([first, *batches])["contract_id"]) == "abcdefgh"
    digest = hashlib.sha256(text.encode()).hexdigest()
    assert folder.files().row(0)[:5] == ("contracts", "contracts.csv", digest, len(text), 8)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "a" * 40_000 + ";claims;1\n", "limit of 32,767 characters"),
        (HEADER + "\n" + "a" * 200_000 + ";claims;1\n", "limit of 32,767 characters"),
        ("a" * 2_000_000, "limit of 1,000,000 characters in a line"),
        (HEADER.strip() + ";x" * 1000 + "\n", "limit of 1,000 columns"),
        (HEADER + ";" * 5000 + "\n", "limit of 1,000 columns"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "is damaged or has a password"),
        (b"PAR1 and no more", "damaged Parquet"),
        (b"PK\x03\x04 and no more", "is damaged"),
    ],
    ids=range(8),
)
def test_what_is_past_a_limit_or_no_table_is_refused_briefly(company, content, message):
    error = read(company, content)[0].error
    assert message in error
    assert len(error) < 300


@pytest.mark.parametrize(
    ("limit", "words"), [("ROWS", "rows"), ("CELLS_AT_ONCE", "cells"), ("BAD_CELLS", "bad cells")]
)
def test_reading_stops_at_a_limit_on_size(company, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 10)
    folder, frame = read(company, HEADER + "a;claims;x\n" * 11)
    assert frame is None
    assert any(f"limit of 10 {words}" in it for it in folder.errors)
