"""Gains by source, summed over the policy years that touch a business year."""

from schemas.vocabulary import RISK_CAUSES
from transforms.formulas.compiler import formula
from transforms.formulas.model import State, Tables
from transforms.formulas.records import Record
from transforms.gains.contribution import (
    Outcome,
    Year,
    cost_gain,
    gain,
    interest_gain,
    lapse_gain,
    risk_gain,
)
from transforms.valuation.chances import Chances, chance_of
from transforms.valuation.plan import Plan

MORTALITY, ACCIDENT, INCIDENCE, REACTIVATION = range(len(RISK_CAUSES))


class Sources(Record):
    """A gain by source. `total` is the same gain, from the cash flows."""

    interest: float
    risk: float
    cost: float
    lapse: float
    total: float
    acquisition: float
    profit_loading: float
    scale: float
    mortality: float
    accident: float
    incidence: float
    reactivation: float


@formula
def add_cause(sources: Sources, cause: int, amount: float) -> None:
    """Add to one part of the risk gain."""
    if cause == MORTALITY:
        sources.mortality += amount
    elif cause == ACCIDENT:
        sources.accident += amount
    elif cause == INCIDENCE:
        sources.incidence += amount
    else:
        sources.reactivation += amount


@formula
def add_sources(
    sources: Sources,
    weight: float,
    year: Year,
    outcomes: list[Outcome],
    plan: Plan,
    state: State,
    tables: Tables,
    earned: float,
    chances: Chances,
) -> None:
    """Add `weight` × the year's gain."""
    sources.interest += weight * interest_gain(year, year.funds, earned)
    sources.risk += weight * risk_gain(year, chances)
    sources.cost += weight * cost_gain(year, year.costs)
    sources.lapse += weight * lapse_gain(year, chances)
    sources.total += weight * gain(year, year.funds, earned, chances)
    sources.acquisition += weight * year.acquisition_margin * (1 + year.interest)
    sources.profit_loading += weight * plan.profit_loading * (1 + year.interest)
    priced = (year.first_rate, year.second_rate, year.both_rates, 0.0)
    for k in range(state.moves):
        move = tables.moves[state.first_move + k]
        unused = chance_of(move, priced) - chance_of(move, chances)
        add_cause(sources, move.cause, weight * unused * outcomes[k].at_risk)
