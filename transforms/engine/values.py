"""Premiums and reserves for every contract and time t."""

import numpy as np
import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.portfolio import Portfolio
from transforms.engine.run import arguments
from transforms.financeability.request import Request
from transforms.formulas.compiler import compiled, formula
from transforms.formulas.model import YEARS, Contract, Tables
from transforms.formulas.records import Record, blank, numbers, to_frame
from transforms.portfolio.positions import at_inception
from transforms.valuation.changes import state_at
from transforms.valuation.contract import Valuation, value_contract
from transforms.valuation.recursion import same_shape, value_shape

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


@formula
def value_next(k: int, portfolio: Portfolio, tables: Tables, work: Valuation, first: int) -> bool:
    """`value_contract` for the k-th in the order of shapes, which may reuse the one before."""
    contract = portfolio.contracts[portfolio.order[k]]
    if k == 0 or not same_shape(contract, portfolio.contracts[portfolio.order[k - 1]]):
        value_shape(work.units, contract, tables)
    return value_contract(work, contract, tables, first)


@formula
def is_known(t: int, work: Valuation, contract: Contract, tables: Tables) -> bool:
    """A fund or a supplied contract has a reserve only for the years that are given."""
    tariff = tables.tariffs[contract.tariff_index]
    if tariff.supplied:
        return contract.supplied_from <= t <= contract.supplied_until
    if tariff.holds_fund:
        return work.plans[t].fund_known
    return t < contract.term or not contract.lifelong


def value_each(
    portfolio: Portfolio,
    tables: Tables,
    work: Valuation,
    starts: list[int],
    priced: list[bool],
    rows: list[Value],
) -> None:
    """Fill each contract's rows from t = 0, which lie between its start and the next one's."""
    price = work.price[0]
    for k, row_number in enumerate(portfolio.order):
        contract, at = portfolio.contracts[row_number], starts[row_number]
        priced[row_number] = value_next(k, portfolio, tables, work, 0)
        for t in range(starts[row_number + 1] - at):
            row, plan = (
                rows[at + t],
                work.plans[t * contract.states + state_at(work.path, contract, t)],
            )
            row.t, row.listed = t, is_known(t, work, contract, tables)
            row.net_premium = row.zillmer_premium = row.gross_premium = np.nan
            row.net_reserve, row.zillmer_reserve = plan.net_reserve, plan.zillmer_reserve
            row.cost_reserve = plan.cost_reserve
        tariff = tables.tariffs[contract.tariff_index]
        rows[at].gross_premium = price.gross_premium
        if not (tariff.holds_fund or tariff.supplied):
            rows[at].net_premium, rows[at].zillmer_premium = (
                price.net_premium,
                price.zillmer_premium,
            )


def contract_values(
    contracts: pl.DataFrame, basis: Basis, until: int = YEARS
) -> tuple[pl.DataFrame, pl.Series]:
    """The values up to `until`, with premiums at t = 0 only, and whether each could be priced.

    A lifelong contract is listed up to its table's last age, and a fund or a supplied contract for
    the years given.
    """
    fast, positions = basis.compiled, at_inception(basis.cover(contracts), with_changes=True)
    lengths = positions["years"].clip(upper_bound=until).to_numpy() + 1
    priced, rows = (
        numbers(np.zeros(len(lengths), bool), fast),
        blank(Value, int(lengths.sum()), fast),
    )
    given = arguments(positions, basis, Request(gains=False))[0]
    starts = numbers(np.concatenate([[0], lengths.cumsum()]), fast)
    loop = compiled(value_each) if fast else value_each
    loop(given.portfolio, given.tables, given.work.values, starts, priced, rows)
    owners = positions.select("contract_id")[np.repeat(np.arange(positions.height), lengths)]
    values = owners.hstack(to_frame(Value, rows)).filter("listed").drop("listed").fill_nan(None)
    return values, pl.Series(priced, dtype=pl.Boolean)
