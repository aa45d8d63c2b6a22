from hypothesis import given
from hypothesis import strategies as st

from flows.report import charts
from flows.report.blocks import in_parts


def test_ticks_are_round_and_enclose_zero():
    assert charts.ticks([130, 470]) == [0, 100, 200, 300, 400, 500]
    assert charts.ticks([-35, -5]) == [-40, -30, -20, -10, 0]
    assert charts.ticks([0]) == [0, 1]


@given(st.lists(st.floats(-1e13, 1e13), max_size=5))
def test_ticks_enclose_every_value(values):
    axis = charts.ticks(values)
    slack = (axis[1] - axis[0]) / 1000
    assert 2 <= len(axis) <= 9
    assert all(axis[0] - slack <= it <= axis[-1] + slack for it in values)


def test_each_step_of_a_waterfall_starts_where_the_last_ended():
    bars = [charts.Bar("", it, "", "") for it in (60, -100, -40)]
    marks = charts.waterfall(bars, [-40, 0, 60], str)
    boxes = [it.attributes for it in marks if it.tag == "rect"]
    start, length = boxes[1]["x"], boxes[1]["width"]
    spans = [(it["x"] - start, it["x"] + it["width"] - start) for it in boxes]
    in_values = [[round(100 * it / length - 40) for it in span] for span in spans]
    assert in_values == [[0, 60], [-40, 60], [-40, 0]]


@given(st.integers(0, 40), st.integers(1, 8))
def test_a_wide_table_loses_no_column_when_it_is_parted(count, most):
    parts = list(in_parts(range(count), most))
    assert [it for part in parts for it in part] == list(range(count))
    assert all(1 <= len(part) <= most for part in parts)
