"""The case files of the studies, and the result columns that each study adds."""

from typing import Any

from schemas import vocabulary as words
from schemas.inputs import MAX_AMOUNT
from schemas.table import InputTable, Table, column
from schemas.treaties import clause

FREQUENCY_DRAWS = ("once", "yearly")
PREMIUM_SYSTEMS = (*words.SCALE_SYSTEMS, "path")


def _years(description: str, least: int = 0, **options: Any) -> Any:
    return column(description, "years", ge=least, le=words.MAX_AGE, **options)


def _amount(description: str, **options: Any) -> Any:
    return column(description, "currency", le=MAX_AMOUNT, **options)


def _table() -> Any:
    return column("Mortality table: `soa:` and its number, or a file beside this one", "text")


def _birth_year() -> Any:
    return column("For a generational table", "count", ge=1800, le=2400, optional=True)


def _claims(description: str) -> Any:
    return column(description, "count", ge=0, le=1_000_000)


class CommissionCases(InputTable):
    """A row per clause to price."""

    expected_claims: float = clause("expected_claims", optional=True, infinite=True)
    shape: float = clause("shape", optional=True)
    members: str = column(
        "Instead of those two: a member list, as a file beside this one", "text", optional=True
    )
    spread: float = clause("spread", default=0.0)
    loss_ratio: float = clause("loss_ratio", optional=True)
    premium: float = _amount("With `members`, instead of `loss_ratio`", gt=0, optional=True)
    deduction: float = clause("deduction")
    rate: float = clause("rate", optional=True)
    tiers: str = clause("tiers", optional=True)
    target_margin: float = clause("target_margin", optional=True)
    year: int = _years("Year of the treaty; losses are carried up to it", 1, default=1)
    carry_cap_share: float = column(
        "The most that is carried forward, over the first premium", "factor", ge=0, optional=True
    )
    carry_years: int = clause("carry_years", optional=True)
    growth: float = column(
        "Yearly growth of premium and expected claims", "fraction", gt=-1, le=1, default=0.0
    )
    frequency_draw: str = column(
        "The uncertain frequency holds for all years, or is drawn afresh",
        "code",
        codes=FREQUENCY_DRAWS,
        default="once",
    )


class Members(InputTable):
    """A row per member of a group."""

    sum_insured: float = _amount("Amount at risk", ge=0)
    q: float = column("Chance of a claim within the year", "fraction", ge=0, le=1)


class ClaimsDistribution(Table):
    """A row per amount that a member list's claims of one year can take."""

    claims: float = column("The year's claims", "currency")
    probability: float = column("Chance of that amount", "fraction")
    probability_above: float = column("Chance of more: of a loss, at this premium", "fraction")


class CommissionResults(Table):
    """Expected values in the case's year, as shares of that year's premium."""

    margin: float = column("Premium less claims and commission", "fraction", nullable=True)
    stop_loss: float = column("Loss that stays with the insurer", "fraction")
    max_rate: float = column(
        "Highest flat rate, up to 1, that leaves the target margin", "fraction", nullable=True
    )
    loss_probability: float = column(
        "Chance that the year's claims exceed the premium after deduction", "fraction"
    )
    protection_price: float = column("Loss that expires or is capped off", "fraction")
    margin_unlimited: float = column(
        "Margin without a cap and without expiry", "fraction", nullable=True
    )


class ScaleGainCases(InputTable):
    """A row per endowment with a service scale."""

    table: str = _table()
    birth_year: int = _birth_year()
    interest: float = column("Technical interest", "fraction", ge=-0.1, le=0.2)
    entry_age: int = _years("Age at the start")
    term: int = _years("Years of cover and of premiums", 1)
    first_sum: float = _amount("Sum insured in the first year", ge=0)
    yearly_increase: float = _amount("Its rise at the start of each later year", ge=0)
    system: str = column("How the increases are paid for", "code", codes=PREMIUM_SYSTEMS)
    premium_path: str = column(
        "path: each year's premium, with spaces between", "text", optional=True
    )
    year: int = _years("Policy year; leave the column out for all years", 1, optional=True)
    earned_interest: float = column(
        "Second-order interest", "fraction", ge=-0.1, le=0.2, optional=True
    )
    mortality_factor: float = column(
        "Second-order mortality over the table's", "factor", ge=0, le=10, optional=True
    )


