from xml.etree import ElementTree

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.charts import shapes
from flows.charts.lines import line_chart
from schemas.errors import InputError


def test_ticks_are_round_and_enclose_zero():
    assert shapes.ticks([130, 470]) == [0, 100, 200, 300, 400, 500]
    assert shapes.ticks([-35, -5]) == [-40, -30, -20, -10, 0]
    assert shapes.ticks([0]) == [0, 1]


@given(st.lists(st.floats(-1e13, 1e13), max_size=5))
def test_ticks_enclose_every_value(values):
    axis = shapes.ticks(values)
    slack = (axis[1] - axis[0]) / 1000
    assert 2 <= len(axis) <= 9
    assert all(axis[0] - slack <= it <= axis[-1] + slack for it in values)


def test_each_step_of_a_waterfall_starts_where_the_last_ended():
    bars = [shapes.Bar("", it, "", "") for it in (60, -100, -40)]
    marks = shapes.waterfall(bars, [-40, 0, 60], str)
    boxes = [it.attributes for it in marks if it.tag == "rect"]
    start, length = boxes[1]["x"], boxes[1]["width"]
    spans = [(it["x"] - start, it["x"] + it["width"] - start) for it in boxes]
    in_values = [[round(100 * it / length - 40) for it in span] for span in spans]
    assert in_values == [[0, 60], [-40, 60], [-40, 0]]


def test_a_ratio_beyond_the_scale_is_an_arrow_and_no_dot():
    def drawn(*interval):
        return [it.tag for it in shapes.interval(*interval) if it.tag != "line"]

    assert drawn(0.5, 1, 2) == ["rect", "circle"]
    assert drawn(0.5, 1, 9) == ["rect", "polygon", "circle"]
    assert drawn(4, 5, 9) == ["polygon"]


def draw(path, xs, ys, names="", **options):
    frame = pl.DataFrame({"x": xs, "y": ys}, strict=False).with_columns(
        name=pl.Series(names) if names else pl.lit("")
    )
    labels = {"title": "Title", "x_label": "across", "y_label": "up"}
    line_chart(path, frame, x="x", y="y", series="name", **labels, **options)
    return path


def elements(path, tag):
    return ElementTree.parse(path).findall(f".//{{*}}{tag}")


def test_a_point_stands_at_its_ticks(tmp_path):
    path = draw(tmp_path / "c.svg", [1, 10, 100], [0.1, -0.05, 0.2], log_x=True, percent=True)
    ticks = {it.text: it for it in elements(path, "text")}
    dots = [(float(it.get("cx")), float(it.get("cy"))) for it in elements(path, "circle")]
    for (x, y), across, up in zip(dots, ("1", "10", "100"), ("10%", "−5%", "20%"), strict=True):
        assert (x, y + 4) == pytest.approx(
            (float(ticks[across].get("x")), float(ticks[up].get("y")))
        )


@pytest.mark.parametrize("log_x", [False, True])
@pytest.mark.parametrize(
    "values", [[5.0], [0.3, 0.1 + 0.2], [1e-12, 3e-12], [1e-9, 1e15], [1.0, 0, float("nan"), None]]
)
def test_every_point_is_within_the_frame(tmp_path, values, log_x):
    dots = elements(draw(tmp_path / "c.svg", values, values, log_x=log_x), "circle")
    assert dots
    assert all(0 < float(it.get("cx")) < 760 and 0 < float(it.get("cy")) < 360 for it in dots)


def test_names_stay_text_and_too_many_lines_are_counted(tmp_path):
    names = ["</text><script>&amp;", "a\0b", *map(str, range(23))]
    path = draw(tmp_path / "c.svg", range(25), range(25), names)
    assert {names[0], "a b", "The first 20 of 25"} <= {it.text for it in elements(path, "text")}
    assert len(elements(path, "circle")) == 20


@pytest.mark.parametrize(("name", "start"), [("c.PNG", b"\x89PNG"), ("c.pdf", b"%PDF")])
def test_the_converted_picture_has_its_format_and_its_words(tmp_path, name, start):
    one, other = (draw(tmp_path / name, [1], [1], [it]).read_bytes() for it in ("Ä", "Ö"))
    assert one.startswith(start)
    assert one != other


def test_a_folder_is_no_place_for_a_chart(tmp_path):
    (tmp_path / "c.svg").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        draw(tmp_path / "c.svg", [1], [1])
