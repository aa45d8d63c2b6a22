"""Workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from flows.export.workbook import HEADER, write_cell
from flows.publish.page import Document, Part
from flows.publish.wording import Shown, Wording
from schemas.errors import SurplusError

_FIRST_WIDTH, _WIDTH = 62, 24


@contextmanager
def workbook(path: Path) -> Iterator[Any]:
    """One that is written row by row."""
    import xlsxwriter

    options = {"constant_memory": True, "use_zip64": True, "tmpdir": path.parent}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            yield book
    except xlsxwriter.exceptions.FileCreateError as error:
        raise SurplusError(f"Could not write {path.name}. Is the disk full? ({error})") from error


def write_sheets(document: Document, say: Wording, path: Path) -> None:
    """A sheet for each part, with the page's words. Its figures are numbers."""
    with workbook(path) as book:
        style = cache(lambda **it: book.add_format({"valign": "top", **it}))
        for part in document.filled:
            sheet = book.add_worksheet(say(f"sheet.{part.name}"))
            width = max(len(it.cells) for table in part.tables for it in table.lines)
            sheet.set_column(0, 0, _FIRST_WIDTH)
            sheet.set_column(1, width - 1, _WIDTH)
            sheet.set_paper(9)  # A4
            sheet.fit_to_pages(1, 0)
            sheet.hide_gridlines(2)
            if document.draft:
                sheet.set_header(f"&C&B{say('document.draft_of', run=document.run['run_id'])}")
            for line, cells in enumerate(_lines(document, part, say)):
                if len(cells) == 1:
                    letters = _FIRST_WIDTH + _WIDTH * (width - 1)
                    sheet.set_row(
                        line, 16 * (1 + len(cells[0][0]) // letters + cells[0][0].count("\n"))
                    )
                    sheet.merge_range(line, 0, line, width - 1, "")
                for at, (text, look) in enumerate(cells):
                    look = {"text_wrap": True, **look}
                    if isinstance(text, Shown):
                        write_cell(sheet, line, at, text.value, style(**look, num_format=text.form))
                    else:
                        write_cell(sheet, line, at, text.replace("\u00ad", ""), style(**look))


def _lines(
    document: Document, part: Part, say: Wording
) -> Iterator[list[tuple[str, dict[str, Any]]]]:
    """Each line's texts with their looks."""
    run, bold = document.run, {"bold": True}
    if document.draft:
        yield [(say("document.draft_of", run=run["run_id"]), {**bold, "font_color": "#b5382e"})]
    about = (run["company"], *document.about, say("page.amounts", currency=run["currency"]))
    yield [(part.title, {**bold, "font_size": 12})]
    for text in filter(None, (" · ".join(about), part.lead, part.warning)):
        yield [(text, {})]
    for table in (it for it in part.tables if it.lines):
        yield []
        if table.title:
            yield [(table.title, bold)]
        for cells, kind in ((table.head, "head"), *table.lines):
            look = HEADER if kind == "head" else bold if kind else {}
            if cells:
                yield [
                    (
                        f"{it.text} ({it.note})" if it.note else it.text,
                        {**look, "align": "right" if "number" in it.style else "left"},
                    )
                    for it in cells
                ]
        if table.note:
            yield [(table.note, {"italic": True})]
