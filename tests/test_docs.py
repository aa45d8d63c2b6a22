import re
import runpy

import pytest

import surplus
from schemas.account_items import ITEMS
from schemas.regime_settings import RegimeSettings
from tests.companies import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def test_the_generated_pages_follow_the_schemas():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"


def test_the_docs_list_every_setting_of_a_regime_and_every_account_item():
    page = (ROOT / "docs" / "input-tables.md").read_text(encoding="utf-8")
    settings = [
        f"{section}.{name}"
        for section in ("austria", "germany", "switzerland")
        for name in getattr(RegimeSettings(), section).model_dump()
    ]
    assert [name for name in (*settings, *ITEMS) if f"\n|`{name}`|" not in page] == []


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.name)
def test_links_lead_somewhere_and_the_readme_lists_every_page(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
    readme = PAGES[0].read_text(encoding="utf-8")
    assert page == PAGES[0] or page.relative_to(ROOT).as_posix() in readme


def test_the_pages_that_the_source_names_exist():
    named = {
        page
        for package in ("flows", "transforms", "schemas")
        for file in (ROOT / package).rglob("*.py")
        for page in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8"))
    }
    assert named
    assert [it for it in named if not (ROOT / it).exists()] == []


def test_the_python_page_lists_every_public_name_and_its_example_runs(
    tmp_path, monkeypatch, capsys
):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in surplus.__all__ if f"`{name}" not in page] == []
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("True")
