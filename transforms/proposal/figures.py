"""What a board wants to know of a set of rates, beside that of another."""

from collections.abc import Mapping

import polars as pl

from transforms.checks import passed

TABLES = ("allocation_totals", "rfb", "margins", "stress_results", "checks")
"""The results that the figures come from."""

_KEYS = dict.fromkeys(("figure", "accounting_group", "stress"), pl.String)


def side_by_side(
    stored: Mapping[str, pl.DataFrame], tried: Mapping[str, pl.DataFrame]
) -> pl.DataFrame:
    """By `figure`, `accounting_group` and `stress`: `stored`, `tried` and their `change`."""
    before, now = _figures(stored, "stored"), _figures(tried, "tried")
    both = now.join(before, list(_KEYS), "left", nulls_equal=True, maintain_order="left")
    return both.select(*_KEYS, "stored", "tried", change=pl.col("tried") - pl.col("stored"))


def _figures(tables: Mapping[str, pl.DataFrame], name: str) -> pl.DataFrame:
    allocated, stressed = tables["allocation_totals"], tables["stress_results"]
    whole = {
        "allocated": allocated["total"].sum(),
        "cost": (allocated["declared"] + allocated["direct_credit"]).sum(),
        "free_rfb": tables["rfb"]["free"].sum(),
        "not_financeable": tables["margins"]["not_financeable"].sum(),
        "passed": passed(tables["checks"]),
    }
    rows: list[tuple[object, ...]] = [
        (figure, None, None, float(it)) for figure, it in whole.items()
    ]
    for figure in ("margin", "lowest_rfb"):
        rows += [
            (figure, *it) for it in stressed.select("accounting_group", "stress", figure).rows()
        ]
    return pl.DataFrame(rows, _KEYS | {name: pl.Float64}, orient="row")
