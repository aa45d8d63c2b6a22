"""Premiums and reserves for every contract and time t."""

import numpy as np
import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.workspace import workspace
from transforms.formulas.compiler import compiled
from transforms.formulas.model import YEARS, Contract, Tables
from transforms.formulas.records import Record, blank, numbers, to_frame
from transforms.portfolio.positions import at_inception
from transforms.valuation.changes import state_at
from transforms.valuation.contract import Valuation, value_contract
from transforms.valuation.recursion import value_shape

PREMIUMS = ("net_premium", "zillmer_premium", "gross_premium")


class Value(Record):
    """A contract at time t, in the state that its changes lead to."""

    t: int
    listed: bool
    net_premium: float
    zillmer_premium: float
    gross_premium: float
    net_reserve: float
    zillmer_reserve: float
    cost_reserve: float


def value_each(
    contracts: list[Contract],
    tables: Tables,
    work: Valuation,
    priced: list[bool],
    rows: list[Value],
    until: int,
) -> None:
    """Fill a row for each time up to n or `until`, one contract after the other."""
    at, price = 0, work.price[0]
    for k, contract in enumerate(contracts):
        value_shape(work.units, contract, tables)
        priced[k] = value_contract(work, contract, tables, 0)
        holds_fund = tables.tariffs[contract.tariff_index].holds_fund
        times = min(contract.term, until) + 1
        for t in range(times):
            row, plan = (
                rows[at + t],
                work.plans[t * contract.states + state_at(work.path, contract, t)],
            )
            row.t, row.listed = (
                t,
                plan.fund_known if holds_fund else t < contract.term or not contract.lifelong,
            )
            row.net_premium = row.zillmer_premium = row.gross_premium = np.nan
            row.net_reserve, row.zillmer_reserve = plan.net_reserve, plan.zillmer_reserve
            row.cost_reserve = plan.cost_reserve
        rows[at].gross_premium = price.gross_premium
        if not holds_fund:
            rows[at].net_premium, rows[at].zillmer_premium = (
                price.net_premium,
                price.zillmer_premium,
            )
        at += times


def contract_values(
    contracts: pl.DataFrame, basis: Basis, until: int = YEARS
) -> tuple[pl.DataFrame, pl.Series]:
    """The values, with premiums at t = 0 only, and whether each contract could be priced.

    A lifelong contract is listed up to its table's last age, and a fund for the years supplied.
    """
    fast, positions = basis.compiled, at_inception(basis.cover(contracts), with_changes=True)
    lengths = positions["years"].clip(upper_bound=until).to_numpy() + 1
    priced, rows = (
        numbers(np.zeros(len(lengths), bool), fast),
        blank(Value, int(lengths.sum()), fast),
    )
    records, tables, _, states = basis.prepare(positions)
    loop = compiled(value_each) if fast else value_each
    loop(records, tables, workspace(fast, states).values, priced, rows, until)
    owners = positions.select("contract_id")[np.repeat(np.arange(positions.height), lengths)]
    values = owners.hstack(to_frame(Value, rows)).filter("listed").drop("listed").fill_nan(None)
    return values, pl.Series(priced, dtype=pl.Boolean)
