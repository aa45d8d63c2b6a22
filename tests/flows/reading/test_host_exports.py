"""List prints, fixed widths, packed files, and numbers and dates as hosts write them."""

import gzip
import io
import re
import zipfile
from datetime import date

import pytest

from flows.reading import limits
from schemas.inputs import Accounts, Tariffs

EUROS = 'currency = "EUR"\n'
HEADER = "VSNR   Tarif Geschlecht Beginn     Laufzeit Beitragsdauer  Vers Summe"
ROWS = [
    "A 1    E1    m          01.07.2015       20            20    1.000,00",
    "B      E1    w          01.07.2016                      1  200.000,50",
]
BOTH = [("A 1", 20, 1000), ("B", None, 200000.5)]


def framed(*cells):
    return "|" + "|".join(f"{it:<14}" for it in cells) + "|\r\n"


def page(number, *rows):
    rule = "-" * 120 + "\r\n"
    names = ["", "VSNR", "Tarif", "Geschlecht", "Beginn", "Laufzeit", "Beitragsdauer", "VS"]
    title = f"\f31.12.2025   Bestandsliste   {number}\r\n" + "Folgeblatt\r\n" * (number > 1)
    return title + rule + framed(*names) + rule + "".join(framed(*it) for it in rows) + rule


FIRST = ["", "A 1", "E1", "m", "01.07.2015", 20, 20, "1.000,00"]
SECOND = ["", "B", "E1", "w", "01.07.2016", "", 1, "200.000,50"]


def totals(mark, tariff, amount):
    return [mark, "", tariff, "", "", "", "", amount]


def read(folder):
    frame = folder.contracts()
    assert folder.errors == []
    return frame.select("contract_id", "term", "sum_insured").rows()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_a_list_print_with_pages_and_marked_totals_needs_no_setting(company):
    last = page(2, SECOND, totals("*", "E1", "200.000,50"), totals("**", "", "201.000,50"))
    folder = company({"Bestand.txt": page(1, FIRST, totals("*", "E1", "1.000,00")) + last})
    assert (read(folder), folder.problems.warnings) == (BOTH, [])
    assert "skipped a page title in row 8, 9; skipped totals in row 6, 14, 15" in folder.read_as


def test_a_list_print_that_lost_a_page_differs_from_its_grand_total(company):
    text = page(1, FIRST, totals("*", "E1", "1.000,00"), totals("**", "", "201.000,50"))
    folder = company({"Bestand.txt": text})
    assert read(folder) == BOTH[:1]
    assert "adds up to 1,000.00, not 201,000.50" in folder.problems.warnings[0]


@pytest.mark.parametrize("row", [SECOND[:4], ["*", *SECOND[1:3], "", *SECOND[4:]]])
def test_a_damaged_record_in_a_list_print_is_not_skipped(company, row):
    folder = company({"Bestand.txt": page(1, FIRST, row)})
    folder.contracts()
    assert "row 6" in folder.error


@pytest.mark.parametrize(
    "row", ["* Summe;E1;;;;;;1000", "*;Tarif E1;;;;;;1000", ";;;;;;;1000 **", "- 2 -"]
)
def test_totals_may_be_marked_anywhere_and_pages_numbered(company, contracts_csv, row):
    folder = company(contracts=contracts_csv() + row)
    assert (len(read(folder)), folder.problems.warnings) == (1, [])


def test_aligned_columns_need_no_setting(company):
    top = ["Bestand zum 31.12.2025, Seite 1", "", HEADER, "-" * 70]
    lines = [*top, ROWS[0], "", "\fBestand zum 31.12.2025, Seite 2", *top[1:], ROWS[1]]
    folder = company({"contracts.txt": "\n".join(lines)})
    assert (read(folder), folder.problems.warnings) == (BOTH, [])


def test_a_later_row_that_is_not_aligned_is_refused(company):
    folder = company({"contracts.txt": "\n".join([HEADER, *ROWS, "", "C2345678" + ROWS[1][8:]])})
    folder.contracts()
    assert "row 5: is not aligned" in folder.error


def test_the_refusal_of_fixed_widths_without_a_header_shows_the_settings(company):
    files = {"accounts.txt": "g   claims  15.5\ngrp taxes    2.0\n"}
    folder = company(files)
    assert folder.table("accounts", Accounts) is None
    pasted = company(files, "\n".join(["[tables.accounts]", *re.findall("`(.*?)`", folder.error)]))
    assert pasted.table("accounts", Accounts).rows() == [
        (1, "g", "claims", 15.5),
        (2, "grp", "taxes", 2),
    ]


def test_a_host_record_without_any_separator_is_read_by_settings(company):
    toml = """[tables.contracts]
        header_rows = []
        widths = [4, 2, 1, 6, 2, 2, 9]
        date_format = "%y%m%d"
        first_year = 1950
        implied_decimals.sum_insured = 2
        [tables.contracts.columns]
    """
    names = ["contract_id", "tariff", "sex", "start_date", "term", "premium_term", "sum_insured"]
    toml += "".join(f"{name} = {at}\n" for at, name in enumerate(names, 1))
    frame = company({"contracts.txt": "0007E1M9907012020001234567\n"}, toml).contracts()
    assert frame.select(names).row(0) == ("0007", "E1", "M", date(1999, 7, 1), 20, 20, 12345.67)


@pytest.mark.parametrize(("decimals", "value"), [(2, 2500.75), (0, 250075)])
def test_leading_zeros_leave_the_decimals_open(company, contracts_csv, decimals, value):
    text = contracts_csv(sum_insured=["000250075+"], gross_premium=["0000"])
    folder = company(contracts=text)
    folder.contracts()
    assert "set implied_decimals.sum_insured = 2" in folder.error
    toml = f"[tables.contracts]\nimplied_decimals.sum_insured = {decimals}"
    assert read(company(contracts=text, toml=toml))[0][2] == value


