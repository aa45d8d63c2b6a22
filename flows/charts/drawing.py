"""What a chart is made of, and its SVG. Every text is plain until `markup` escapes it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from typing import NamedTuple

WIDTH = 760


class Mark(NamedTuple):
    """An SVG element."""

    tag: str
    attributes: dict[str, object]
    text: str = ""


@dataclass(frozen=True)
class Chart:
    """`name` is its `data-chart` in a page; `legend` maps CSS classes to their meaning."""

    name: str
    title: str
    height: float
    marks: Sequence[Mark]
    legend: Mapping[str, str] = field(default_factory=dict)
    note: str = ""
    kind = "chart"

    def key(self, style: str) -> Mark:
        """What stands for a class in the legend, within 24 by 12: a piece of curve, or a patch."""
        if any(it.tag == "polyline" and it.attributes["class"] == style for it in self.marks):
            return Mark("polyline", {"points": "0,6 24,6", "class": style})
        return Mark("rect", {"x": 14, "y": 1, "width": 10, "height": 10, "class": style})


def markup(marks: Iterable[Mark]) -> str:
    """The elements, safe to put into a page or an SVG file."""
    elements = []
    for tag, attributes, text in marks:
        listed = "".join(f' {name}="{escape(str(it))}"' for name, it in attributes.items())
        elements.append(f"<{tag}{listed}>{escape(text, quote=False)}</{tag}>")
    return "".join(elements)


def style_sheet() -> str:
    """The CSS that gives the marks their look."""
    return files("flows.charts").joinpath("charts.css").read_text("utf-8")
