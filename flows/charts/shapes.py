"""The geometry of the charts: numbers in, SVG marks out. The style sheet has the colours."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from flows.charts.drawing import WIDTH, Mark

PLOT_HEIGHT, ROW = 230, 25
CELL_WIDTH = 160
_RIGHT, _TOP = WIDTH - 20, 24

Label = Callable[[float], str]


@dataclass(frozen=True)
class Scale:
    """Maps the values from `low` to `high` onto the positions from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        part = (value - self.low) / ((self.high - self.low) or 1)
        return round(self.start + part * (self.end - self.start), 1)


_RATIOS = (0, 1, 2, 3)
_RATIO = Scale(_RATIOS[0], _RATIOS[-1], 10, CELL_WIDTH - 18)


class Bar(NamedTuple):
    """A value with its texts and CSS class."""

    label: str
    value: float
    shown: str
    style: str


def ticks(
    values: Iterable[float], about: int = 6, least_step: float = 1, *, with_zero: bool = True
) -> list[float]:
    """Round numbers that enclose all values, and zero unless that is waived."""
    spanned = [0.0, *values] if with_zero else list(values)
    low, high = min(spanned), max(spanned)
    rough = max((high - low) / about, least_step)
    power = 10 ** math.floor(math.log10(rough))
    step = next(it * power for it in (1, 2, 5, 10) if it * power >= rough)
    first = math.floor(low / step + 1e-4)
    return [k * step for k in range(first, max(math.ceil(high / step - 1e-4), first + 1) + 1)]


def text(x: float, y: float, words: str, style: str = "") -> Mark:
    """Words on the baseline `y`."""
    return Mark("text", {"x": x, "y": y, "class": style}, words)


def text_width(words: str) -> float:
    """A generous guess, since the viewer chooses the font."""
    return sum(map(_letter_width, words))


def _letter_width(letter: str) -> float:
    if letter in " ,.:;'ijlft":
        return 4
    if letter in "mwMW%@" or letter >= "\u1100":
        return 11.5
    return 8.5 if letter.isupper() else 6.5


def _line(x1: float, y1: float, x2: float, y2: float, style: str) -> Mark:
    return Mark("line", {"x1": x1, "y1": y1, "x2": x2, "y2": y2, "class": style})


def _box(x1: float, y1: float, x2: float, y2: float, style: str) -> Mark:
    """However small its value, a box stays visible."""
    width, height = (round(max(abs(it), 1), 1) for it in (x2 - x1, y2 - y1))
    place = {"x": min(x1, x2), "y": min(y1, y2), "width": width, "height": height}
    return Mark("rect", {**place, "class": style})


def waterfall(bars: Sequence[Bar], axis: Sequence[float], label: Label) -> list[Mark]:
    """Each bar starts where the last one ended; the final one is their sum and starts at zero."""
    x, bottom = Scale(axis[0], axis[-1], 235, WIDTH - 140), ROW * len(bars)
    marks = [_line(x.start, bottom, x.end, bottom, "axis")]
    for tick in axis:
        marks.append(_line(x(tick), bottom if tick else 0, x(tick), bottom + 4, "axis"))
        marks.append(text(x(tick), bottom + 16, label(tick), "tick middle"))
    reached = 0.0
    for k, bar in enumerate(bars):
        top, last = ROW * k, k == len(bars) - 1
        start = 0.0 if last else reached
        reached, weight = start + bar.value, "strong" if last else ""
        marks.append(_box(x(start), top + 4, x(reached), top + ROW - 4, bar.style))
        marks.append(text(0, top + 17, bar.label, weight))
        marks.append(text(WIDTH, top + 17, bar.shown, f"end {weight}"))
        if not last:
            marks.insert(0, _line(0, top + ROW, WIDTH, top + ROW, "grid"))
            marks.append(_line(x(reached), top + ROW - 4, x(reached), top + ROW + 4, "axis"))
    return marks


def strip(parts: Sequence[Bar]) -> list[Mark]:
    """A whole, cut into parts that are not negative. A part with room shows its text."""
    x, reached, marks = Scale(0, sum(it.value for it in parts), 0, WIDTH), 0.0, []
    for part in parts:
        left, right = x(reached), x(reached + part.value)
        marks.append(_box(left, 0, right - 1.5, 24, part.style))
        if right - left > 50:
            marks.append(text(left + 8, 16.5, part.shown, f"on-{part.style}"))
        reached += part.value
    return marks


