"""`init` on exports written out here, and what the readers then make of its folder."""

import re
import shutil
import tomllib
from datetime import date
from typing import get_args

import polars as pl
import pytest
import xlsxwriter
from typer.testing import CliRunner

import surplus
from flows.cli import build
from flows.reading.folder import MODELS, Folder
from schemas.problems import Problems
from schemas.reading_settings import TableName

HEADER = "Pol.-Nr.;Tarif;Geschl.;Geb.-Dat.;Vers.-Beg.;Dauer;BZD;Vers.-Summe"
ROWS = [
    "00017;K94;1;05.03.1971;01.07.2004;30;30;50.000,00",
    "00018;K94;2;17.11.1980;01.02.2010;25;20;20.000,00",
    "00019;R12;2;29.01.1965;01.10.2012;20;20;100.000,00",
    "00020;K94;1;23.08.1988;01.05.2021;35;35;75.000,00",
]


def export(path, header=HEADER, rows=ROWS, encoding="cp1252", **more):
    cells = zip(rows, *more.values(), strict=True)
    lines = [";".join([header, *more]), *map(";".join, cells)]
    path.write_bytes("".join(f"{it}\r\n" for it in lines).encode(encoding))
    return path


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row.split(";"))
    return path


def settings(folder):
    return tomllib.loads((folder / "company.toml").read_text("utf-8"))


def switch_on(folder):
    path = folder / "company.toml"
    path.write_text(re.sub("(?m)^# ", "", path.read_text("utf-8")), "utf-8")


def read(folder, table="contracts"):
    """The table, which must be free of problems."""
    (scratch := folder.parent / "scratch").mkdir(exist_ok=True)
    frame = Folder(folder, problems := Problems(), scratch).table(table, MODELS[table])
    problems.raise_if_any()
    return frame


def lines(path):
    return path.read_text("utf-8-sig").splitlines()


def contents(folder):
    return {it.name: it.read_bytes() for it in folder.iterdir() if it.is_file()}


@pytest.fixture
def co(tmp_path):
    return tmp_path / "co"


def test_a_german_workbook_leads_through_clear_messages_to_values(co, tmp_path):
    data = ["Alpenland AG", "Bestand per 31.12.2024", "", HEADER, *ROWS, "Summe;;;;;;;245.000,00"]
    surplus.init(co, workbook(tmp_path / "LV.xlsx", Info=["Vertraulich"], Daten=data))
    sure = {"tariff": "Tarif", "birth_date": "Geb.-Dat.", "term": "Dauer"}
    table = {
        "file": "../LV.xlsx",
        "sheet": "Daten",
        "columns": sure | {"sum_insured": "Vers.-Summe"},
    }
    assert settings(co) == {"name": "co", "tables": {"contracts": table}}
    assert lines(co / "tariffs.csv")[1:] == ["K94" + ";" * 13, "R12" + ";" * 13]
    assert (co / "tariffs.csv").read_bytes().startswith(b"\xef\xbb\xbftariff;product;")

    with pytest.raises(surplus.InputError) as refused:
        surplus.values(co)
    told = refused.value.problems
    assert told.filter(file="tariffs.csv", row=3, column="interest")["message"][0].startswith(
        "is blank"
    )
    assert "line # columns.premium_term" in told.filter(column="premium_term")["message"][0]
    assert "year is missing" in str(told["message"].to_list())

    switch_on(co)
    assert settings(co)["year"] == 2024
    filled = ";endowment;G;C;0,02;soa:2117;soa:2118" + ";" * 7
    (co / "tariffs.csv").write_text(f"{lines(co / 'tariffs.csv')[0]}\nK94{filled}\nR12{filled}\n")
    ends = surplus.values(co).group_by("contract_id").agg(pl.max("t")).sort("contract_id")
    assert ends.rows() == [("00017", 30), ("00018", 25), ("00019", 20), ("00020", 35)]

    before = contents(co)
    again = surplus.init(co)
    assert (again.written, contents(co)) == ([], before)
    assert any("assumptions.csv is kept, but names no groups" in it for it in again.to_do)
    (co / "declaration.csv").unlink()
    assert surplus.init(co, tmp_path / "LV.xlsx").written == [co / "declaration.csv"]
    assert lines(co / "declaration.csv")[1:] == ["C;;;;;;"]


