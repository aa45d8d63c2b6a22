"""Windows' rule that an open file cannot be replaced, played on Linux, and its other ways."""

import shutil
from contextlib import suppress
from pathlib import Path

import pytest

import surplus
from flows import files
from flows.ledger.attachment import _refuse_unless_in_use
from tests.companies import write_company


@pytest.fixture(scope="module")
def company(tmp_path_factory):
    return surplus.run(write_company(tmp_path_factory.mktemp("windows"))).db.parent


@pytest.fixture
def db(company, tmp_path, monkeypatch):
    if not (handles := Path("/proc/self/fd")).is_dir():
        pytest.skip("needs the list of open files")
    replace = Path.replace

    def replace_unless_open(source, target):
        for handle in handles.iterdir():
            with suppress(FileNotFoundError):
                if handle.readlink() in (source, target):
                    raise PermissionError(13, "Zugriff verweigert", str(target))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(files, "_PATIENCE_SECONDS", 0)
    return shutil.copytree(company, tmp_path / "co") / "surplus.duckdb"


def test_a_workbook_open_in_excel_stops_the_whole_export(db):
    workbook, bookings = surplus.export(db)
    bookings.write_text("as it was")
    with workbook.open("rb"), pytest.raises(surplus.SurplusError, match="open in another program"):
        surplus.export(db)
    assert bookings.read_text() == "as it was"
    assert set(workbook.parent.iterdir()) == {workbook, bookings}


def test_an_open_report_does_not_cost_the_run(db):
    with db.with_name("surplus-report.html").open("rb"):
        result = surplus.run(db.parent)
    assert (result.run_id, result.report) == (2, None)
    assert "open in another program" in result.warnings[-1]


def test_pruning_closes_both_files_before_it_replaces_one(db):
    with db.open("rb"), pytest.raises(surplus.SurplusError, match="is unchanged"):
        surplus.prune(db, yes=True)
    assert surplus.runs(db)["pruned"].to_list() == [False]
    surplus.prune(db, yes=True)
    assert surplus.runs(db)["pruned"].to_list() == [True]


def test_a_ledger_in_use_is_waited_for_in_german_too():
    said = "Cannot open file: Der Prozess kann nicht zugreifen, da sie von einem anderen Prozess …"
    undecodable = UnicodeDecodeError("utf-8", said.encode("cp1252"), 0, 1, "invalid")
    _refuse_unless_in_use(Path("x"), undecodable)
    with pytest.raises(surplus.InputError, match="cannot be opened"):
        _refuse_unless_in_use(Path("x"), OSError("Cannot open file: Zugriff verweigert"))


def test_too_long_a_path_is_named_as_the_cause(tmp_path):
    with pytest.raises(OSError, match=r"x{300}") as refused:
        (tmp_path / ("x" * 300)).touch()
    assert "too long" in files.remedy_for(refused.value)