class Plot:
    """A frame with horizontal grid lines, and what can be drawn in it."""

    def __init__(
        self,
        low: float,
        high: float,
        axis: Sequence[float],
        label: Label,
        *,
        height: float = PLOT_HEIGHT,
        left: float = 48,
    ) -> None:
        self._bottom = height - 24
        self.x = Scale(low, high, left, _RIGHT)
        self.y = Scale(axis[0], axis[-1], self._bottom, _TOP)
        self.marks: list[Mark] = []
        for tick in axis:
            level = self.y(tick)
            self.marks.append(_line(left, level, _RIGHT, level, "grid" if tick else "axis"))
            self.marks.append(text(left - 8, level + 4, label(tick), "tick end"))

    def name_x(self, value: float, name: str) -> None:
        """Label a place on the horizontal axis."""
        x, bottom = self.x(value), self._bottom
        self.marks.append(_line(x, bottom, x, bottom + 4, "axis"))
        self.marks.append(text(x, bottom + 17, name, "tick middle"))

    def curve(self, xs: Sequence[float], ys: Sequence[float], style: str) -> None:
        """A line through the points."""
        self.marks.append(Mark("polyline", {"points": self._points(xs, ys), "class": style}))

    def dots(self, xs: Sequence[float], ys: Sequence[float], style: str) -> None:
        """A dot at each point."""
        for x, y in zip(xs, ys, strict=True):
            place = {"cx": self.x(x), "cy": self.y(y), "r": 2.6}
            self.marks.append(Mark("circle", {**place, "class": style}))

    def band(
        self, xs: Sequence[float], lower: Sequence[float], upper: Sequence[float], style: str
    ) -> None:
        """The area between two curves."""
        points = self._points([*xs, *reversed(xs)], [*upper, *reversed(lower)])
        self.marks.append(Mark("polygon", {"points": points, "class": style}))

    def column(self, left: float, right: float, foot: float, head: float, style: str) -> None:
        """A bar of a histogram."""
        x, y = self.x, self.y
        self.marks.append(_box(x(left) + 0.5, y(foot), x(right) - 0.5, y(head), style))

    def pointer(self, low: float, high: float, name: str) -> None:
        """Mark a value, or a range, on the horizontal axis."""
        for x in {self.x(low): None, self.x(high): None}:
            self.marks.append(_line(x, _TOP - 6, x, self._bottom, "pointer"))
        middle = min(max(self.x((low + high) / 2), 140), WIDTH - 140)
        self.marks.append(text(middle, _TOP - 11, name, "middle strong"))

    def _points(self, xs: Sequence[float], ys: Sequence[float]) -> str:
        """Neighbours that fall on one spot are written once."""
        places = (f"{self.x(x)},{self.y(y)}" for x, y in zip(xs, ys, strict=True))
        return " ".join(place for place, _ in groupby(places))


def bars(values: Sequence[float], style: str = "gain") -> Iterator[list[Mark]]:
    """For a table cell each, bars on one scale that start at zero."""
    x = Scale(min([0, *values]), max([0, *values]), 1, CELL_WIDTH - 1)
    for value in values:
        bar = _box(x(0), 2, x(value), 12, "loss" if value < 0 else style)
        yield [bar, _line(x(0), 0, x(0), 14, "axis")]


def against(value: float, target: float, most: float, good: bool) -> list[Mark]:
    """For a table cell, a bar for `value` and a stroke at `target`, on a scale up to `most`."""
    x = Scale(0, most, 1, CELL_WIDTH - 2)
    bar = _box(x(0), 3, x(value), 11, "gain" if good else "loss")
    return [bar, _line(x(target), 0, x(target), 14, "target")]


def ratio_scale(label: Label) -> list[Mark]:
    """For the head of a column of `interval`s, the names of their grid lines."""
    return [text(_RATIO(it), 12, label(it), "tick middle") for it in _RATIOS]


def interval(lower: float, value: float, upper: float) -> list[Mark]:
    """For a table cell, a ratio as a dot on its interval. An arrow is what goes off the scale."""
    x, end = _RATIO, _RATIO.end
    marks = [_line(x(it), -6, x(it), 20, "axis" if it == 1 else "grid") for it in _RATIOS]
    if lower < x.high:
        marks.append(_box(x(lower), 5, min(x(upper), end), 9, "light"))
    if upper > x.high:
        points = f"{end},2 {end + 8},7 {end},12"
        style = "sum" if value > x.high else "light"
        marks.append(Mark("polygon", {"points": points, "class": style}))
    if value <= x.high:
        marks.append(Mark("circle", {"cx": x(value), "cy": 7, "r": 3.5, "class": "sum"}))
    return marks