def test_what_is_ambiguous_is_only_suggested_and_codes_are_counted(co, tmp_path):
    more = {
        "Beitrag": ["80,10", "55,00", "31,20", "99,00"],
        "Zahlweise": ["1", "4", "3", "4"],
        "Abgangsgrund": ["", "Tod", "07", "07"],
        "Ablauf": ["01.07.2034", "01.02.2035", "01.10.2032", "01.05.2056"],
        "Alter": ["53", "44", "59", "36"],
    }
    result = surplus.init(co, export(tmp_path / "x.csv", **more))
    assert settings(co)["tables"]["contracts"]["codes"] == {"exit_cause": {"Tod": "death"}}
    text = (co / "company.toml").read_text("utf-8")
    assert re.search(r'(?m)^# columns.gross_premium = "Beitrag" .* monthly', text)
    assert re.search(r'(?m)^# codes.sex.1 = "M" .* 2 rows; a guess', text)
    assert re.search(r"(?m)^# codes.premium_frequency.4 = 12 .* 2 rows", text)
    assert '# ignore = ["Ablauf", "Alter"]' in text
    assert any("'07' (2 rows)" in it for it in result.to_do)
    switch_on(co)
    with pytest.raises(surplus.InputError, match="row 4, column exit_cause, value '07'"):
        read(co)


@pytest.mark.parametrize("header", ["F1;F2;F3;F4;F5;F6;F7;F8", None])
def test_columns_without_a_telling_name_are_suggested_by_their_content(co, tmp_path, header):
    rows = [header or ROWS[0], *ROWS[header is None :]]
    surplus.init(co, export(tmp_path / "x.txt", rows[0], rows[1:], "utf-16"))
    assert "columns" not in settings(co)["tables"]["contracts"]
    switch_on(co)
    found = read(co).select("contract_id", "tariff", "sex", "birth_date", "start_date")
    assert found.row(1) == ("00018", "K94", "F", date(1980, 11, 17), date(2010, 2, 1))
    assert read(co).select("term", "premium_term", "sum_insured").row(1) == (25, 20, 20_000)


def test_the_habits_of_a_host_get_their_settings(co, tmp_path):
    rows = [
        "A1;K;m;050371;010704;30;30;00005000000;31.12.9999",
        "A2;K;w;171180;310110;25;20;00002000050;-",
    ]
    surplus.init(
        co, export(tmp_path / "x.csv", "POLNR;TRF;GES;GEBDAT;VERSBEG;VD;BZD;VSUM;ABGDAT", rows)
    )
    switch_on(co)
    found = read(co).select("birth_date", "start_date", "sum_insured", "exit_date")
    assert found.row(1) == (date(1980, 11, 17), date(2010, 1, 31), 20_000.5, None)


def test_a_file_from_dos_gets_its_code_page(co, tmp_path):
    rows = [it.replace("K94", "Künstler") for it in ROWS]
    surplus.init(
        co, export(tmp_path / "x.csv", HEADER.replace("BZD", "Präm.-Dauer"), rows, "cp850")
    )
    assert lines(co / "tariffs.csv")[1].startswith("Künstler;")
    switch_on(co)
    assert read(co).select("tariff", "premium_term").row(1) == ("Künstler", 20)


def test_each_sheet_finds_its_table_and_the_rest_take_its_names(co):
    co.mkdir()
    tariffs = [
        "Tarif;Produkt;Abr.-Verb.;Gew.-Verb.;Rechnungszins in %;Tafel M;Tafel F;Gamma",
        "K94;gemischte;Kapital;Alt;4;soa:2117;soa:2118;2,5",
        "R12;Risiko;Risiko;Neu;1,75;soa:2117;soa:2118;0,5",
    ]
    exits = [f"{HEADER};Abg.-Dat.;Abg.-Grund", *(f"{it};01.06.2024;Storno" for it in ROWS[2:])]
    sheets = {"Aktiv": [HEADER, *ROWS[:2]], "Storno": exits, "Vorjahr": [HEADER, *ROWS[:3]]}
    result = surplus.init(co, workbook(co / "Export.xlsx", Blatt1=tariffs, **sheets))
    assert not (co / "tariffs.csv").exists()
    assert any("sheet Vorjahr is not used" in it for it in result.to_do)
    assert [it.split(";")[0] for it in lines(co / "assumptions.csv")[1:]] == ["Kapital", "Risiko"]
    assert "Risiko;assets_opening;" in lines(co / "accounts.csv")
    switch_on(co)
    assert read(co, "tariffs").select("interest", "gamma").row(0) == (0.04, 0.0025)
    assert dict(read(co).select("contract_id", "exit_cause").rows()) == {
        "00017": None,
        "00018": None,
        "00019": "lapse",
        "00020": "lapse",
    }


