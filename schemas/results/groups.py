"""Results of the business year by accounting group."""

from schemas import vocabulary as words
from schemas.results import fields
from schemas.results.contracts import GainSources
from schemas.results.fields import money
from schemas.table import Cents, Table, column

COVERED_AS = (*words.TREATMENTS, "treaties")


class _ClassKey(Table):
    accounting_group: str = fields.group()
    profit_class: str = fields.profit_class()


class GainTotals(GainSources, _ClassKey):
    """Gains by source, summed by accounting group, profit class and basis."""


class AllocationTotals(_ClassKey):
    """Allocations summed by accounting group and profit class."""

    contracts: int = column("Contracts in force", "count")
    interest: Cents = money("Interest shares")
    risk: Cents = money("Risk shares")
    cost: Cents = money("Cost shares")
    total: Cents = money("The credits: interest + risk + cost")
    direct_credit: Cents = money("Part of the credits that does not pass through the RfB")
    account_excess: Cents = money("Interest on profit accounts above the guarantee")
    terminal_feed: Cents = money("Added to terminal funds")
    terminal_bonus: Cents = money("Terminal bonuses falling due")
    declared: Cents = money("What the RfB sets aside for all this, beyond the terminal fund")


class Movements(Table):
    """From the opening to the closing portfolio. Exits are negative; the lines add up."""

    accounting_group: str = fields.group()
    movement: str = column(
        "Line of the table; contracts that are set aside stand outside the sum",
        "code",
        codes=("opening", *words.MOVEMENTS, "closing", *words.SET_ASIDE),
    )
    contracts: int = column("Contracts that the line concerns", "count")
    in_force: int = column("Contracts in force, or the change in their number", "count")
    sum_insured: float = money("Sums insured and annuities, or their change")
    reserve: float = money("Reserves with profit balances, or their change")


class Experience(Table):
    """The year's deaths and lapses against those expected."""

    accounting_group: str = fields.group()
    risk: str = column("Deaths or lapses", "code", codes=("mortality", "lapse"))
    actual: int = column("Exits observed", "count")
    expected: float = column(
        "Exits expected by the table; for lapses without a table, years of exposure", "count"
    )
    ratio: float = column("Actual over expected", "factor", nullable=True)
    lower: float = column("Lower end of its exact 95% Poisson interval", "factor", nullable=True)
    upper: float = column("Upper end of that interval", "factor", nullable=True)
    estimated: bool = column("No assumption was given, so the run relies on this", "flag")
    used: float = column("Factor on the table, or flat lapse rate, that the run used", "factor")


class Pots(Table):
    """The pots of the index system."""

    profit_class: str = fields.profit_class()
    pot: Cents = money("Amount shared out")
    index_value: float = money("Sum of the contracts' index values")
    rate: float = column("pot / index_value, which projections hold", "factor")


class ProfitAndLoss(Table):
    """Each group's result by source. The sources add up to the gross surplus of its accounts."""

    accounting_group: str = fields.group()
    source: str = column(
        "Source of the result; `not_assessed` is that of a group without contracts",
        "code",
        codes=(*words.SOURCES, "not_assessed"),
    )
    amount: Cents = money("Gain, or loss if negative")


class Reconciliation(Table):
    """The accounts against what contracts and treaties explain, line by line."""

    accounting_group: str = fields.group()
    item: str = column("Line of the accounts; the reserve increase is net", "code")
    booked: Cents = money("By the accounts")
    explained: Cents = money(
        "By contracts and treaties; null for a group without contracts", nullable=True
    )
    difference: Cents = money("booked − explained", nullable=True)


class Coverage(Table):
    """What part of each group was priced, supplied, not assessed, or settled as treaties."""

    accounting_group: str = fields.group()
    treatment: str = column(
        "`not_assessed`: supplied values that stop short, or a group without contracts",
        "code",
        codes=COVERED_AS,
    )
    contracts: int = column("Contracts in force; null if there is no list", "count", nullable=True)
    premiums: Cents = money("The year's premiums; null if unknown", nullable=True)
    reserves: Cents = money("Closing reserves with profit balances; null if unknown", nullable=True)


class BookedReserves(Table):
    """The policy system's reserves against ours, by tariff, where `booked_reserve` is given."""

    accounting_group: str = fields.group()
    tariff: str = column("Tariff", "text")
    compared: int = column("Contracts with a booked_reserve", "count")
    differing: int = column("Of these, beyond `books.reserve_tolerance`", "count")
    booked: Cents = money("By the policy system")
    computed: Cents = money("The closing reserves with profit balances")
    difference: Cents = money("booked − computed")
