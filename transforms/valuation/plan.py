"""A contract's sums, premiums and reserves, year by year and state by state."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tariff
from transforms.formulas.records import Record
from transforms.valuation.cash_flows import Unit
from transforms.valuation.price import Price, charged_premium, premium_for, with_surcharge


class Holding(Record):
    """What a contract consists of for now: a part as agreed, and paid-up cover."""

    agreed: float  # w
    agreed_sum: float
    increase: float  # of that sum each year
    paying: float  # w, or 0 once premiums are waived
    tariff_premium: float  # these five for the whole contract
    net_premium: float
    zillmer_premium: float
    cost_premium: float
    gross_premium: float
    paid_up: float  # the part of the contract that was made so
    paid_up_sum: float
    refundable: float  # the premiums paid for it
    premiums_paid: float


class Plan(Record):
    """Year t of a contract in one state, without profit balances. Reserves stand just before t."""

    cover: float  # what the unit values multiply
    sum_insured: float
    paying: bool
    premium: float  # B
    premiums_paid: float  # through this year
    premium_value: float  # this year's instalments of B, valued at its start
    late_premium: float  # their part that counts at its end
    profit_loading: float  # their part beyond the tariff premium
    acquisition_loading: float
    annuity: float  # A
    death: float  # T, without the refund
    refund: float
    paid_up_net_reserve: float  # parts of the reserves below
    paid_up_reserve: float
    net_reserve: float
    zillmer_reserve: float
    cost_reserve: float
    reserve: float  # W0
    arriving: float  # the reserve at t before any change or revaluation
    surrender: float  # R(t+1)
    fund: float  # F, of a unit-linked contract
    fund_known: bool
    may_lapse: bool


@formula
def hold_as_agreed(holding: Holding, price: Price, contract: Contract, t: int) -> None:
    """The contract at time t, before any change."""
    holding.agreed = holding.paying = 1.0
    holding.agreed_sum, holding.increase = contract.sum_insured, contract.yearly_increase
    holding.tariff_premium, holding.gross_premium = price.tariff_premium, price.gross_premium
    holding.net_premium, holding.zillmer_premium = price.net_premium, price.zillmer_premium
    holding.cost_premium = price.cost_premium
    holding.paid_up = holding.paid_up_sum = holding.refundable = 0.0
    holding.premiums_paid = price.gross_premium * min(t, contract.premium_term)


@formula
def raise_sum(holding: Holding, unit: Unit, contract: Contract, tariff: Tariff) -> None:
    """A service scale's increase. A top-up buys it now; a level premium has bought it already."""
    holding.agreed_sum += holding.increase
    if tariff.top_up:
        benefits, costs = holding.increase * unit.benefits, holding.increase * unit.administration
        holding.net_premium += benefits / unit.instalment_annuity
        holding.zillmer_premium += benefits / unit.instalment_annuity
        holding.cost_premium += costs / unit.instalment_annuity
        holding.tariff_premium += premium_for(benefits + costs, unit, tariff)
        holding.gross_premium = charged_premium(
            contract, tariff, holding.tariff_premium, holding.agreed_sum
        )


@formula
def set_cover(plan: Plan, unit: Unit, holding: Holding, tariff: Tariff) -> None:
    """Benefits, and each reserve less its own premium × am(t). W = Zillmer + cost reserve."""
    refunded, paid_up = holding.agreed * holding.tariff_premium, holding.paid_up_sum
    plan.cover, plan.may_lapse = holding.agreed_sum + paid_up, not unit.in_payment
    plan.sum_insured = plan.cover * unit.scale
    plan.annuity, plan.death = plan.cover * unit.annuity, plan.cover * unit.death
    plan.refund = refunded * unit.refund + holding.refundable * unit.frozen_refund

    plan.paid_up_net_reserve = paid_up * unit.benefits + holding.refundable * unit.frozen_refunds
    plan.paid_up_reserve = plan.paid_up_net_reserve + paid_up * unit.paid_up_administration
    bought = 0.0 if tariff.top_up else holding.increase
    benefits = holding.agreed_sum * unit.benefits + refunded * unit.refunds
    benefits += bought * unit.increases + plan.paid_up_net_reserve
    costs = holding.agreed_sum * unit.administration + bought * unit.increase_administration
    costs += paid_up * unit.paid_up_administration
    to_come = holding.paying * unit.instalment_annuity
    plan.net_reserve = benefits - holding.net_premium * to_come
    plan.zillmer_reserve = benefits - holding.zillmer_premium * to_come
    plan.cost_reserve = costs - holding.cost_premium * to_come
    plan.reserve = plan.zillmer_reserve + plan.cost_reserve


@formula
def set_premium(
    plan: Plan, unit: Unit, holding: Holding, contract: Contract, running: float, spread: float
) -> None:
    """The year's premium. Acquisition is loaded by `running` a year, and `spread` an instalment."""
    charged = holding.paying * holding.gross_premium
    plan.paying = holding.paying * unit.paying > 0
    plan.premium = charged * unit.paying
    plan.premiums_paid = holding.premiums_paid + plan.premium
    plan.premium_value, plan.late_premium = charged * unit.instalments, charged * unit.late_premium
    beyond = charged - holding.paying * with_surcharge(holding.tariff_premium, contract)
    plan.profit_loading = beyond * unit.instalments
    loading = running * unit.paying + spread * unit.priced_instalments
    plan.acquisition_loading = holding.paying * loading
