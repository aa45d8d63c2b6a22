"""Premiums and reserves for every contract and time t."""

import numpy as np
import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.compiler import compiled
from transforms.engine.model import Contract
from transforms.engine.records import blank, numbers, to_frame
from transforms.engine.workspace import Tables, Workspace, workspace
from transforms.portfolio.positions import at_inception
from transforms.valuation.contract import value_contract
from transforms.valuation.plan import Plan, Price
from transforms.valuation.shape import value_shape


def plan_each(
    contracts: list[Contract],
    tables: Tables,
    work: Workspace,
    priced: list[bool],
    prices: list[Price],
    plans: list[Plan],
) -> None:
    """Fill a price for each contract, and its n + 1 plans one after the other."""
    start = 0
    for row, contract in enumerate(contracts):
        tariff, end = tables.tariffs[contract.tariff_index], start + contract.term + 1
        value_shape(work.units, contract, tariff, tables.mortality[contract.curve])
        priced[row] = value_contract(plans[start:end], prices[row], contract, tariff, work.units, 0)
        start = end


def contract_values(contracts: pl.DataFrame, basis: Basis) -> tuple[pl.DataFrame, pl.Series]:
    """The values, with premiums at t = 0 only, and whether each contract could be priced.

    A lifelong contract is listed up to its table's last age.
    """
    fast, positions = basis.compiled, at_inception(basis.cover(contracts), with_changes=True)
    lengths = positions["years"].to_numpy() + 1
    priced = numbers(np.zeros(positions.height, bool), fast)
    prices, plans = blank(Price, positions.height, fast), blank(Plan, int(lengths.sum()), fast)
    loop = compiled(plan_each) if fast else plan_each
    loop(basis.contracts(positions), basis.tables(), workspace(fast), priced, prices, plans)

    owners = positions.select("contract_id", "lifelong", "years").hstack(to_frame(Price, prices))
    at_start = pl.col("t") == 0
    values = (
        owners[np.repeat(np.arange(positions.height), lengths)]
        .hstack(to_frame(Plan, plans))
        .with_columns(t=np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths))
        .filter(~pl.col("lifelong") | (pl.col("t") < pl.col("years")))
        .select(
            "contract_id",
            "t",
            pl.when(at_start).then(pl.col("net_premium", "zillmer_premium")),
            pl.when(at_start).then("premium").alias("gross_premium"),
            "net_reserve",
            "zillmer_reserve",
            "cost_reserve",
        )
    )
    return values, pl.Series(priced, dtype=pl.Boolean)
