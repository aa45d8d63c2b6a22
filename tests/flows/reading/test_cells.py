from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from schemas.inputs import Accounts, Contracts, Declaration, Lapses, Tariffs
from schemas.table import Cents, InputTable, column, dtypes


def amounts(company, *cells, toml=None):
    rows = "".join(f"g;taxes;{cell}\n" for cell in cells)
    folder = company(accounts="accounting_group;item;amount\n" + rows, toml=toml)
    return folder, folder.table("accounts", Accounts)["amount"].to_list()


def rates(company, *cells, header="rate", toml=None):
    rows = "".join(f"a;1;{cell}\n" for cell in cells)
    folder = company(lapses=f"lapse_table;policy_year;{header}\n" + rows, toml=toml)
    return folder, folder.table("lapses", Lapses)["rate"].to_list()


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,56", 1234.56),
        ("1,234.56", 1234.56),
        ("1'234.56", 1234.56),
        ("1’234.56", 1234.56),
        ("1 234,56", 1234.56),
        ("1\u202f234\xa0567,8", 1234567.8),
        ("1.234.567", 1234567),
        ("1'234.567", 1234.567),
        ("0,123", 0.123),
        ("€ 1.234,56", 1234.56),
        ("-1.234,56 €", -1234.56),
        ("CHF 1'234.–", 1234),
        ("Fr. 12.50", 12.5),
        ("1.234,56-", -1234.56),
        ("1.234,56- EUR", -1234.56),
        ("($1,234.56)", -1234.56),
        ("−5", -5),
        ("+5", 5),
        ("1,5E+03", 1500),
        ("  12  ", 12),
    ],
)
def test_an_amount_is_read_as_written(company, cell, value):
    folder, values = amounts(company, cell)
    assert (values, folder.errors) == ([value], [])


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("NaN", "no finite number"),
        ("inf", "no finite number"),
        ("1e999", "no number"),
        ("1.23.456", "no number"),
        ("12 34", "no number"),
        ("-5-", "no number"),
        ("-", "blank = "),
        ("5 %", "is a rate"),
        ("#DIV/0!", "spreadsheet's error"),
        ("#WERT!", "spreadsheet's error"),
        ("", "is blank"),
        ("1e14", "at most 10,000,000,000,000"),
    ],
)
def test_a_bad_amount_becomes_null_and_its_row_stays(company, cell, reason):
    folder, values = amounts(company, "1.5", cell, "2")
    assert values == [1.5, None, 2]
    assert folder.error.startswith("accounts.csv, row 3, column amount")
    assert reason in folder.error


def test_other_cells_settle_whether_1_234_is_a_thousand(company):
    assert amounts(company, "1.234", "1.234,56")[1] == [1234, 1234.56]
    assert amounts(company, "1.234", "0.5")[1] == [1.234, 0.5]
    assert amounts(company, "1,234", "0.5")[1] == [1234, 0.5]


@pytest.mark.parametrize("cell", ["1.234", "1,234", "189.000 €"])
def test_an_ambiguous_number_is_refused_with_the_setting(company, cell):
    folder, values = amounts(company, cell, "7")
    assert values == [None, 7]
    assert 'decimal_mark = "." or "," under [tables.accounts]' in folder.error


def test_the_setting_settles_the_decimal_mark_and_is_enforced(company):
    folder, values = amounts(company, "1.234", "1.5", toml='[reading]\ndecimal_mark = ","')
    assert values == [1234, None]
    assert "does not have the decimal comma" in folder.error


def test_a_file_with_both_marks_is_refused_only_if_a_cell_depends_on_it(company):
    folder, values = amounts(company, "1.5", "2,5")
    assert (values, folder.errors) == ([1.5, 2.5], [])
    assert "both" in folder.problems.warnings[0]
    assert "'1.234' can be read with" in amounts(company, "1.5", "1.234", "2,5")[0].error


def test_a_comma_delimited_file_has_decimal_points_unless_an_amount_looks_grouped(
    company, contracts_csv
):
    folder = company(contracts=contracts_csv(",", sum_insured=["1.234", "189.000", '"1,234"']))
    assert folder.contracts()["sum_insured"].to_list() == [1.234, None, None]


