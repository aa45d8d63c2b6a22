"""Reserves at the balance date, as a run books them."""

from dataclasses import replace

import polars as pl

from schemas.vocabulary import BALANCES
from transforms.engine.basis import Basis
from transforms.engine.portfolio import Portfolio
from transforms.engine.run import arguments, run_engine
from transforms.engine.values import is_known, value_next
from transforms.engine.workspace import Workspace
from transforms.financeability.request import Request
from transforms.formulas.compiler import compiled, formula
from transforms.formulas.model import Contract, Tables
from transforms.formulas.records import Record, blank, to_frame
from transforms.gains.balance_date import balance_reserve
from transforms.gains.contribution import set_year
from transforms.portfolio.positions import IN_FORCE
from transforms.valuation.changes import state_at
from transforms.valuation.interim import between

_NET, _ZILLMER, _WORKING = range(3)
_BOOKS_ONLY = Request(present_values=False, internal_rates=False)


class Around(Record):
    """The policy year in which the balance date falls."""

    known: bool
    reserve_at_start: float
    reserve_at_end: float
    cost_reserve: float  # these two at the balance date
    zillmer_debt: float


@formula
def brought_to_date(
    kind: int, part: float, work: Workspace, contract: Contract, tables: Tables
) -> float:
    """The balance reserve if one kind of reserve were the working one. Overwrites the latter.

    Dated books take the straight line, of which `part` has passed.
    """
    t, values = contract.duration, work.values
    for at in range(t * contract.states, (t + 2) * contract.states):
        plan = values.plans[at]
        plan.reserve = plan.net_reserve if kind == _NET else plan.zillmer_reserve
        plan.reserve += plan.cost_reserve if kind == _WORKING else 0.0
        plan.arriving = plan.reserve
    year, state = work.year[0], state_at(values.path, contract, t)
    set_year(year, work.outcomes, t, state, values, contract, tables, work.no_balances[0])
    if not tables.dated:
        return balance_reserve(year, contract.before_anniversary)
    single = t == 0 and contract.premium_term == 1  # it has settled debt and costs at once
    return year.closing if single else between(year.opening, year.closing, part)


def value_around(portfolio: Portfolio, tables: Tables, work: Workspace, rows: list[Around]) -> None:
    """Fill a row for each contract in force."""
    values = work.values
    for k, at in enumerate(portfolio.order):
        row, contract = rows[at], portfolio.contracts[at]
        t, tariff = contract.duration, tables.tariffs[contract.tariff_index]
        row.known = value_next(k, portfolio, tables, values, t)
        row.known &= is_known(t, values, contract, tables)
        if tariff.supplied and t + 1 < contract.term + (not contract.lifelong):
            row.known &= is_known(t + 1, values, contract, tables)
        if not row.known:
            continue
        start = values.plans[t * contract.states + state_at(values.path, contract, t)]
        end = values.plans[(t + 1) * contract.states + state_at(values.path, contract, t + 1)]
        row.reserve_at_start = start.reserve
        row.reserve_at_end = end.arriving if tariff.holds_fund else end.reserve
        part = portfolio.dates[at].closed_at - t if tables.dated else 0.0
        zillmer = brought_to_date(_ZILLMER, part, work, contract, tables)
        row.zillmer_debt = brought_to_date(_NET, part, work, contract, tables) - zillmer
        row.cost_reserve = brought_to_date(_WORKING, part, work, contract, tables) - zillmer


def balance_values(positions: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """A row per contract in force. Reserves are null where the engine has none for that year.

    `booked_reserve` is a run's closing reserve, and `reserve` that without floor and balances.
    """
    in_force = positions.filter(IN_FORCE)
    listed = in_force.select("contract_id", "tariff", policy_year=pl.col("duration") + 1)
    in_force = in_force.filter(pl.col("duration") < pl.col("years"))
    given = arguments(in_force, basis, _BOOKS_ONLY)[0]
    rows = blank(Around, in_force.height, basis.compiled)
    loop = compiled(value_around) if basis.compiled else value_around
    loop(given.portfolio, given.tables, given.work, rows)

    booked = working = _closing_reserves(in_force, basis)
    held = pl.selectors.ends_with(*(f"held_{it}" for it in BALANCES))
    lifted = pl.any_horizontal(held != 0) | (basis.reserve_floor != "none")
    if (again := in_force.with_row_index().filter(lifted).drop(held)).height:
        bare = _closing_reserves(again, replace(basis, reserve_floor="none"))
        working = booked.clone().scatter(again["index"], bare)
    zillmer = pl.lit(working) - pl.col("cost_reserve")
    reserves = to_frame(Around, rows).select(
        "known",
        in_force["contract_id"],
        "reserve_at_start",
        "reserve_at_end",
        net_reserve=zillmer + pl.col("zillmer_debt"),
        zillmer_reserve=zillmer,
        cost_reserve="cost_reserve",
        reserve=working,
        booked_reserve=booked,
    )
    known = reserves.filter("known").drop("known")
    return listed.join(known, "contract_id", "left", maintain_order="left")


def _closing_reserves(positions: pl.DataFrame, basis: Basis) -> pl.Series:
    return run_engine(positions, basis, _BOOKS_ONLY).books["closing_reserve"]
