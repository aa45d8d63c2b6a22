"""The engine's memory: the tables it looks up, and room for one contract at a time."""

from typing import NamedTuple

import numpy as np

from schemas.vocabulary import MAX_AGE
from transforms.allocation.own_gains import OwnGain
from transforms.allocation.shares import Bases, Credit
from transforms.engine.model import Balances, Rates, SecondOrder, Tariff
from transforms.engine.records import blank, numbers
from transforms.financeability.margins import Slope
from transforms.gains.contribution import Year
from transforms.valuation.plan import Plan, Price
from transforms.valuation.shape import Unit

YEARS = MAX_AGE + 2
"""Room for the longest term, and for the moment of its end."""


class Tables(NamedTuple):
    """The first three by tariff; mortality by curve and age; lapses by group and policy year."""

    tariffs: list[Tariff]
    second_orders: list[SecondOrder]
    rates: list[Rates]
    mortality: list[list[float]]
    lapses: list[list[float]]
    reserve_floor: int


class Workspace(NamedTuple):
    """Overwritten for each contract, so memory does not grow with contracts × years.

    A single record is held as a list of one, which is how compiled code can change it.
    """

    units: list[Unit]
    price: list[Price]
    plans: list[Plan]
    booked: list[Year]  # the policy years that end and start at the anniversary
    years: list[Year]  # the projection
    year: list[Year]  # one outside those
    own_gains: list[OwnGain]  # by policy year, for the contribution system
    begun: list[OwnGain]  # what is known of the year under way, and of a later one
    no_balances: list[Balances]
    balances: list[Balances]
    bases: list[Bases]
    credit: list[Credit]
    slopes: list[Slope]
    coefficients: list[float]
    pivots: list[float]
    roots: list[float]


def workspace(compiled: bool) -> Workspace:
    """A fresh workspace."""
    return Workspace(
        units=blank(Unit, YEARS, compiled),
        price=blank(Price, 1, compiled),
        plans=blank(Plan, YEARS, compiled),
        booked=blank(Year, 2, compiled),
        years=blank(Year, YEARS, compiled),
        year=blank(Year, 1, compiled),
        own_gains=blank(OwnGain, YEARS, compiled),
        begun=blank(OwnGain, 2, compiled),
        no_balances=blank(Balances, 1, compiled),
        balances=blank(Balances, 1, compiled),
        bases=blank(Bases, 1, compiled),
        credit=blank(Credit, 1, compiled),
        slopes=blank(Slope, YEARS, compiled),
        coefficients=numbers(np.zeros(YEARS), compiled),
        pivots=numbers(np.zeros(YEARS), compiled),
        roots=numbers(np.zeros(YEARS), compiled),
    )
