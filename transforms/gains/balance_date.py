"""From policy years to the business year: gains on both bases, and the lines of the accounts.

gain = f·g⁻·(1+i′)^(1−f) + (1−f)·g⁺·(1+i′)^(−f), where g⁻ ends at the anniversary and g⁺ starts
there. On the actual basis an exit or a change is booked whole in the year of its date.
"""

import math

from schemas.vocabulary import RESERVE_FLOORS
from transforms.engine.compiler import formula
from transforms.engine.model import Contract
from transforms.engine.records import Record
from transforms.gains.contribution import (
    Sources,
    Year,
    add_sources,
    benefits,
    gain,
    late,
    risk_premium,
)
from transforms.valuation.plan import Plan, Price

ZERO_FLOOR = RESERVE_FLOORS.index("zero")
SURRENDER_FLOOR = RESERVE_FLOORS.index("surrender_value")


class Books(Record):
    """A contract's lines in the business year's accounts.

    actual gain = premiums − costs − claims + investment_income + credits_added
                  − (closing_reserve − opening_reserve) − timing
    """

    premiums: float
    costs: float
    claims: float
    investment_income: float
    credits_added: float  # moved from the RfB into the reserve
    opening_reserve: float
    closing_reserve: float
    timing: float  # in the accounts of one business year, but in the gains of another
    opening_sum: float
    closing_sum: float
    technical_interest: float
    risk_premiums: float
    cost_premiums: float
    below_surrender_value: float  # what the closing reserve lacks of it
    agreed_premium: float


@formula
def balance_reserve(year: Year, f: float) -> float:
    """The reserve with f of the policy year still to run: f·(W0 + B − C − A) + (1−f)·W1."""
    return f * (year.reserve + year.premium - year.loading - year.annuity) + (1 - f) * year.closing


@formula
def floor_lift(year: Year, plan: Plan, f: float, released: float, floor: int) -> float:
    """What a floor adds to the reserve without profit balances.

    The surrender value stands as far above that reserve as R stands above W1 at the year's end.
    """
    opening = plan.reserve + plan.premium_value - year.loading - plan.annuity
    reserve = f * opening + (1 - f) * plan.closing - released
    if floor == SURRENDER_FLOOR:
        return max(plan.surrender - (plan.closing - released), -reserve, 0.0)
    return max(-reserve, 0.0) if floor == ZERO_FLOOR else 0.0


@formula
def book_policy_year(
    expected: Sources,
    actual: Sources,
    books: Books,
    t: int,
    year: Year,
    plan: Plan,
    contract: Contract,
    price: Price,
    hardy: float,
    floor: int,
) -> None:
    """Add what policy year t, which ends or starts at the anniversary, gives the business year."""
    f = contract.before_anniversary
    starts = t == contract.duration
    part = 1 - f if starts else f
    carry = math.pow(1 + hardy, -f if starts else 1 - f)
    add_sources(expected, part * carry, year, plan, hardy, year.death_rate, year.lapse_rate)

    # The part of the policy year's gain that stands booked at each balance date.
    exits = t == contract.exit_year
    booked_before = 0.0 if starts else 1 - f
    booked_now = 1 - f if starts and not exits else 1.0
    deaths = 1.0 if exits and contract.died else 0.0
    lapses = 1.0 if exits and contract.lapsed else 0.0
    add_sources(actual, booked_now * carry, year, plan, hardy, deaths, lapses)
    add_sources(actual, -booked_before * carry, year, plan, hardy, 0.0, 0.0)

    changes = t == contract.change_year
    released_before = 1.0 if changes and not contract.changed_in_year else 0.0
    released_now = 1.0 if changes and not exits else 0.0
    add_release(actual, (released_now - released_before) * carry, contract, price)

    result = booked_now * gain(year, year.funds, hardy, deaths, lapses)
    result -= booked_before * gain(year, year.funds, hardy, 0.0, 0.0)
    result += (released_now - released_before) * price.released
    # The accounts take instalments at their first-order value, whoever lives to pay them.
    booked, expected_late = booked_now - booked_before, late(year, year.q)
    technical = booked * (year.funds - year.late_value) * year.interest
    books.technical_interest += technical
    books.investment_income += technical + booked * year.funds * (hardy - year.interest)
    books.investment_income += (carry - 1) * result
    books.timing += booked_now * (late(year, deaths) - expected_late)
    books.timing -= booked_before * (late(year, 0.0) - expected_late)

    unearned = f * (year.loading - year.costs)  # cost gain that came in with the premium
    if starts:
        books.premiums += year.premium
        books.costs += year.costs
        books.claims += year.annuity
        v = 1 / (1 + year.interest)
        books.risk_premiums += risk_premium(v, year.q, year.death, year.closing)
        books.cost_premiums += year.loading
        books.credits_added += year.reserve - plan.reserve
    else:
        last_year = balance_reserve(year, contract.before_last_anniversary)
        released = released_before * price.released
        lift = floor_lift(year, plan, contract.before_last_anniversary, released, floor)
        books.opening_reserve = last_year - released + lift
        books.timing += last_year + lift - balance_reserve(year, f) - unearned
    if exits:
        books.claims += benefits(year, deaths, lapses)
    elif starts:
        released = released_now * price.released
        lift = floor_lift(year, plan, f, released, floor)
        books.closing_reserve = balance_reserve(year, f) - released + lift
        books.below_surrender_value = floor_lift(year, plan, f, released, SURRENDER_FLOOR) - lift
        books.timing += unearned - lift
    else:
        books.credits_added -= year.closing - plan.closing


@formula
def book_year_end_credit(books: Books, t: int, contract: Contract, credited: float) -> None:
    """Policy year t ends on a balance date, so the reserve of that day holds its credit."""
    if t == contract.duration:
        if t != contract.exit_year:
            books.closing_reserve += credited
            books.credits_added += credited
    elif contract.opens_credited:
        books.opening_reserve += credited
        if t == contract.exit_year:
            books.claims += credited
        else:
            books.credits_added -= credited


@formula
def add_release(sources: Sources, weight: float, contract: Contract, price: Price) -> None:
    """What a change frees is a lapse gain if made paid-up, and a risk result on disablement."""
    if contract.disabled:
        sources.risk += weight * price.released
        sources.scale += weight * price.scale_gain
    else:
        sources.lapse += weight * price.released
    sources.direct += weight * price.released


@formula
def sum_in_force(contract: Contract, plans: list[Plan], t: int, changed: bool) -> float:
    """The sum insured at a balance date in policy year t; a change counts from its date."""
    return plans[t + 1 if changed and t == contract.change_year else t].sum_insured
