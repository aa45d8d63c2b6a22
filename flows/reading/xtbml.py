"""XTbML, the format of the Society of Actuaries' tables. pymort ships them all."""

import importlib.util
import xml.etree.ElementTree as ET
from pathlib import Path

import polars as pl

from flows.reading import encoding, safe_xml
from flows.reading.limits import UnreadableError
from flows.reading.snapshot import Snapshot
from schemas.mortality import DeathRates
from schemas.table import dtypes
from schemas.vocabulary import MAX_AGE

_NOT_MORTALITY = {"5", "8", "14", "18", "22", "50", "80", "82", "86"}
"""Content types such as lapses, claim costs, projection scales and selection factors."""


def published(number: str) -> Path:
    """Where pymort keeps a table. Importing pymort would cost the import of pandas."""
    spec = importlib.util.find_spec("pymort")
    assert spec is not None
    return Path(spec.origin or "").parent / "table_xml" / f"t{number}.xml"


def read(snapshot: Snapshot) -> tuple[pl.DataFrame, str]:
    """`DeathRates` and the title of a table by age, or of a select table with its ultimate one."""
    codec = encoding.detect(snapshot)
    try:
        root = safe_xml.parse(snapshot.start(snapshot.size).decode(codec).lstrip())
    except UnicodeError:
        raise encoding.undecodable(codec) from None
    kind = root.find("ContentClassification/ContentType")
    if kind is not None and kind.get("tc") in _NOT_MORTALITY:
        raise UnreadableError(f"holds no death rates but {kind.text!r}; choose a mortality table")
    tables = root.findall("Table")
    axes = [_axes(table) for table in tables]
    if axes in ([["age"]], [["age", "duration"], ["age"]], [["age", "duration"]]):
        rows = [row for table, it in zip(tables, axes, strict=True) for row in _rows(table, it)]
    else:
        found = "; ".join("by " + " and ".join(it) for it in axes[:5]) or "no XTbML table"
        raise UnreadableError(
            f"is neither one table by age nor one select table with its ultimate rates ({found}); "
            "save the rates that you need with the columns age and q"
        )
    title = " ".join(root.findtext("ContentClassification/TableName", "").split())
    return pl.DataFrame(rows, dtypes(DeathRates), orient="row"), title


def _axes(table: ET.Element) -> list[str]:
    """The axes that values vary along. An ultimate table may name its one duration."""
    axes = [
        (it.findtext("AxisName") or it.get("id", "")).strip().lower().replace("duation", "duration")
        for it in table.iterfind("MetaData/AxisDef")
    ]
    is_flat = table.find("Values/Axis/Axis") is None
    return ["age"] if is_flat and axes in ([], ["age", "duration"]) else axes


def _rows(table: ET.Element, axes: list[str]) -> list[tuple[None, int, float, int | None]]:
    if _number(table.findtext("MetaData/ScalingFactor", "").strip() or "0"):
        raise UnreadableError("has a ScalingFactor other than 0; write the rates as fractions")
    cells: list[tuple[int, str | None, int | None]]
    if len(axes) == 1:
        cells = [(_whole(it), it.text, None) for it in table.iterfind("Values//Y")]
    else:
        first_duration = min([1, *map(_whole, table.iterfind("Values//Y"))])
        cells = [
            (_whole(entry) + _whole(it) - first_duration, it.text, _whole(entry))
            for entry in table.iterfind("Values/Axis")
            for it in entry.iter("Y")
        ]
    rows = [(None, age, _number(q), entry) for age, q, entry in cells if q and q.strip()]
    for _, age, q, _ in rows:
        if not (0 <= q <= 1 and age <= MAX_AGE):
            raise UnreadableError(
                f"has the rate {q:g} at age {age}; rates go from 0 to 1 and ages up to {MAX_AGE}"
            )
    return rows


def _whole(element: ET.Element) -> int:
    text = element.get("t", "").strip()
    if not (text.isascii() and text.isdigit() and len(text) <= 3 and int(text) <= MAX_AGE):
        raise UnreadableError(
            f"has t={text[:20]!r} where an age or duration up to {MAX_AGE} is due"
        )
    return int(text)


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        raise UnreadableError(f"has {text.strip()[:20]!r} where a number is due") from None
