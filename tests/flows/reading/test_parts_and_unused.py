"""A table in several parts, and what is said of all that is not used."""

import io
import zipfile

import polars as pl
import pytest
import xlsxwriter

import surplus
from flows.reading import words
from flows.reading.header import supplied
from schemas import mortality, studies
from schemas.account_items import ITEMS
from schemas.inputs import Contracts, Lapses, Tariffs
from schemas.ledger.tables import FILE_NAMES, SUPPLIED
from schemas.notices import Gravity, gathered
from schemas.parts import source_of
from schemas.table import InputTable
from tests.companies import write_company

ONE, TWO = (f"lapse_table,policy_year,rate\na,{year},0.05\n" for year in (1, 2))
TARIFFS = "tariff,product,accounting_group,profit_class,interest,table_male,table_female"


def book(sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as workbook:
        for name, text in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, line in enumerate(text.splitlines()):
                sheet.write_row(row, 0, line.split(","))
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return file.getvalue()


def unused(folder):
    folder.table("lapses", Lapses)
    folder.warn_of_unused()
    assert folder.errors == []
    return gathered(folder.problems.notices)


@pytest.mark.parametrize(
    ("files", "setting"),
    [
        ({"lapses.csv": ONE, "lapses_2.csv": TWO.replace(",", ";")}, ""),
        ({"Storno Teil 1.txt": ONE, "Storno Teil 2.xlsx": book({"x": TWO})}, ""),
        ({"company.xlsx": book({"Storno (2)": TWO, "Storno": ONE})}, ""),
        ({"lapses.xlsx": book({"lapses 1": ONE, "lapses 2": TWO})}, ""),
        ({"lapses.zip": zipped({"north.csv": ONE, "south.csv": TWO})}, ""),
        ({"lapses/9.csv": ONE, "lapses/10.csv": TWO, "lapses/_SUCCESS": ""}, ""),
        ({"lapses.csv": ONE, "lapses_2.csv": TWO}, 'ignore = ["*"]'),
        ({"in/a.csv": ONE, "in/b.csv": TWO}, 'file = "./in/"'),
        ({"b.csv": ONE, "a.csv": TWO}, 'file = ["./b.csv", "a.csv"]'),
        ({"in/x_a.csv": ONE, "in/x_b.csv": TWO}, 'file = "in\\\\x_*.csv"'),
        ({"lapses.xlsx": book({"Wien": ONE, "Graz": TWO})}, 'sheet = ["Wien", "graz"]'),
    ],
)
def test_a_table_comes_in_parts(company, files, setting):
    folder = company(files, setting and f"[tables.lapses]\n{setting}")
    rows = folder.table("lapses", Lapses).select("source_row", "policy_year").rows()
    assert rows == [(2, 1), (1_000_000_002, 2)]
    assert folder.files().filter(table_name="lapses")["part"].to_list() == [1, 2]
    assert unused(folder) == []


def test_a_folder_of_parquet_files_has_columns_in_its_names(company, contracts_csv):
    folder = company()
    for tariff, ids in (("E 1", ["a", "b", "c"]), ("E2", ["d"])):
        part = folder.path / "contracts.parquet" / f"tariff={tariff.replace(' ', '%20')}"
        part.mkdir(parents=True)
        frame = pl.read_csv(contracts_csv(",", contract_id=ids).encode())
        frame.drop("tariff").write_parquet(part / "part-0.parquet")
    batches = [it["tariff"].to_list() for it in folder.batches("contracts", Contracts, 2)]
    assert batches == [["E 1", "E 1"], ["E 1", "E2"]]


@pytest.mark.parametrize("first", ["lapses.csv", "lapses_1.csv"])
def test_a_gap_among_the_parts_is_refused_unless_the_file_is_ignored(company, first):
    files = {first: ONE, "lapses_3.csv": TWO}
    folder = company(files)
    assert folder.table("lapses", Lapses) is None
    assert folder.error.startswith("lapses_3.csv: looks like a part of lapses")
    assert unused(company(files, '[reading]\nignore = ["*_3.csv"]')) == []


def test_errors_name_the_part_and_its_row(company):
    second = f"Title\n{TARIFFS},beta\nB,term,g,c,x,t,t,0\nA,term,g,c,0,t,t,0\n"
    folder = company(tariffs=f"{TARIFFS}\nA,term,g,c,0,t,t\n", tariffs_2=second)
    folder.table("tariffs", Tariffs)
    assert folder.errors[0].startswith("tariffs_2.csv, row 3, column interest")
    assert folder.errors[1].startswith(
        "tariffs_2.csv, row 4, column tariff, value 'A': is in row 2 of tariffs.csv already"
    )
    assert "count as left out in tariffs.csv (beta)" in folder.problems.warnings[0]


def test_a_run_records_each_part_and_what_it_passed_over(tmp_path):
    write_company(tmp_path, contracts=[{}, {}, {}])
    header, *rows = (tmp_path / "contracts.csv").read_text().splitlines()
    (tmp_path / "contracts.csv").write_text(f"{header}\n{rows[0]}\n")
    (tmp_path / "contracts_2.csv").write_text(f"{header}\n{rows[1]}\n{rows[0]}\n")
    with pytest.raises(
        surplus.InputError, match=r"^contracts_2.csv, row 3.*row 2 of contracts.csv"
    ):
        surplus.values(tmp_path)
    (tmp_path / "contracts_2.csv").write_text(f"{header},Makler\n{rows[1]},Huber\n{rows[2]},\n")
    db = surplus.run(tmp_path).db
    files = surplus.sql(db, "FROM latest.files WHERE table_name = 'contracts'").to_dicts()
    last = surplus.sql(db, "SELECT max(source_row) FROM latest.contracts").item()
    assert source_of(files, last) == {
        "file": "contracts_2.csv",
        "sha256": files[1]["sha256"],
        "row": 3,
    }
    stored = surplus.sql(db, "FROM latest.warnings WHERE kind LIKE 'unused%'")
    assert "Befüllt, aber ignoriert: 'Makler'" in stored["message_german"].item()
    assert "Huber" not in str(stored.rows())
    surplus.export(db)
    with pytest.warns(UserWarning, match="'Makler'") as told:
        surplus.values(tmp_path)
    assert len(told) == 1


def test_values_does_not_name_a_table_that_only_a_run_reads(tmp_path):
    write_company(tmp_path, assumptions=[{"table_male": "own.csv", "table_female": "own.csv"}])
    for name in ("own.csv", "spare.csv"):
        (tmp_path / name).write_text("age,q\n40,0.001\n")
    with pytest.warns(UserWarning, match=r": spare.csv\. ") as told:
        surplus.values(tmp_path)
    assert len(told) == 1


def test_unused_files_and_sheets_are_named_and_a_second_part_most_gravely(company):
    sheets = {"Storno": ONE, "Wien": TWO, "Notizen": "a", "Tabelle3": ""}
    files = {"company.xlsx": book(sheets), "Storno alt.dat": "x", "in/other.csv": "a,b\n"}
    grave, slight = unused(company(files))
    assert (grave.gravity, slight.gravity) == (Gravity.DATA, Gravity.NOTE)
    assert grave.message.startswith("company.xlsx, sheet Wien is ignored, Storno alt.dat is")
    assert "company.xlsx, sheet Notizen, in/other.csv." in slight.message
    ignore = '[reading]\nignore = ["wien", "company.xlsx, sheet Notizen", "*.dat", "in/"]'
    assert unused(company(files, ignore)) == []


def test_outputs_other_years_and_lock_files_are_no_input(company):
    names = "surplus.duckdb surplus.duckdb.wal surplus-report.html out/run-1-bookings.csv README.md"
    names += " 2024/lapses.csv old/company.toml old/lapses.csv ~$lapses.xlsx .git/x Thumbs.db"
    others = {"surplus-ab12cd34/0.parquet": ONE, "books.ledger": "12345678DUCK"}
    assert unused(company(dict.fromkeys(names.split(), ONE) | others, lapses=ONE)) == []


@pytest.mark.parametrize(
    ("header", "told"),
    [
        ("Anzahl", "looks like a count of policies"),
        ("Status", "looks like exits"),
        ("Kostenzuschlag", "looks like costs"),
        ("Währung", "looks like a currency"),
        ("Abgangsdatm", "if it is exit_date"),
    ],
)
def test_an_unused_column_is_graver_where_it_may_matter(company, contracts_csv, header, told):
    folder = company(contracts=contracts_csv(**{header: ["2"], "Ort": ["x"], "Leer": [" "]}))
    folder.contracts()
    (entry,) = gathered(folder.problems.notices)
    assert (entry.gravity, told in entry.message) == (Gravity.DATA, True)
    assert entry.message.endswith(f'ignore = ["{header}", "Ort"].')


def test_a_filled_column_without_a_header_is_named_until_it_is_ignored(company):
    text = ONE.replace("lapse_table", ",lapse_table").replace("a,1", "x,a,1")
    assert "ignored: 'column 1'" in unused(company(lapses=text))[0].message
    assert unused(company(lapses=text, toml='[tables.lapses]\nignore = ["column 1"]')) == []


MODELS = [*SUPPLIED.values()] + [
    it
    for module in (mortality, studies)
    for it in vars(module).values()
    if isinstance(it, type) and issubclass(it, InputTable) and it is not InputTable
]


@pytest.mark.parametrize("model", MODELS)
def test_every_column_has_german_names_that_lead_to_it_alone(company, model):
    spellings = company().request("any", model).spellings
    topics = words.OTHERS["columns"], words.OTHERS.get(f"columns of {model.__name__}", {})
    for name in supplied(model):
        others = " ".join(it.get(name, "") for it in topics).split()
        assert {spellings[words.key(it)] for it in others} == {name}, f"add {name} to words.toml"


def test_every_table_and_account_item_has_a_german_name():
    assert set(FILE_NAMES.values()) - words.OTHERS["tables"].keys() == set()
    assert ITEMS.keys() - words.OTHERS["items"].keys() == set()


def test_a_tariffs_costs_go_by_their_german_names(company):
    header = f"{TARIFFS},Abschlusskosten,Inkassokosten,Verwaltungskosten"
    frame = company(tariffs=f"{header}\nA,term,g,c,0,t,t,0.04,0.02,0.001\n").table(
        "tariffs", Tariffs
    )
    assert frame.select("alpha", "beta", "gamma").row(0) == (0.04, 0.02, 0.001)
