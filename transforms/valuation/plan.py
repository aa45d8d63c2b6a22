"""A contract's premiums, and its sums and reserves year by year."""

from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Tariff
from transforms.engine.records import Record
from transforms.money import whole_cents
from transforms.valuation.shape import Unit


class Price(Record):
    """Yearly premiums and acquisition costs, and what a change of the contract releases."""

    net_premium: float  # P
    zillmer_premium: float  # Z
    cost_premium: float  # pays for administration over the whole term
    tariff_premium: float  # G
    acquisition_base: float
    acquisition: float  # Acq
    released: float  # by a change, at the end of its policy year
    scale_gain: float  # the part of it that a frozen service scale frees


class Plan(Record):
    """Year t of a contract without profit balances. Reserves stand just before t."""

    sum_insured: float
    paying: bool
    premium: float  # B
    premiums_paid: float  # through this year
    premium_value: float  # this year's instalments of B, valued at its start
    late_premium: float  # their part that counts at its end
    profit_loading: float  # the part of that beyond the tariff premium
    annuity: float  # A
    death: float  # T
    net_reserve: float
    zillmer_reserve: float
    cost_reserve: float
    reserve: float  # W0
    closing: float  # W1
    surrender: float  # R(t+1)


@formula
def set_price(price: Price, contract: Contract, tariff: Tariff, start: Unit) -> bool:
    """G·am = Ben + g + Acq + (βG + unit_cost)·a, all at t = 0. False if no G ≥ 0 solves it."""
    insured, k = contract.sum_insured, contract.premium_term
    on_sum = tariff.alpha if tariff.alpha_on_sum else 0.0
    administration = tariff.gamma * insured * start.term_annuity
    needed = (
        insured * (start.benefits + on_sum)
        + administration
        + tariff.unit_cost * start.premium_annuity
    )
    left_per_premium = (
        start.instalment_annuity
        - tariff.beta * start.premium_annuity
        - (tariff.alpha - on_sum) * k
        - start.refunds
    )
    if not left_per_premium > 0:
        return False
    price.tariff_premium = needed / left_per_premium
    price.acquisition_base = insured if tariff.alpha_on_sum else k * price.tariff_premium
    price.acquisition = tariff.alpha * price.acquisition_base
    benefits = insured * start.benefits + price.tariff_premium * start.refunds
    price.net_premium = benefits / start.instalment_annuity
    price.zillmer_premium = (benefits + price.acquisition) / start.instalment_annuity
    price.cost_premium = administration / start.instalment_annuity
    price.released = price.scale_gain = 0.0
    return charged_premium(contract, tariff, price.tariff_premium, insured) >= 0


@formula
def charged_premium(contract: Contract, tariff: Tariff, gross: float, insured: float) -> float:
    """B: the contract's own premium, or G − sum_rebate·S rounded to the tariff's multiple."""
    if contract.gross_premium >= 0:
        return contract.gross_premium
    premium = gross - tariff.sum_rebate * insured
    if tariff.premium_rounding > 0:
        multiples: float = whole_cents(premium / tariff.premium_rounding / 100)
        return multiples * tariff.premium_rounding
    return premium


@formula
def set_cover(plan: Plan, unit: Unit, tariff: Tariff, insured: float, refunded: float) -> None:
    """Benefits and reserves of a sum insured and a refunded yearly premium, before any premium."""
    plan.sum_insured = insured
    plan.annuity = insured * unit.annuity
    plan.death = insured * unit.death + refunded * unit.refund
    plan.net_reserve = plan.zillmer_reserve = insured * unit.benefits + refunded * unit.refunds
    plan.cost_reserve = tariff.gamma * insured * unit.term_annuity


@formula
def add_frozen_refund(plan: Plan, unit: Unit, paid: float) -> None:
    """Add the refund of `paid`, the premiums before the contract was made paid-up."""
    plan.death += paid * unit.frozen_refund
    plan.net_reserve += paid * unit.frozen_refunds
    plan.zillmer_reserve += paid * unit.frozen_refunds


@formula
def deduct_premiums(plan: Plan, unit: Unit, net: float, zillmer: float, cost: float) -> None:
    """Each reserve less its own premium × am(t); W = Zillmer reserve + cost reserve."""
    plan.net_reserve -= net * unit.instalment_annuity
    plan.zillmer_reserve -= zillmer * unit.instalment_annuity
    plan.cost_reserve -= cost * unit.instalment_annuity
    plan.reserve = plan.zillmer_reserve + plan.cost_reserve


@formula
def set_premium(plan: Plan, unit: Unit, charged: float, gross: float, paid: float) -> None:
    """The year's premium: B while premiums are due, after `paid` in earlier years."""
    plan.paying = unit.premium_annuity > 0
    plan.premium = charged if plan.paying else 0.0
    plan.premiums_paid = paid + plan.premium
    plan.premium_value = charged * unit.instalments
    plan.late_premium = charged * unit.late_premium
    plan.profit_loading = (charged - gross) * unit.instalments


@formula
def plan_level_sum(
    plans: list[Plan],
    price: Price,
    contract: Contract,
    tariff: Tariff,
    units: list[Unit],
    first: int,
) -> None:
    """Fill `plans` from year `first` to the term, for a constant sum and premium."""
    insured, gross = contract.sum_insured, price.tariff_premium
    charged = charged_premium(contract, tariff, gross, insured)
    for t in range(first, contract.term + 1):
        plan, unit = plans[t], units[t]
        set_cover(plan, unit, tariff, insured, gross)
        deduct_premiums(plan, unit, price.net_premium, price.zillmer_premium, price.cost_premium)
        set_premium(plan, unit, charged, gross, charged * min(t, contract.premium_term))
