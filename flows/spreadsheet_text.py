"""Text in CSV files that people open in a spreadsheet."""

import polars as pl


def defused(frame: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Text that starts with an apostrophe gets one too, so dropping the first undoes this exactly.
    """
    return frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r'])", "'$1"))
