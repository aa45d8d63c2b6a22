"""A chart as a file of its own. PNG and PDF are the same SVG, converted."""

import textwrap
from pathlib import Path

from flows.charts.drawing import WIDTH, Chart, Mark, markup, style_sheet
from flows.charts.shapes import text, text_width
from schemas.errors import InputError

FORMATS = (".svg", ".png", ".pdf")

_MARGIN, _TITLE, _LINE, _KEY, _GAP = 20, 28, 17, 30, 20
_LONGEST_NAME = 240


def check_chart_path(path: Path | str) -> None:
    """Refuse a file name that no chart can be written to, before the work is done."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: the name of a chart must end in one of {', '.join(FORMATS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder does not exist; create it, or choose another")


def write_picture(path: Path | str, chart: Chart) -> None:
    """Write the chart in the format that the name ends in."""
    check_chart_path(path)
    content = _converted(_svg(chart), Path(path).suffix.lower())
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        message = f"{path}: the chart cannot be written ({error.strerror}); choose another file"
        raise InputError(message) from error


def _converted(svg: str, suffix: str) -> bytes:
    if suffix == ".svg":
        return svg.encode()
    import vl_convert

    return vl_convert.svg_to_png(svg, scale=2) if suffix == ".png" else vl_convert.svg_to_pdf(svg)


def _svg(chart: Chart) -> str:
    """Title, drawing, legend and note, which in a page the browser would lay out."""
    placed = [(0.0, 0.0, [text(0, 12, chart.title, "title")]), (0, _TITLE, list(chart.marks))]
    x, y = 0.0, _TITLE + chart.height + 8
    bottom = y
    for style, meaning in chart.legend.items():
        lines = _wrapped(meaning)
        width = _KEY + max(map(text_width, lines))
        if x + width > WIDTH:
            x, y = 0, bottom
        names = (text(_KEY, 10 + _LINE * k, it) for k, it in enumerate(lines))
        placed.append((x, y, [chart.key(style), *names]))
        x, bottom = x + width + _GAP, max(bottom, y + _LINE * len(lines))
    if chart.note:
        placed.append((0, bottom, [text(0, 14, chart.note, "tick")]))
        bottom += _LINE
    size = {"width": WIDTH + 2 * _MARGIN, "height": round(bottom) + 2 * _MARGIN}
    return "\n".join(
        [
            '<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            'viewBox="0 0 {width} {height}" role="img">'.format(**size),
            markup([Mark("title", {}, chart.title), Mark("style", {}, style_sheet())]),
            markup([Mark("rect", {**size, "class": "paper"})]),
            *(
                f'<g transform="translate({left + _MARGIN:.1f} {top + _MARGIN})">{markup(it)}</g>'
                for left, top, it in placed
            ),
            "</svg>\n",
        ]
    )


def _wrapped(name: str) -> list[str]:
    """In lines that fit the width, and without characters that SVG forbids."""
    plain = "".join(it if it.isprintable() else " " for it in name[:_LONGEST_NAME])
    plain += "…" * (len(name) > _LONGEST_NAME)
    if text_width(plain) <= WIDTH - _KEY:
        return [plain]
    return textwrap.wrap(plain, int(0.9 * len(plain) * (WIDTH - _KEY) / text_width(plain))) or [""]
