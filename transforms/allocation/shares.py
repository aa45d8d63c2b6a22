"""An allocation is a sum of rate × base, credited at the end of the policy year."""

from schemas.vocabulary import INTEREST_BASES
from transforms.formulas.compiler import formula
from transforms.formulas.model import Rates
from transforms.formulas.records import Record
from transforms.gains.contribution import Year
from transforms.money import whole_cents
from transforms.valuation.cash_flows import Unit
from transforms.valuation.plan import Plan

OPENING, CLOSING, CLOSING_DISCOUNTED, MEAN = range(len(INTEREST_BASES))


class Bases(Record):
    """What the rates of one policy year apply to. None is negative."""

    reserve: float
    premiums_paid: float
    risk_premium: float
    sum_insured: float
    premium: float
    fund: float
    direct_gain: float
    interest_gain: float
    risk_gain: float
    cost_gain: float


class Credit(Record):
    """One policy year's allocation, and what becomes of it."""

    interest: float
    risk: float
    cost: float
    total: float
    direct_credit: float
    account_interest: float
    account_excess: float
    terminal_feed: float
    terminal_bonus: float
    declared: float
    cash: float
    premium_offset: float
    units: float
    matures_early: bool
    shared_through: int
    released_interest: float
    account_paid: float
    annuitised: float


@formula
def rounded(amount: float, booking: bool) -> float:
    """To the cent when booking; projections stay unrounded."""
    return whole_cents(amount) / 100 if booking else amount


@formula
def interest_base(rates: Rates, opening: float, closing: float, v: float) -> float:
    """W0, W1, v·W1 or the mean of W0 and W1, as the class declares; never negative."""
    if rates.interest_base_index == OPENING:
        return max(opening, 0.0)
    if rates.interest_base_index == MEAN:
        return max((opening + closing) / 2, 0.0)
    return max(closing if rates.interest_base_index == CLOSING else v * closing, 0.0)


@formula
def set_bases(
    bases: Bases,
    rates: Rates,
    year: Year,
    plan: Plan,
    single: bool,
    closing: float,
    unit: Unit,
    later: Unit,
    bonus: float,
) -> None:
    """The interest base and the risk premium (v·Σ p·D)⁺, each with the bonus sum's own.

    In the first year of a `single` premium, W0 + B − C stands for W0.
    """
    v = 1 / (1 + year.interest)
    opening = plan.reserve + plan.premium_value - year.loading if single else plan.reserve
    bases.reserve = interest_base(rates, opening, closing, v)
    bases.reserve += bonus * interest_base(rates, unit.benefits, later.benefits, v)
    bases.risk_premium = max(year.risk_premium, 0.0) + bonus * max(year.bonus_risk_premium, 0.0)
    bases.fund = max(plan.fund, 0.0)
    bases.premiums_paid = plan.premiums_paid
    bases.sum_insured = plan.sum_insured
    bases.premium = plan.premium
    bases.direct_gain = bases.interest_gain = bases.risk_gain = bases.cost_gain = 0.0


@formula
def set_shares(
    credit: Credit, rates: Rates, bases: Bases, guarantee: float, shares: bool, booking: bool
) -> None:
    """Each component is rounded, and the total is their sum. Nil unless the year `shares`."""
    interest = risk = cost = direct = 0.0
    if shares:
        excess = max(rates.total_interest - guarantee, 0.0) if rates.tops_up_interest else 0.0
        interest = (
            excess + rates.on_reserve
        ) * bases.reserve + rates.on_premiums_paid * bases.premiums_paid
        direct = rates.direct_share * interest + rates.on_gain * bases.direct_gain
        interest += rates.on_gain * (bases.direct_gain + bases.interest_gain)
        risk = rates.on_risk_premium * bases.risk_premium + rates.on_gain * bases.risk_gain
        cost = rates.on_sum_insured * bases.sum_insured + rates.on_premium * bases.premium
        cost += rates.on_fund * bases.fund + rates.on_gain * bases.cost_gain
    credit.interest = rounded(interest, booking)
    credit.risk = rounded(risk, booking)
    credit.cost = rounded(cost, booking)
    credit.total = rounded(credit.interest + credit.risk + credit.cost, booking)
    credit.direct_credit = rounded(direct, booking)


@formula
def split_pot_share(credit: Credit, rates: Rates, pot_share: float) -> None:
    """Book a share of a pot, split like the unrounded `credit` by rounding the running sum."""
    whole = credit.total if credit.total > 0 else 1.0
    interest = rounded(pot_share * credit.interest / whole, True)
    with_risk = rounded(pot_share * (credit.interest + credit.risk) / whole, True)
    credit.interest = interest
    credit.risk = rounded(with_risk - interest, True)
    credit.cost = rounded(pot_share - with_risk, True)
    credit.total = pot_share
    credit.direct_credit = rounded(rates.direct_share * interest, True)
