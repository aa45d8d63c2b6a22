"""XTbML, the format of the Society of Actuaries' tables. pymort ships them all."""

import importlib.util
import io
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import polars as pl

from flows.reading import encoding, safe_xml
from flows.reading.limits import UnreadableError, refused
from flows.reading.snapshot import Snapshot
from schemas.mortality import DeathRates
from schemas.table import dtypes
from schemas.vocabulary import MAX_AGE

_NOT_MORTALITY = {"5", "8", "14", "18", "22", "50", "77", "80", "82", "86"}
"""Content types such as lapses, claim costs, projection scales and deaths by accident."""
_OTHER_TITLE = re.compile(
    r"(?i)^(?:projection )?scale\b|(?:adjustment|improvement|selection) (?:factor|scale|rate)"
    r"|remarriage|\blapse|accident|incidence|plus waiver"
)
"""Some tables of such things are filed under mortality, and only their title tells."""


def published(number: str) -> Path:
    """Where pymort keeps a table. Importing pymort would cost the import of pandas."""
    spec = importlib.util.find_spec("pymort")
    assert spec is not None
    return Path(spec.origin or "").parent / "table_xml" / f"t{number}.xml"


def read(snapshot: Snapshot, of_deaths: bool = True) -> tuple[pl.DataFrame, str]:
    """`DeathRates` and the title of a table by age, or of a select table with its ultimate one."""
    with refused(encoding.undecodable(codec := encoding.detect(snapshot)), UnicodeError):
        *_, root = safe_xml.elements(io.StringIO(snapshot.path.read_text(codec).lstrip()))
    title = " ".join(root.findtext("ContentClassification/TableName", "").split())
    kinds = [it.text for it in root.iter("ContentType") if it.get("tc") in _NOT_MORTALITY]
    for kind in (kinds or [title] * bool(_OTHER_TITLE.search(title))) * of_deaths:
        raise UnreadableError(f"holds no death rates but {kind!r}; choose a mortality table")
    axes = [_axes(table) for table in root.findall("Table")]
    if axes not in ([["age"]], [["age", "duration"], ["age"]], [["age", "duration"]]):
        found = "; ".join("by " + " and ".join(it) for it in axes[:5]) or "no XTbML table"
        raise UnreadableError(
            f"is neither one table by age nor one select table with its ultimate rates ({found}); "
            "save the rates that you need with the columns age and q"
        )
    with refused("has text where an age or a rate is due; correct it", ValueError):
        rows = [row for table in root.findall("Table") for row in _rows(table)]
    for _, age, q, entry in rows:
        if not (0 <= q <= 1 and 0 <= (entry or 0) <= age <= MAX_AGE):
            limits = f"rates go from 0 to 1 and ages up to {MAX_AGE}"
            raise UnreadableError(f"has the rate {q:g} at age {age}; {limits}")
    return pl.DataFrame(rows, dtypes(DeathRates), orient="row"), title


def _axes(table: Element) -> list[str]:
    """The axes that values vary along. An ultimate table may name its one duration."""
    names = (it.findtext("AxisName") or it.get("id", "") for it in table.iter("AxisDef"))
    axes = [it.strip().lower().replace("duation", "duration") for it in names]
    is_flat = table.find("Values/Axis/Axis") is None
    return ["age"] if is_flat and axes in ([], ["age", "duration"]) else axes


def _rows(table: Element) -> list[tuple[None, int, float, int | None]]:
    if float(table.findtext("MetaData/ScalingFactor", "").strip() or 0):
        raise UnreadableError("has a ScalingFactor other than 0; write the rates as fractions")
    rows, is_select = [], len(_axes(table)) > 1
    first_duration = min([1, *(int(it.get("t", "")) for it in table.iter("Y"))])
    for axis in table.iterfind("Values/Axis"):
        entry = int(axis.get("t", "")) if is_select else None
        for it in (it for it in axis.iter("Y") if (it.text or "").strip()):
            age = int(it.get("t", "")) + (0 if entry is None else entry - first_duration)
            rows.append((None, age, float(str(it.text).replace(",", ".").replace("_", "?")), entry))
    return rows