def test_a_header_that_no_part_has_is_still_refused(co, tmp_path):
    parts = [export(tmp_path / "a.csv", rows=ROWS[:2]), export(tmp_path / "b.csv", rows=ROWS[2:])]
    surplus.init(co, parts)
    switch_on(co)
    assert read(co).height == 4
    with (co / "company.toml").open("a") as file:
        file.write('columns.exit_date = "Abg.-Dat."')
    with pytest.raises(surplus.InputError, match="is no header"):
        read(co)


def test_a_tariff_takes_the_group_and_class_that_its_contracts_agree_on(co, tmp_path):
    more = {"Abrechnungsverband": ["A", "A", "B", "A"], "Gewinnverband": ["X", "Y", "Z", "X"]}
    text = export(tmp_path / "x.csv", **more)
    pl.read_csv(text, separator=";", infer_schema=False).write_parquet(tmp_path / "x.parquet")
    surplus.init(co, [tmp_path / "x.parquet"])
    assert [it.rstrip(";") for it in lines(co / "tariffs.csv")[1:]] == ["K94;;A", "R12;;B;Z"]
    assert [it.rstrip(";") for it in lines(co / "declaration.csv")[1:]] == ["X", "Y", "Z"]


def test_an_export_of_reserves_gets_the_settings_for_comparing(co, tmp_path):
    figures = export(tmp_path / "w.csv", "VNR;Jahr;DK", ["00017;0;0,00", "00017;30;50.000,00"])
    surplus.init(co, [export(tmp_path / "x.csv"), figures])
    switch_on(co)
    columns = "tariff;product;accounting_group;profit_class;interest;table_male;table_female"
    tariffs = [f"{it};endowment;G;C;2 %;soa:2117;soa:2118" for it in ("K94", "R12")]
    export(co / "tariffs.csv", columns, tariffs)
    comparison = surplus.compare_values(co, figures)
    assert (comparison.compared, comparison.passed) == (2, True)


def test_hostile_text_stays_text(co, tmp_path):
    names = ["=1+1", "007", "@x", "Mai 95"]
    rows = [re.sub("K94|R12", name, row) for name, row in zip(names, ROWS, strict=True)]
    evil = {
        '"a""\\\x1b[2J\x7f\u202e"': ["1"] * 4,
        "Verwendung": ['"x""\nyear = 1"', "\x9b2J", "", ""],
    }
    file = export(tmp_path / "x.csv", rows=rows, encoding="utf-8", **evil)
    shown = CliRunner().invoke(build(), ["init", str(co), str(file)])
    assert shown.exit_code == 0
    assert not re.search(
        "[\x1b\x9b\u202e]", shown.output + (co / "company.toml").read_text("utf-8")
    )
    assert "year" not in settings(co)
    switch_on(co)
    table = settings(co)["tables"]["contracts"]
    assert table["ignore"] == ['a"\\\x1b[2J\x7f\u202e']
    assert set(table["codes"]["use"]) == {'x"\nyear = 1', "\x9b2J"}
    assert pl.read_excel(co / "tariffs.xlsx")["tariff"].to_list() == sorted(names)


def test_files_that_exist_are_kept_and_new_settings_go_beside_them(co, tmp_path):
    co.mkdir()
    (co / "company.toml").write_text('name = "Mine"\n')
    (co / "Tarife.csv").write_text("Tarif;Gewinnverband\nK94;Alt\n")
    before = contents(co)
    surplus.init(co, export(tmp_path / "x.csv"))
    assert before.items() <= contents(co).items()
    assert not (co / "tariffs.csv").exists()
    assert 'file = "../x.csv"' in lines(co / "surplus-init.toml")
    assert lines(co / "declaration.csv")[1:] == ["Alt;;;;;;"]
    assert surplus.init(co, tmp_path / "x.csv").written == []


def test_bad_input_and_a_full_disk_leave_nothing(co, tmp_path, monkeypatch):
    good, letter = export(tmp_path / "x.csv"), tmp_path / "letter.txt"
    letter.write_text("Sehr geehrte Damen und Herren\n")
    with pytest.raises(surplus.InputError, match=r"lost\.csv: does not exist"):
        surplus.init(co, [good, tmp_path / "lost.csv"])
    with pytest.raises(surplus.InputError, match="No table was recognised"):
        surplus.init(co, letter)

    def copy(source, target):
        if target.name.endswith("tariffs.csv"):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(shutil, "copyfileobj", copy)
    with pytest.raises(OSError, match="No space"):
        surplus.init(co / "2024", good)
    assert not co.exists()


def test_every_table_can_have_settings():
    assert set(MODELS) <= set(get_args(TableName))
