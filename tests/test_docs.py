import re
import runpy

import pytest

import surplus
from tests.companies import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]


def test_the_generated_pages_follow_the_schemas():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda it: it.name)
def test_links_lead_somewhere_and_the_readme_lists_every_page(page):
    for target in re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
    readme = PAGES[0].read_text(encoding="utf-8")
    assert page == PAGES[0] or page.relative_to(ROOT).as_posix() in readme


def test_the_python_page_lists_every_public_name_and_its_example_runs(
    tmp_path, monkeypatch, capsys
):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in surplus.__all__ if f"`{name}" not in page] == []
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("True")