class ScaleGainResults(Table):
    """The values of the case's year. Differences are those of its system less `top_up`."""

    sum_insured: float = column("Sum insured in the year", "currency")
    premium: float = column("Net premium at its start", "currency")
    net_reserve: float = column("Reserve at its end", "currency")
    scale_gain: float = column("Reserve freed if sum and premium freeze then", "currency")
    interest_difference: float = column("In the year's interest gain", "currency", nullable=True)
    risk_difference: float = column("In the year's risk gain", "currency", nullable=True)
    cancelling_excess: float = column(
        "Excess interest at which the two cancel in the year", "fraction", nullable=True
    )
    cancelling_excess_term: float = column(
        "The same for their present values over the term", "fraction", nullable=True
    )


class BonusMalusCases(InputTable):
    """A row per claim history."""

    frequency: float = column("Mean yearly claims per policy", "factor", ge=1e-9, le=1e6)
    heterogeneity: float = column(
        "Variance of the policies' frequencies over their mean", "factor", ge=0, le=1e6
    )
    years: float = column("Years observed", "years", ge=0, le=1e6)
    claims: int = _claims("Claims in those years")


class BonusMalusResults(Table):
    """The fair premium of a history, and what a ladder makes of it."""

    factor: float = column("Fair premium over the portfolio's mean", "factor")
    credibility: float = column("Weight of the policy's own experience", "fraction")
    ladder_levels: str = column("Levels that the history can lead to", "text", nullable=True)
    ladder_factors: str = column("Their distinct factors", "text", nullable=True)
    ladder_mean: float = column("Mean factor over all orders of claims", "factor", nullable=True)
    distance: float = column("That mean less the fair factor", "factor", nullable=True)


class ClaimCounts(InputTable):
    """A portfolio's claim counts: a row per policy, or per number of claims."""

    claims: int = _claims("Claims of one policy")
    policies: int = column("Policies with that many", "count", ge=0, default=1)
    years: float = column("Years for which each was observed", "years", gt=0, le=1e3, default=1.0)


class ClaimCountResults(Table):
    """The negative binomial fit."""

    frequency: float = column("Mean yearly claims per policy", "factor")
    heterogeneity: float = column("Variance of the frequencies over their mean", "factor")
    expected_policies: float = column("Of all observed as long, with that many claims", "factor")


class LadderLevels(InputTable):
    """A row per level of a bonus-malus ladder."""

    level: str = column("Name of the level, without spaces", "text", unique=True)
    level_factor: float = column("Premium over the base premium", "factor", gt=0, le=20)
    entry: str = column("New policies start here", "code", codes=("no", "yes"), default="no")
    next_levels: str = column(
        "Level after a year with 0, 1, 2 … claims, with spaces between; the last goes on", "text"
    )


class LadderResults(Table):
    """A level in the long run of a closed portfolio."""

    reachable: bool = column("Some history leads here", "flag")
    long_run_share: float = column("Part of the policies that are here", "fraction")
    balanced_factor: float = column("The level's factor over the long-run mean", "factor")
    fair_factor: float = column("Their frequency over the portfolio's", "factor", nullable=True)
    distance: float = column("Balanced less fair factor", "factor", nullable=True)


class PaygCases(InputTable):
    """A row per pay-as-you-go scheme."""

    table: str = _table()
    birth_year: int = _birth_year()
    entry_age: int = _years("Age of the first contribution")
    retirement_age: float = _years("Age of the first pension", optional=True)
    longevity_shift: float = column(
        "Everyone dies like someone this much younger", "years", ge=-100, le=100, default=0.0
    )
    target_rate: float = column(
        "The rate to hold; blank: the rate before the shift", "factor", gt=0, optional=True
    )


class PaygResults(Table):
    """The stationary population's balance."""

    rate: float = column("Contribution per unit of pension", "factor", nullable=True)
    retirement_age_needed: float = column("Retirement age that holds the target rate", "years")


def _figure(description: str) -> Any:
    return _amount(description, ge=-MAX_AMOUNT, optional=True)


class SystemValues(InputTable):
    """The policy system's figures, for `values --compare`. A blank cell is not compared."""

    contract_id: str = column("A contract of `contracts`", "text")
    t: int = _years("Time of the reserves, from 0; blank: the balance date", optional=True)
    net_premium: float = _figure("Yearly net premium, as agreed")
    zillmer_premium: float = _figure("Yearly Zillmer premium, as agreed")
    gross_premium: float = _figure("Yearly premium charged, as agreed")
    net_reserve: float = _figure("Net reserve")
    zillmer_reserve: float = _figure("Zillmer reserve")
    cost_reserve: float = _figure("Reserve for administration")
    reserve: float = _figure("Working reserve: Zillmer and cost reserve together")
    booked_reserve: float = _figure("Reserve at the balance date, with floor and profit balances")
