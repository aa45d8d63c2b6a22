"""Lapses and surplus (Stauber 1972): what a contract's gains finance, from its inception."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.compiler import compiled, formula
from transforms.engine.model import Contract, Shock
from transforms.engine.projection import project, take_shape
from transforms.engine.records import Record, blank, to_frame
from transforms.engine.run import shocks
from transforms.engine.workspace import Tables, Workspace, workspace
from transforms.financeability.margins import present_values
from transforms.gains.contribution import Year, shocked
from transforms.portfolio.positions import at_inception
from transforms.valuation.contract import value_contract
from transforms.valuation.recursion import present_value


class Financed(Record):
    """One contract under one lapse factor."""

    priced: bool
    gross_premium: float
    pv_gains: float
    bonus: float
    dividend: float


@formula
def level_values(
    years: list[Year], term: int, earned: float, shock: Shock, waiting: int
) -> tuple[float, float]:
    """Σ(t=w..n) D′(t)·A′(x+t, n−t) and Σ(t=w..n−1) D′(t): a level bonus and dividend of 1.

    D′ is the discounted chance of being in force; A′ the second-order endowment without lapses.
    """
    v = 1 / (1 + earned)
    endowment, bonus, dividend = 1.0, 1.0 if term >= waiting else 0.0, 0.0
    for t in range(term - 1, -1, -1):
        deaths, lapses, _ = shocked(years[t], shock)
        due = 1.0 if t >= waiting else 0.0
        endowment = present_value(0.0, 1.0, endowment, v, deaths)
        bonus = present_value(due * endowment, 0.0, bonus, v, deaths + lapses)
        dividend = present_value(due, 0.0, dividend, v, deaths + lapses)
    return bonus, dividend


def finance_each(
    contracts: list[Contract],
    tables: Tables,
    factors: list[Shock],
    waiting: int,
    work: Workspace,
    results: list[Financed],
) -> None:
    """Fill a result for each contract and factor."""
    for row, contract in enumerate(contracts):
        take_shape(work, tables, contract)
        tariff = tables.tariffs[contract.tariff_index]
        if not value_contract(work.plans, work.price[0], contract, tariff, work.units, 0):
            continue
        earned = tables.second_orders[contract.tariff_index].earned
        count = project(work, tables, contract, work.no_balances[0], factors[0])
        for k, shock in enumerate(factors):
            result = results[row * len(factors) + k]
            result.priced, result.gross_premium = True, work.plans[0].premium
            result.pv_gains, _ = present_values(work.years, count, contract, earned, shock)
            bonus, dividend = level_values(work.years, count, earned, shock, waiting)
            result.bonus = result.pv_gains / bonus if bonus > 0 else math.nan
            result.dividend = result.pv_gains / dividend if dividend > 0 else math.nan


def lapse_study(
    contracts: pl.DataFrame, basis: Basis, factors: Sequence[float], waiting_years: int
) -> pl.DataFrame:
    """The contracts' rows, once per `lapse_factor`, with the fields of `Financed`."""
    fast, positions = basis.compiled, at_inception(basis.cover(contracts))
    results = blank(Financed, positions.height * len(factors), fast)
    scaled = shocks([(1.0, float(it), 1.0, 0.0) for it in factors], fast)
    loop = compiled(finance_each) if fast else finance_each
    loop(
        basis.contracts(positions), basis.tables(), scaled, waiting_years, workspace(fast), results
    )
    owners = positions.select("contract_id", "tariff", "source_row")
    return (
        owners[np.repeat(np.arange(positions.height), len(factors))]
        .with_columns(lapse_factor=np.tile(np.array(factors, float), positions.height))
        .hstack(to_frame(Financed, results).fill_nan(None))
    )
