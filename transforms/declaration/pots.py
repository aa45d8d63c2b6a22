"""The index system: a pot per profit class, shared in proportion to a weighted sum of bases."""

import polars as pl

from schemas.problems import Problems
from schemas.results.contracts import IndexShares
from schemas.results.groups import Pots
from schemas.table import conform, from_rows
from transforms.engine.basis import Basis
from transforms.engine.run import run_engine
from transforms.financeability.request import Request
from transforms.money import CENTS, book, share_out

INDEX_VALUES = pl.Schema(
    {"contract_id": pl.String, "profit_class": pl.String, "index_value": pl.Float64}
)


def index_values(members: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """The weighted bases of index contracts: their allocation if the pot paid 1 for each unit."""
    values = pl.Series(dtype=pl.Float64)
    if members.height:
        request = Request(booking=False, gains=False, present_values=False)
        values = run_engine(members, basis.per_index_unit, request).credits["total"]
    return members.select("contract_id", "profit_class").with_columns(index_value=values.round(6))


def share_pots(
    values: pl.DataFrame, declaration: pl.DataFrame, file: str, problems: Problems
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`Pots`, and `IndexShares` in the order of `values`."""
    pots, shares = [], []
    values = values.with_row_index()
    for row in declaration.filter(system="index").iter_rows(named=True):
        members = values.filter(profit_class=row["profit_class"])
        pot = book(row["pot"])
        total = int((members["index_value"] * 1e6).round().cast(pl.Int128).sum()) / 1e6
        if total > 0:
            share = share_out(pot, members["index_value"], members["contract_id"])
        else:
            share = pl.zeros(members.height, eager=True)
        if total == 0 and pot > 0:
            message = "no contract in force has an index value: check the weights, or write 0"
            problems.add(file, message, row=row["source_row"], column="pot", value=pot)
        shares.append(members.with_columns(pot_share=share.cast(CENTS)))
        rate = float(pot) / total if total > 0 else 0.0
        pots.append({**row, "pot": pot, "index_value": total, "rate": rate})
    return from_rows(Pots, pots), conform(IndexShares, pl.concat(shares).sort("index"))
