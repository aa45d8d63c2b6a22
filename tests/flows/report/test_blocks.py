from hypothesis import given
from hypothesis import strategies as st

from flows.report.blocks import in_parts


@given(st.integers(0, 40), st.integers(1, 8))
def test_a_wide_table_loses_no_column_when_it_is_parted(count, most):
    parts = list(in_parts(range(count), most))
    assert [it for part in parts for it in part] == list(range(count))
    assert all(1 <= len(part) <= most for part in parts)
