"""Unit-linked contracts: the fund is the reserve, and pays each year's loadings and risk."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tables
from transforms.valuation.cash_flows import Unit
from transforms.valuation.plan import Plan
from transforms.valuation.price import Price, set_acquisition, unit_loading
from transforms.valuation.surrender import surrender_value

ACQUISITION_YEARS = 5


@formula
def plan_funds(
    plans: list[Plan], price: Price, units: list[Unit], contract: Contract, tables: Tables
) -> None:
    """Fill all of `plans`: from the fund as supplied, and else as the year before left it."""
    price.tariff_premium = price.gross_premium = contract.gross_premium
    set_acquisition(price, contract, tables.tariffs[contract.tariff_index], price.gross_premium)
    at, plans[0].arriving = contract.first_event, 0.0
    for t in range(contract.term + 1):
        known = at < contract.first_event + contract.events and tables.events[at].t == t
        fund = tables.events[at].fund_value if known else grown(plans[t], contract, tables)
        plan_fund_year(plans, price, units[t], t, fund, contract, tables)
        plans[t].fund_known = known or t == 0
        at += known


@formula
def grown(plan: Plan, contract: Contract, tables: Tables) -> float:
    """F₁ of the year before, with the assumed return."""
    return plan.arriving * (1 + tables.second_orders[contract.tariff_index].fund_return)


@formula
def plan_fund_year(
    plans: list[Plan],
    price: Price,
    unit: Unit,
    t: int,
    fund: float,
    contract: Contract,
    tables: Tables,
) -> None:
    """N = max(S − (F + B − C), 0), F₁ = F + B − C − q·N. Death pays F₁ + N."""
    plan, tariff, insured = plans[t], tables.tariffs[contract.tariff_index], contract.sum_insured
    plan.fund, plan.may_lapse = fund, True
    plan.reserve = plan.net_reserve = plan.zillmer_reserve = plan.fund
    plan.cost_reserve = plan.annuity = plan.refund = plan.late_premium = plan.profit_loading = 0.0
    plan.cover = plan.sum_insured = insured
    plan.paying = unit.paying > 0
    plan.premium = price.gross_premium * unit.paying
    plan.premium_value = plan.premium
    plan.premiums_paid = price.gross_premium * min(t + 1, contract.premium_term)
    if t == contract.term:
        return
    years = min(ACQUISITION_YEARS, contract.premium_term)
    plan.acquisition_loading = price.acquisition / years if t < years else 0.0
    plan.acquisition_loading += tariff.alpha_gamma * price.acquisition_base * unit.paying
    loading = plan.acquisition_loading + unit.gamma * insured + tariff.gamma_fund * plan.fund
    loading += tariff.beta * plan.premium + unit_loading(contract, tariff) * unit.paying
    invested = plan.fund + plan.premium - loading
    at_risk = max(insured - invested, 0.0)
    later = plans[t + 1]
    later.arriving = invested - unit.q * at_risk
    plan.death = later.arriving + at_risk
    reserves = (later.arriving, later.arriving, later.arriving)
    plan.surrender = surrender_value(t + 1, reserves, insured, 1.0, 0.0, contract, tariff)
