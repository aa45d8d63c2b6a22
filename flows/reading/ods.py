"""OpenDocument spreadsheets. Each cell holds both its value and the text that it shows."""

import re
from itertools import product
from xml.etree.ElementTree import Element

import polars as pl

from flows.reading import safe_xml
from flows.reading.snapshot import Snapshot
from flows.reading.workbook import CELLS, UNCALCULATED, Sheet, Workbook, within_limits


class Ods(Workbook):
    """Read here, as calamine tells neither formats nor merged cells of this kind of file."""

    kind = "OpenDocument"

    def __init__(self, snapshot: Snapshot) -> None:
        self.sheets, self._content, hidden = {}, {}, set()
        cells, merged, row, text_bytes = [], [], 0, 0
        with snapshot.archive() as archive, archive.open("content.xml") as xml:
            for it in safe_xml.elements(xml):
                if it.tag == "style" and it.find("*[@display='false']") is not None:
                    hidden.add(it.get("name"))
                elif it.tag == "table-row":
                    rows, at = range(row, row := row + _count(it, "rows-repeated")), 0
                    for one in it:
                        positions = range(at, at := at + _count(one, "columns-repeated"))
                        if (value := _cell(one)) != (None, None, None):
                            text_bytes += len(value[0] or "") * len(rows) * len(positions)
                            within_limits(row, at, text_bytes)
                            cells += [(*place, *value) for place in product(rows, positions)]
                        high, wide = _count(one, "rows-spanned"), _count(one, "columns-spanned")
                        if high * wide > 1:
                            merged.append((rows[0], at - 1, rows[0] + high - 1, at + wide - 2))
                    it.clear()
                elif it.tag == "table" and (name := it.get("name")):
                    self.sheets[name] = it.get("style-name", "") not in hidden
                    frame = pl.DataFrame(cells, CELLS, orient="row")
                    self._content[name] = Sheet(frame, merged, {})
                    cells, merged, row = [], [], 0

    def sheet(self, name: str) -> Sheet:
        return self._content[name]


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"number-{what}", 1)), 1)


def _cell(cell: Element) -> tuple[str | None, float | None, str | None]:
    for space in cell.iter("s"):
        space.text = " " * min(int(space.get("c", 1)), 100)
    shown = "\n".join("".join(it.itertext()) for it in cell.iterfind("p"))
    shown, kind = shown or cell.get("string-value", ""), cell.get("value-type")
    if kind in ("float", "percentage", "currency"):
        padded = re.fullmatch("0[0-9]+", shown) and "0" * len(shown)
        around = re.sub('[0-9"]', "", shown) + " " + cell.get("currency", "")
        code = "0%" if kind == "percentage" else padded or f'"{around}"'
        return None, float(cell.get("value", "")), code
    lacking = UNCALCULATED if "formula" in cell.attrib and not kind else None
    return cell.get("date-value") or cell.get("boolean-value") or shown or lacking, None, None
