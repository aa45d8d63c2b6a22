"""A study's optional chart."""

from pathlib import Path
from typing import Any

import polars as pl

from schemas.errors import InputError

FORMATS = (".svg", ".png", ".pdf")

MAX_LINES = 20
"""More lines than this cannot be told apart; the rest are left out, and the legend says so."""

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
}


def check_chart_path(path: Path | str) -> None:
    """Refuse a file name that no chart can be written to, before the work is done."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name of a chart must end in one of {', '.join(FORMATS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder does not exist; create it, or choose another")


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
    from matplotlib import rc_context, ticker
    from matplotlib.figure import Figure

    check_chart_path(path)
    points = frame.select(
        x=pl.col(x).cast(pl.Float64),
        y=pl.col(y).cast(pl.Float64),
        name=pl.col(series).cast(pl.String).fill_null("") if series else pl.lit(""),
    ).filter(pl.col("x").is_finite(), pl.col("y").is_finite())
    lines = points.partition_by("name")
    with rc_context(_STYLE):
        figure = Figure(figsize=(9, 5.5), layout="constrained")
        axes = figure.subplots()
        for number, line in enumerate(lines[:MAX_LINES]):
            style = ("-" if number < 10 else "--") + ("o" if line.height <= 60 else "")
            axes.plot(*line.sort("x").select("x", "y").to_numpy().T, style, markersize=3.5)
        axes.set(title=title, xlabel=x_label, ylabel=y_label)
        axes.grid(alpha=0.3)
        if log_x and lines:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:,g}")
            axes.xaxis.set_minor_formatter(ticker.NullFormatter())
        elif frame.schema[x].is_integer():
            axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        if percent:
            axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        names = [_label(line["name"][0]) for line in lines[:MAX_LINES]]
        if any(names):
            figure.legend(
                axes.lines,
                names,
                loc="outside lower center",
                ncols=max(1, 120 // (max(map(len, names)) + 10)),
                title=f"The first {MAX_LINES} of {len(lines):,}" if lines[MAX_LINES:] else None,
                frameon=False,
                fontsize=8,
            )
        try:
            figure.savefig(path, dpi=150)
        except OSError as error:
            message = f"{path}: the chart cannot be written ({error.strerror}); choose another file"
            raise InputError(message) from error


def _label(name: str) -> str:
    """On one line, short enough for the legend, and without characters that SVG forbids."""
    plain = "".join(letter if letter.isprintable() else " " for letter in name)
    return plain if len(plain) <= 140 else plain[:139] + "…"
