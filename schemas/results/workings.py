"""Sums that a run keeps, so that other rates can be tried on it without valuing all again."""

from schemas.results import fields
from schemas.results.fields import money
from schemas.table import Cents, Table, column


class _ClassKey(Table):
    accounting_group: str = fields.group()
    profit_class: str = fields.profit_class()


class ClassFlows(_ClassKey):
    """Expected flows by class and future year. Gains are i′·funds − guaranteed + risk + other."""

    stress: str = column("Name of the stress, or `base`; null for a shift", "text", nullable=True)
    shift: float = column(
        "Added to the interest; only contracts that share their gains count",
        "fraction",
        nullable=True,
    )
    year: int = column("Business year", "count")
    funds: float = money("What earns interest")
    guaranteed: float = money("Technical interest")
    risk: float = money("Risk gain")
    other: float = money("Cost and lapse gains")
    credits: float = money("Credits and feeds of terminal funds")
    direct_credit: float = money("Part of the credits that does not pass through the RfB")
    credit_interest: float = money("Interest lost as credits leave before the balance date")
    opening_zzr: float = money("ZZR at the start of the year, in the base case", nullable=True)


class ClassReserves(_ClassKey):
    """The statutory reserves that depend on the declaration, summed by class."""

    weight: Cents = money("Weights in the valuation reserves", nullable=True)
    without_weight: int = column("Contracts whose weight is unknown", "count", nullable=True)
    entitled_reserves: float = money("Closing reserves of those that share", nullable=True)
    minimum: Cents = money("Sockelbeteiligung", nullable=True)
    minimum_due: Cents = money("Of contracts that end next year", nullable=True)
    minimum_share_fund: Cents = money("Of the others, discounted", nullable=True)
    due: Cents = money("Terminal bonuses at these rates", nullable=True)
    terminal_bonus_fund: Cents = money("Their earned part, discounted", nullable=True)
    annuity_bonus_fund: Cents = money("Later credits that gains do not cover", nullable=True)
    on_surrender: Cents = money("Terminal bonuses that surrenders would be paid", nullable=True)
    not_valued: int = column("Supplied contracts, which hold what was fed", "count", nullable=True)


class BookTotals(Table):
    """What the minimum share takes from the contracts, by group."""

    accounting_group: str = fields.group()
    technical_interest: float = money("Guaranteed interest of the year")
    risk_premiums: float = money("Part of the premiums that pays for risk")
    cost_premiums: float = money("Part of the premiums that pays for costs")
    opening_reserve: float = money("At the start of the year")
    terminal_fund: Cents = money("Fed to the contracts in force")
