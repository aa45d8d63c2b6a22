"""Lapses and surplus (Stauber 1972): what a contract's gains finance, from its inception."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from transforms.engine.basis import Basis
from transforms.engine.projection import project
from transforms.engine.run import shocks
from transforms.engine.workspace import Workspace, workspace
from transforms.financeability.margins import Margin, set_margin
from transforms.financeability.request import Factors
from transforms.formulas.compiler import compiled, formula
from transforms.formulas.model import Contract, Shock, State, Tables
from transforms.formulas.records import Record, blank, to_frame
from transforms.gains.contribution import Year, expected_chances
from transforms.portfolio.positions import at_inception
from transforms.valuation.chances import leaving
from transforms.valuation.contract import value_contract
from transforms.valuation.recursion import value_shape


class Financed(Record):
    """One contract under one lapse factor."""

    priced: bool
    gross_premium: float
    pv_gains: float
    bonus: float
    dividend: float


@formula
def level_values(
    years: list[Year], state: State, term: int, earned: float, shock: Shock, waiting: int
) -> tuple[float, float]:
    """Σ(t=w..n) D′(t)·A′(x+t, n−t) and Σ(t=w..n−1) D′(t): a level bonus and dividend of 1.

    D′ is the discounted chance of being in force; A′ the second-order endowment without lapses.
    """
    v = 1 / (1 + earned)
    endowment, bonus, dividend = 1.0, 1.0 if term >= waiting else 0.0, 0.0
    for t in range(term - 1, -1, -1):
        chances = expected_chances(years[t], state, shock)
        deaths, due = leaving(state, chances), 1.0 if t >= waiting else 0.0
        staying = v * (1 - deaths - chances[3])
        endowment = v * (deaths + (1 - deaths) * endowment)
        bonus, dividend = due * endowment + staying * bonus, due + staying * dividend
    return bonus, dividend


def finance_each(
    contracts: list[Contract],
    tables: Tables,
    factors: list[Shock],
    waiting: int,
    work: Workspace,
    margin: list[Margin],
    results: list[Financed],
) -> None:
    """Fill a result for each contract and factor. A level bonus needs a product of one state."""
    for row, contract in enumerate(contracts):
        value_shape(work.values.units, contract, tables)
        if not value_contract(work.values, contract, tables, 0):
            continue
        earned, ahead = tables.second_orders[contract.tariff_index].earned, work.projection
        count = project(work, tables, contract, work.no_balances[0], factors[0])
        for k, shock in enumerate(factors):
            result = results[row * len(factors) + k]
            set_margin(margin[0], work.coefficients, ahead, count, contract, tables, shock)
            result.priced, result.gross_premium = True, work.values.price[0].gross_premium
            result.pv_gains, bonus, dividend = margin[0].pv_gains, 0.0, 0.0
            if contract.states == 1:
                state = tables.states[contract.first_state]
                bonus, dividend = level_values(ahead.years, state, count, earned, shock, waiting)
            result.bonus = result.pv_gains / bonus if bonus > 0 else math.nan
            result.dividend = result.pv_gains / dividend if dividend > 0 else math.nan


def lapse_study(
    contracts: pl.DataFrame, basis: Basis, factors: Sequence[float], waiting_years: int
) -> pl.DataFrame:
    """The contracts' rows, once per `lapse_factor`, with the fields of `Financed`."""
    fast, positions = basis.compiled, at_inception(basis.cover(contracts))
    results = blank(Financed, positions.height * len(factors), fast)
    scaled = shocks([Factors(lapse=float(it)) for it in factors], fast)
    records, tables, _, states = basis.prepare(positions)
    loop = compiled(finance_each) if fast else finance_each
    work, margin = workspace(fast, states), blank(Margin, 1, fast)
    loop(records, tables, scaled, waiting_years, work, margin, results)
    owners = positions.select("contract_id", "tariff", "source_row")
    return (
        owners[np.repeat(np.arange(positions.height), len(factors))]
        .with_columns(lapse_factor=np.tile(np.array(factors, float), positions.height))
        .hstack(to_frame(Financed, results).fill_nan(None))
    )