def test_a_decimal_mark_contradicts_implied_decimals(company, contracts_csv):
    toml = "[tables.contracts]\nimplied_decimals.sum_insured = 2"
    folder = company(contracts=contracts_csv(sum_insured=["100", "100,00"]), toml=toml)
    assert folder.contracts()["sum_insured"].to_list() == [1, None]
    assert "row 3" in folder.error


@pytest.mark.parametrize(
    ("cells", "setting", "told"),
    [
        (["01032016", "1032016"], 'date_order = "dmy"', 'date_order = "dmy" or "mdy"'),
        (["010316"], 'date_format = "%d%m%y"\nfirst_year = 1930', 'date_format = "%d%m%y"'),
        (["10316"], 'date_format = "%d%m%y"\nfirst_year = 1930', 'date_format = "%d%m%y"'),
        (["01.03.16"], 'date_format = "%d.%m.%y"\nfirst_year = 1917', '"%d.%m.%y"'),
        (["42430"], 'date_format = "serial"', 'date_format = "serial"'),
    ],
)
def test_a_date_without_separators_is_questioned_until_a_setting_settles_it(
    company, contracts_csv, cells, setting, told
):
    folder = company(contracts=contracts_csv(start_date=cells))
    folder.contracts()
    assert told in [*folder.errors, *folder.problems.warnings][0]
    settled = company(contracts=contracts_csv(start_date=cells), toml=f"[reading]\n{setting}")
    assert set(settled.contracts()["start_date"]) == {date(2016, 3, 1)}
    assert settled.errors == settled.problems.warnings == []


def test_a_warning_about_dates_quotes_none(company, contracts_csv):
    folder = company(contracts=contracts_csv(birth_date=["31/01/1980", "01/30/1981", "29999"]))
    folder.contracts()
    assert len(folder.problems.warnings) == 2
    assert not re.search("198|29999", str(folder.problems.notices))


@pytest.mark.parametrize("file", ["contracts.csv.gz", "Bestand.zip", "contracts.csv"])
def test_a_packed_file_is_read_and_hashed_as_it_lies(company, contracts_csv, file):
    text = contracts_csv().encode()
    members = {"export/lv.csv": text, "__MACOSX/export/._lv.csv": "x"}
    packed = zipped(members) if "zip" in file else gzip.compress(text)
    folder = company({file: packed})
    assert read(folder) == [("007", 20, 1000)]
    assert folder.files().select("file", "bytes").row(0) == (file, len(packed))


@pytest.mark.parametrize("pack", [gzip.compress, lambda it: zipped({"a.csv": it})])
def test_a_packed_file_that_is_cut_off_or_too_large_is_refused(company, monkeypatch, pack):
    packed = pack(b"accounting_group,item,amount\n" + b"a,taxes,1\n" * 500)
    cut = company({"accounts.gz": packed[:-9]})
    assert cut.table("accounts", Accounts) is None
    assert "is damaged" in cut.error
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    large = company({"accounts.gz": packed})
    assert large.table("accounts", Accounts) is None
    assert "limit of 1,000 unpacked bytes" in large.error


@pytest.mark.parametrize(
    ("name", "codec", "warns"),
    [("ÖSTERREICH", "cp850", True), ("Příbram", "cp1250", True), ("Größe é", "cp1252", False)],
)
def test_implausible_text_under_a_guessed_code_page_warns(company, name, codec, warns):
    content = f"accounting_group,item,amount\n{name},taxes,1\n".encode(codec)
    guessed = company(accounts=content)
    guessed.table("accounts", Accounts)
    assert ["implausible text" in it for it in guessed.problems.warnings] == [True] * warns
    told = company(accounts=content, toml=f'[reading]\nencoding = "{codec}"')
    assert (told.table("accounts", Accounts)[0, 1], told.problems.warnings) == (name, [])


@pytest.mark.parametrize(
    ("cell", "toml"),
    [
        ("ATS 68.801,50", EUROS),
        ("5 CHF", EUROS),
        ("DM 5", None),
        ("5 SEK", 'currency = "Euro (€)"'),
    ],
)
def test_an_amount_in_another_currency_is_refused(company, contracts_csv, cell, toml):
    folder = company(contracts=contracts_csv(sum_insured=["5,00 €", cell]), toml=toml)
    assert folder.contracts()["sum_insured"].to_list() == [5, None]
    assert re.match("contracts.csv, row 3, column sum_insured.*company's currency", folder.error)


def test_a_heading_that_names_another_unit_is_refused(company):
    text = "accounting_group;item;Betrag (ATS)\ng;taxes;1,5\n"
    folder = company(accounts=text, toml=EUROS)
    folder.table("accounts", Accounts)
    assert "row 1, column amount: is headed ATS" in folder.error
    text = "Konten in TEUR\n" + text.replace(" (ATS)", "")
    folder = company(accounts=text)
    folder.table("accounts", Accounts)
    assert "implied_decimals.amount = -3" in folder.error
    told = company(accounts=text, toml="[tables.accounts]\nimplied_decimals.amount = -3")
    assert (told.table("accounts", Accounts)["amount"][0], told.errors) == (1500, [])


def test_an_unusually_high_bare_rate_is_questioned(company):
    text = "tariff,product,accounting_group,profit_class,interest,table_male,table_female,gamma\n"
    folder = company(tariffs=text + "A,term,g,c,0,t,t,0.6\n")
    folder.table("tariffs", Tariffs)
    assert "unusually high in gamma (above 5%)" in folder.problems.warnings[0]