@pytest.mark.parametrize("rows", [1, 2, 100])
def test_the_style_is_the_whole_files_whatever_the_batches(company, contracts_csv, rows):
    text = contracts_csv(
        sum_insured=["1.234", "5", "6", "7,5"],
        start_date=["01/02/2024", "2024-01-01", "2024-01-01", "01/13/2024"],
    )
    folder = company(contracts=text)
    batches = list(folder.batches("contracts", Contracts, rows))
    assert max(map(len, batches)) == min(rows, 4)
    assert pl.concat(batches).select("sum_insured", "start_date").row(0) == (1234, date(2024, 1, 2))
    assert folder.errors == []


def test_two_currencies_in_a_file_are_refused(company):
    assert amounts(company, "5 €", "EUR 6")[0].errors == []
    assert "CHF and EUR" in amounts(company, "5 €", "CHF 6")[0].error


def test_per_cent_and_per_mille_give_exactly_the_fraction(company):
    folder, values = rates(company, "2,75 %", "3 ‰", "1,125%", "0,7 %", "0")
    assert (values, folder.errors) == ([0.0275, 0.003, 0.01125, 0.007, 0], [])


def test_a_rate_of_2_75_is_refused_with_a_hint(company):
    folder, values = rates(company, "2.75")
    assert values == [None]
    assert 'write 0.0275 or "2.75 %"' in folder.error


def test_a_unit_applies_to_bare_numbers_only(company):
    toml = '[tables.lapses]\nunits.rate = "percent"'
    assert rates(company, "2,75", "2,75 %", "3 ‰", toml=toml)[1] == [0.0275, 0.0275, 0.003]


@pytest.mark.parametrize("header", ["rate (%)", "Stornoquote in %", "rate %", "rate_percent"])
def test_a_unit_in_the_header_alone_is_not_guessed(company, header):
    assert "units.rate" in rates(company, "0,5", header=header)[0].error
    assert rates(company, "0,5 %", header=header)[0].errors == []


def test_zero_is_kept_and_a_blank_rate_is_reported(company):
    folder, values = rates(company, "0", "")
    assert values == [0, None]
    assert "row 3, column rate: is blank" in folder.error


def test_whole_numbers_are_never_cut_off(company, contracts_csv):
    folder = company(contracts=contracts_csv(entry_age=["40.0", "40.9", "151"]))
    assert folder.contracts()["entry_age"].to_list() == [40, None, None]
    assert "no whole number" in folder.errors[0]
    assert "at least 0 and at most 150" in folder.errors[1]


@pytest.mark.parametrize(
    "cell",
    [
        "2025-12-31",
        "31.12.2025",
        "20251231",
        "2025/12/31",
        "31/12/2025",
        "12/31/2025",
        "2025-12-31 00:00:00",
        "2025-12-31T23:59:59.999",
        "2025-12-31T00:00:00+01:00",
        "31.12.2025 14:30",
        "12/31/2025 2:30 PM",
        "46022",
        "46022,75",
        "31-Dec-2025",
        "31DEC2025",
        "31. Dezember 2025",
        "December 31, 2025",
    ],
)
def test_a_date_is_read_as_written(company, contracts_csv, cell):
    folder = company(contracts=contracts_csv(start_date=[cell]))
    assert (folder.contracts()["start_date"][0], folder.errors) == (date(2025, 12, 31), [])


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("01.02.65", "two digits"),
        ("65-01-02", "two digits"),
        ("01/02/2024", 'date_order = "dmy" or "mdy"'),
        ("31.02.2024", "no date"),
        ("12.31.2024", "no date"),
        ("1980", "no date"),
        ("650201", "no date"),
        ("12.2025", "no date"),
        ("31.12.9999", "blank = "),
        ("2024-12-31T23:00:00Z", "perhaps the next day"),
    ],
)
def test_a_doubtful_date_is_refused(company, contracts_csv, cell, reason):
    folder = company(contracts=contracts_csv(start_date=["01.02.2024", cell]))
    assert folder.contracts()["start_date"].to_list() == [date(2024, 2, 1), None]
    assert reason in folder.error


