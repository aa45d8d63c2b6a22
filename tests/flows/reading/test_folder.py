from pathlib import Path

import pytest

from flows.reading import limits
from flows.reading.cases import read_cases
from flows.reading.folder import Folder
from schemas import inputs
from schemas.errors import InputError
from schemas.problems import Problems
from schemas.reading_settings import Source
from schemas.table import InputTable, column, dtypes

REFERENCE = Path(__file__).parents[2] / "reference"
TOML = 'name = "Zürich Leben"\nyear = 2025\ncurrency = "CHF"\n'
LAPSES = "lapse_table,policy_year,rate\na,1,0.05\n"


def test_the_reference_company_is_read_without_a_word(tmp_path):
    folder = Folder(REFERENCE / "small_company", Problems(), tmp_path)
    assert folder.settings().year == 2025
    for name in ("contracts", "tariffs", "assumptions", "lapses", "accounts", "declaration"):
        model = getattr(inputs, name.title())
        frame = folder.table(name, model)
        assert frame.schema == dtypes(model)
        model.validate(frame)
    assert folder.problems == Problems()
    assert folder.files()["file"].to_list()[:2] == ["company.toml", "contracts.csv"]


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_settings_come_in_any_ordinary_encoding(company, codec):
    assert company(toml=TOML.replace("\n", "\r\n").encode(codec)).settings().name == "Zürich Leben"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('langauge = "de"', "langauge is no setting; did you mean 'language'?"),
        ('language = "fr"', "value 'fr': language must be 'en' or 'de'"),
        (
            "[projection]\nhorizont = 3",
            "projection.horizont is no setting; did you mean 'horizon'?",
        ),
        ('[reading]\nlanguage = "de"', "move it above the first [section]"),
        ('[reading]\nencoding = "klingon"', "reading.encoding is no known encoding"),
        ('[reading]\ndelimiter = ";;"', "must be one character"),
        ("[tables.contract]", "tables.contract is no table; did you mean 'contracts'?"),
        ("[tables.lapses]\ncolumns.rate = 0", "tables.lapses.columns.rate must be greater"),
        ('[mortality.a]\ntable = "b"\nage_shift = { fiel = "c" }', "did you mean 'file'?"),
        ("[mortality.a]\nblend = { b = 0.5 }", "add up to 0.5"),
    ],
)
def test_a_bad_optional_setting_is_recorded_once_and_left_out(company, line, message):
    folder = company(toml=TOML + line, lapses=LAPSES)
    assert folder.settings().language == "en"
    assert folder.table("lapses", inputs.Lapses).height == 1
    assert message in folder.error


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (TOML.replace("year", "yaer"), "year is missing"),
        (TOML.replace("2025", '"soon"'), "year must be a valid integer"),
        (TOML + "language = de", "row 4: is not valid TOML"),
        (None, "company.toml: is missing"),
    ],
)
def test_without_its_required_settings_a_folder_is_refused(company, toml, message):
    folder = company(toml=toml)
    with pytest.raises(InputError):
        folder.settings()
    assert any(message in it for it in folder.errors)


def test_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        Folder(tmp_path / "absent", Problems(), tmp_path)


@pytest.mark.parametrize("file", ["Lapses.CSV", "lapses.txt", "Stornoraten.csv"])
def test_a_table_is_found_by_name_and_needs_no_settings(company, file):
    folder = company({file: LAPSES, "~$lapses.xlsx": "locked"})
    assert folder.table("lapses", inputs.Lapses).height == 1
    assert (folder.label("lapses"), folder.errors) == (file, [])


def test_two_files_for_one_table_are_refused(company):
    folder = company({"lapses.csv": LAPSES, "lapses.parquet": b""})
    assert folder.table("lapses", inputs.Lapses, required=False) is None
    assert "lapses.csv: competes with lapses.parquet" in folder.error


@pytest.mark.parametrize("file", ["lapse.csv", "lapses_2025.csv", "lapses.csv.txt"])
def test_a_file_that_nearly_matches_is_pointed_out(company, file):
    folder = company({file: LAPSES})
    assert folder.table("lapses", inputs.Lapses, required=False) is None
    assert folder.table("stresses", inputs.Stresses, required=False) is None
    folder.warn_of_unused()
    (warning,) = folder.problems.warnings
    assert (warning.startswith(f"{file} is ignored"), folder.errors) == (True, [])
    assert folder.table("lapses", inputs.Lapses) is None
    assert f"is missing; if {file} is the table" in folder.error


class Cases(InputTable):
    claims: float = column("Expected claims", "factor", gt=0, infinite=True)
    rate: float = column("A rate", "fraction", default=0.5)


def test_cases_pass_their_other_columns_through(company):
    folder = company(cases="Study\nsource;claims;note;note;\n007;1,5; a ;b;\n\nx;inf;;;\n")
    text, typed = read_cases(folder.path / "cases.csv", Cases, folder.problems)
    assert text.columns == ["source", "claims", "note", "note_4"]
    assert text.rows() == [("007", "1,5", "a", "b"), ("x", "inf", None, None)]
    assert typed.rows() == [(3, 1.5, 0.5), (5, float("inf"), 0.5)]
    assert folder.problems == Problems()


def test_a_row_left_out_of_the_cases_is_told(company):
    folder = company(cases="source;claims\na;1\nTotal;\n")
    assert read_cases(folder.path / "cases.csv", Cases, folder.problems)[1].height == 1
    assert folder.problems.warnings == ["cases.csv: skipped totals in row 3"]


def test_settings_may_be_named_in_capitals_and_pasted_from_a_web_page(company):
    assert company({"Company.TOML": TOML.replace(" = ", "\xa0=\xa0")}).settings().year == 2025


def test_cases_take_their_settings_from_beside_the_file(company):
    folder = company(cases="claims;x\n1.234;a\n")
    read_cases(folder.path / "cases.csv", Cases, folder.problems)
    assert "under [tables.cases] in the company.toml of its folder" in folder.error
    (folder.path / "company.toml").write_text('[tables.cases]\ndecimal_mark = ","')
    assert read_cases(folder.path / "cases.csv", Cases, Problems())[1]["claims"][0] == 1234


@pytest.mark.parametrize("file", ["cases.csv", "absent.csv", "absent/cases.csv"])
def test_unreadable_cases_raise(company, file):
    with pytest.raises(InputError, match=r"is missing|does not exist"):
        read_cases(company(cases="a,b\n1,2\n").path / file, Cases, Problems())


def test_the_docs_name_every_setting_and_limit():
    page = (REFERENCE.parents[1] / "docs" / "file-formats.md").read_text("utf-8")
    assert [name for name in Source.model_fields if f"`{name}`" not in page] == []
    stated = [value for name, value in vars(limits).items() if name.isupper()]
    assert [value for value in stated if f"| {value:,}" not in page] == []
