"""A table's columns as a chart of lines."""

import math
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from flows.charts.drawing import WIDTH, Chart
from flows.charts.picture import write_picture
from flows.charts.shapes import Label, Plot, text, text_width, ticks

MAX_LINES = 20
"""More lines than this cannot be told apart; the rest are left out, and a note says so."""

_HEIGHT, _COLOURS, _MOST_DOTS = 360, 10, 60


def line_chart(
    path: Path | str,
    frame: pl.DataFrame,
    *,
    x: str,
    y: str,
    series: str | None,
    title: str,
    x_label: str,
    y_label: str,
    log_x: bool = False,
    percent: bool = False,
) -> None:
    """Draw column `y` against `x`, a line for each value of `series`. Text is drawn as it is."""
    points = frame.with_columns(
        x=pl.col(x).cast(pl.Float64).log10() if log_x else pl.col(x).cast(pl.Float64),
        y=pl.col(y).cast(pl.Float64) * (100 if percent else 1),
        name=pl.col(series).cast(pl.String).fill_null("") if series else pl.lit(""),
    ).select("x", "y", "name")
    points = points.filter(pl.col("x").is_finite(), pl.col("y").is_finite())
    names = points["name"].unique(maintain_order=True)
    points = points.filter(pl.col("name").is_in(names[:MAX_LINES].to_list()))

    whole = not log_x and bool((points["x"] % 1 == 0).all())
    across = _powers(points["x"]) if log_x else _axis(points["x"], whole)
    up = _axis(points["y"])
    label = _label(up, "%" * percent)
    left = max(text_width(label(it)) for it in up) + 10
    plot = Plot(across[0], across[-1], up, label, height=_HEIGHT, left=left)
    name_x = (lambda it: f"{10**it:,g}") if log_x else _label(across)
    for tick in across:
        plot.name_x(tick, name_x(tick))
    plot.marks.append(text(0, 10, y_label, "tick"))
    plot.marks.append(text((left + WIDTH) / 2, _HEIGHT + 10, x_label, "tick middle"))

    legend = {}
    for k, line in enumerate(points.partition_by("name")):
        style = f"series series-{k % _COLOURS}" + " dashed" * (k >= _COLOURS)
        xs, ys = (it.to_list() for it in line.sort("x", maintain_order=True)["x", "y"])
        plot.curve(xs, ys, style)
        if line.height <= _MOST_DOTS:
            plot.dots(xs, ys, style)
        legend[style] = line["name"][0]
    note = f"The first {MAX_LINES} of {len(names):,}" * (len(names) > MAX_LINES)
    named = legend if any(legend.values()) else {}
    write_picture(path, Chart("lines", title, _HEIGHT + 14, plot.marks, named, note))


def _axis(values: pl.Series, whole: bool = False) -> list[float]:
    """Round numbers around the values. Those that differ by rounding alone count as one."""
    low, high = _ends(values)
    size = max(-low, high)
    if high - low <= 1e-9 * size or size < 1e-300:
        room = size / 10 if size >= 1e-300 else 1
        low, high = low - room, high + room
    return ticks([low, high], 8, 1 if whole else 0, with_zero=False)


def _powers(logarithms: pl.Series) -> list[float]:
    """Of a logarithmic axis: 1, 2, 5, 10 and so on, or over a wide range only powers of ten."""
    low, high = _ends(logarithms)
    if high - low > 3:
        return ticks([low, high], 8, with_zero=False)
    if high - low < 1e-6:
        low, high = low - 0.1, high + 0.1
    decades = range(math.floor(low) - 1, math.ceil(high) + 2)
    steps = [power + math.log10(it) for power in decades for it in (1, 2, 5)]
    first = max(it for it in steps if it <= low + 1e-9)
    last = min(it for it in steps if it >= high - 1e-9)
    return [it for it in steps if first <= it <= last]


def _ends(values: pl.Series) -> tuple[float, float]:
    if values.is_empty():
        return 0, 1
    numbers = values.to_numpy()
    return float(numbers.min()), float(numbers.max())


def _label(axis: Sequence[float], unit: str = "") -> Label:
    """With the places that tell the ticks apart."""
    places = max(0, -math.floor(math.log10(axis[1] - axis[0]) + 1e-3))
    form = f"z,.{places}f" if places <= 10 and max(-axis[0], axis[-1]) < 1e13 else "z.10g"
    return lambda it: f"{it:{form}}{unit}".replace("-", "−")