@pytest.mark.parametrize(("order", "day"), [("dmy", date(2024, 2, 1)), ("mdy", date(2024, 1, 2))])
def test_the_setting_settles_day_and_month(company, contracts_csv, order, day):
    text = contracts_csv(start_date=["01/02/2024", "01.02.2024"])
    folder = company(contracts=text, toml=f'[reading]\ndate_order = "{order}"')
    assert folder.contracts()["start_date"].to_list() == [day, day]


def test_the_usual_words_for_nothing_are_blank(company, contracts_csv):
    text = contracts_csv(
        exit_date=["NULL", "00.00.0000", "31.12.9999"],
        exit_cause=["NULL", "NA", "-"],
        term=["NA", "", "-"],
    )
    folder = company(contracts=text, toml='[reading]\nblank = ["-", "31.12.9999"]')
    assert folder.contracts().select("exit_date", "exit_cause", "term").count().row(0) == (0, 0, 0)
    assert folder.errors == []


def test_ids_are_text(company, contracts_csv):
    ids = ["007", "7", '="0012"', "1E5", "NA", "Mu\u0308ller", "1,23457E+11", "a\x07"]
    folder = company(contracts=contracts_csv(contract_id=ids))
    read = folder.contracts()["contract_id"].to_list()
    assert read == ["007", "7", "0012", "1E5", "NA", "Müller", None, None]
    assert "lost digits" in folder.errors[0]
    assert "control character" in folder.errors[1]


def test_german_codes_are_understood_in_any_case(company, contracts_csv):
    text = contracts_csv(
        sex=["m", "W", "männlich"],
        exit_cause=["Storno", "TOD", "Ablauf"],
        premium_frequency=["monatlich", "4", ""],
        use=["Verzinsliche Ansammlung", "Bonus Sum", ""],
    )
    frame = company(contracts=text).contracts()
    assert frame.select("sex", "exit_cause", "premium_frequency", "use").rows() == [
        ("M", "lapse", 12, "accumulation"),
        ("F", "death", 4, "bonus_sum"),
        ("M", "maturity", 1, None),
    ]


def test_an_unknown_code_is_refused_until_it_is_mapped(company, contracts_csv):
    text = contracts_csv(sex=["1", "2"], premium_frequency=["5", "1.2"])
    folder = company(contracts=text)
    assert folder.contracts().select("sex", "premium_frequency").count().row(0) == (0, 0)
    assert "is none of M, F; correct it, or translate it with codes.sex" in folder.errors[0]
    mapped = company(contracts=text, toml='[tables.contracts.codes]\nsex = { 1 = "M", 2 = "w" }')
    assert mapped.contracts()["sex"].to_list() == ["M", "F"]


def test_account_items_are_snake_case_and_english(company):
    text = "Abrechnungsverband;Posten;Betrag\ng;Prämien;1\ng;RfB opening;2\ng;Own Item;3\n"
    items = company(accounts=text).table("accounts", Accounts)["item"].to_list()
    assert items == ["premiums", "rfb_opening", "own_item"]


def test_default_fills_blanks_and_if_absent_only_a_missing_column(company):
    folder = company(declaration="profit_class,system,risk_rate,waiting_years\na,natural,,\n")
    frame = folder.table("declaration", Declaration)
    assert frame.schema == dtypes(Declaration)
    assert frame.select("risk_rate", "cost_rate", "waiting_years").row(0) == (None, 0, 0)


def test_of_a_repeated_key_the_first_stays(company):
    header = "tariff,product,accounting_group,profit_class,interest,table_male,table_female\n"
    folder = company(tariffs=header + "".join(f"{it},term,g,c,0,t,t\n" for it in "ABA"))
    assert folder.table("tariffs", Tariffs)["tariff"].to_list() == ["A", "B", None]
    assert "row 4, column tariff, value 'A': is in row 2 already" in folder.error


def test_any_model_can_be_read(company):
    class Treaties(InputTable):
        ceded: bool = column("A flag", "flag")
        balance: Cents = column("Booked", "currency")

    folder = company(treaties="ceded;balance\nja;1.234,56\nFALSE;0,1\nmaybe;0,125\n")
    rows = folder.table("treaties", Treaties).drop("source_row").rows()
    assert rows == [(True, Decimal("1234.56")), (False, Decimal("0.10")), (None, None)]
    assert "whole cents" in folder.errors[1]
