"""Results that look beyond next year."""

from schemas import vocabulary as words
from schemas.results import fields
from schemas.results.contracts import Margin
from schemas.results.fields import money
from schemas.table import Table, column


class _GroupKey(Table):
    accounting_group: str = fields.group()


class GroupFinanceability(Margin, _GroupKey):
    """Global financeability of each accounting group, on the base assumptions."""

    opening_means: float = money("RfB outside the terminal fund, and profit carried forward")
    margin: float = money("pv_gains + opening_means − pv_allocations", nullable=True)
    pv_in_accounts: float = money(
        "Cost gains in the contracts' pv_gains that the accounts already hold, so left out here",
        nullable=True,
    )
    not_assessed: int = column(
        "Contracts in force that these figures leave out; null for a group without contracts",
        "count",
        nullable=True,
    )


class Margins(_GroupKey):
    """Who subsidises whom: future gains against credits by tariff and profit class."""

    profit_class: str = fields.profit_class()
    tariff: str = column("Tariff", "text")
    interest: float = column("The tariff's guaranteed interest", "fraction")
    contracts: int = column("Contracts in force", "count")
    not_financeable: int = column("Of these, not individually financeable", "count")
    pv_gains: float = money("Present value of future gains", nullable=True)
    pv_allocations: float = money("Present value of future credits", nullable=True)
    margin: float = money("pv_gains − pv_allocations", nullable=True)
    subsidy: float = money("What the contracts that are not financeable lack", nullable=True)
    not_assessed: int = column("Contracts in force that the amounts leave out", "count")


class RfbProjection(Table):
    """The RfB year by year, with the declared rates held and only the minimum allocated.

    A group of which no contract is assessed is left out.
    """

    stress: str = column("Name of the stress, or `base`", "text")
    accounting_group: str = fields.group(or_company=True)
    year: int = column("Business year", "count")
    opening: float = money("RfB outside the terminal fund")
    gains: float = money("Gains of the contracts, interest on the RfB and the ZZR, less its change")
    allocation: float = money("Minimum allocation, or the direct credit if that is more")
    credits: float = money("Expected credits and feeds of terminal funds")
    closing: float = money("opening + allocation − credits")
    shareholders_pay_in: float = money("What the gains lack of the allocation, a loss included")


class ZzrProjection(_GroupKey):
    """The expected run-off of the priced contracts' ZZR, which every RfB projection counts."""

    year: int = column("Business year", "count")
    reference_rate: float = column("The rate assumed for that year", "fraction")
    opening: float = money("At the start of the year; its assets earn interest")
    change: float = money("Counts as technical interest; negative for a release")
    closing: float = money("opening + change")


class StressResults(Table):
    """Financeability and the RfB's lowest point, on the base assumptions and under each stress."""

    stress: str = column("Name of the stress, or `base`", "text")
    accounting_group: str = fields.group(or_company=True)
    risk: str = column("What the stress changes", "code", codes=words.RISKS, nullable=True)
    shock: float = column("Size of the stress", "fraction", nullable=True)
    pv_gains: float = money("Present value of future gains", nullable=True)
    pv_allocations: float = money("Present value of future credits", nullable=True)
    margin: float = money("pv_gains + opening means − pv_allocations", nullable=True)
    financeable: bool = column(
        "The margin is not negative; null if not assessed in full", "flag", nullable=True
    )
    break_even: float = column(
        "Shock in this direction that uses up the margin; 0 if there is none to use up; "
        "null if no shock in the searched range does",
        "fraction",
        nullable=True,
    )
    lowest_rfb: float = money("Lowest projected RfB within the horizon", nullable=True)
    lowest_year: int = column("Year of that lowest point", "count", nullable=True)
    first_shortfall: int = column("First year with a negative RfB, if any", "count", nullable=True)
    shareholders_pay_in: float = money(
        "What the shareholders must pay in over the horizon", nullable=True
    )


class ScenarioResults(Table):
    """The company's projected RfB over all paths of `scenarios`."""

    year: int = column("Business year", "count")
    paths: int = column("Number of paths", "count")
    run_out: float = column("Share of paths whose RfB has been negative by then", "fraction")
    p01: float = money("1% quantile of the closing RfB")
    p05: float = money("5% quantile")
    p25: float = money("25% quantile")
    p50: float = money("Median")
    p75: float = money("75% quantile")
    p95: float = money("95% quantile")
    shareholders_pay_in: float = money("What the shareholders must pay in that year, on average")
