"""The engine's memory: room for one contract at a time."""

from typing import NamedTuple

import numpy as np

from transforms.allocation.own_gains import OwnGain
from transforms.allocation.shares import Bases, Credit
from transforms.financeability.margins import Projection
from transforms.formulas import lanes
from transforms.formulas.model import YEARS, Balances
from transforms.formulas.records import blank, numbers
from transforms.gains.balance_date import Books, Changed
from transforms.gains.contribution import MOST_MOVES, Outcome, Year
from transforms.valuation.cash_flows import Unit
from transforms.valuation.contract import Valuation
from transforms.valuation.plan import Holding, Plan
from transforms.valuation.price import Price


class Workspace(NamedTuple):
    """Overwritten for each contract, so memory does not grow with contracts × years.

    A single record is held as a list of one, which is how compiled code can change it.
    """

    values: Valuation
    projection: Projection
    in_force: list[float]  # like the projection's, in lanes
    carries: list[float]
    booked: list[Year]  # the policy years that end and start at the anniversary
    changed: list[Changed]
    dated: list[Books]
    year: list[Year]  # one outside those
    outcomes: list[Outcome]  # of the year that was opened last

    # What a contract holds in each state: as a year starts, and then as the next one does.
    balances: list[Balances]
    own_gains: list[OwnGain]  # each with room for every policy year; last, those of the past
    chances: list[float]  # negative: not reached

    begun: list[OwnGain]  # what is known of the year under way, and of a later one
    no_balances: list[Balances]
    bases: list[Bases]
    credit: list[Credit]
    coefficients: list[float]
    pivots: list[float]
    roots: list[float]


def workspace(compiled: bool, states: int, shocks: int = 1) -> Workspace:
    """A fresh workspace, for contracts of that many states and that many shocks at once."""

    def zeros(count: int, kind: type = float) -> list:  # type: ignore[type-arg]
        return numbers(np.zeros(count, kind), compiled)  # type: ignore[no-any-return]

    return Workspace(
        values=Valuation(
            units=blank(Unit, YEARS * states, compiled),
            price=blank(Price, 1, compiled),
            holding=blank(Holding, 1, compiled),
            plans=blank(Plan, YEARS * states, compiled),
            path=zeros(YEARS, int),
        ),
        projection=Projection(
            years=blank(Year, YEARS * states, compiled),
            in_force=zeros(YEARS * states),
            carries=zeros(2),
        ),
        in_force=lanes.zeros(YEARS * states * shocks, compiled),
        carries=lanes.zeros(2 * shocks, compiled),
        booked=blank(Year, 2, compiled),
        changed=blank(Changed, 2, compiled),
        dated=blank(Books, 1, compiled),
        year=blank(Year, 1, compiled),
        outcomes=blank(Outcome, MOST_MOVES, compiled),
        balances=blank(Balances, 2 * states, compiled),
        own_gains=blank(OwnGain, (2 * states + 1) * YEARS, compiled),
        chances=zeros(2 * states),
        begun=blank(OwnGain, 2, compiled),
        no_balances=blank(Balances, 1, compiled),
        bases=blank(Bases, 1, compiled),
        credit=blank(Credit, 1, compiled),
        coefficients=zeros(YEARS),
        pivots=zeros(YEARS),
        roots=zeros(YEARS),
    )
