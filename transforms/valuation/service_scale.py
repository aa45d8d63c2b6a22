"""Endowments whose sum rises with service: by `yearly_increase` at t = 1 … n−1."""

from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Tariff
from transforms.valuation.plan import (
    Plan,
    Price,
    charged_premium,
    deduct_premiums,
    set_cover,
    set_premium,
)
from transforms.valuation.recursion import present_value
from transforms.valuation.shape import Unit


@formula
def plan_service_scale(
    plans: list[Plan], price: Price, contract: Contract, tariff: Tariff, units: list[Unit]
) -> None:
    """Fill all of `plans`. `price` comes in for the first sum, which alone bears acquisition costs.

    A level premium buys all increases from the start; a top-up buys each when it is granted.
    """
    n, increase, v = contract.term, contract.yearly_increase, 1 / (1 + tariff.interest)
    benefits = administration = 0.0  # of the increases after t that the premium already pays for
    for t in range(n, -1, -1):
        if t < n - 1 and not tariff.top_up:
            q, later = units[t].q, units[t + 1]
            benefits = present_value(0.0, 0.0, benefits + increase * later.benefits, v, q)
            next_costs = increase * tariff.gamma * later.term_annuity
            administration = present_value(0.0, 0.0, administration + next_costs, v, q)
        set_cover(plans[t], units[t], tariff, contract.sum_insured + increase * min(t, n - 1), 0.0)
        plans[t].net_reserve += benefits
        plans[t].zillmer_reserve += benefits
        plans[t].cost_reserve += administration

    net = cost = gross = paid = 0.0
    for t in range(n + 1):
        plan, unit = plans[t], units[t]
        if 0 < t < n and tariff.top_up:
            benefits = increase * unit.benefits
            administration = increase * tariff.gamma * unit.term_annuity
        if t == 0 or (t < n and tariff.top_up):
            net += benefits / unit.instalment_annuity
            cost += administration / unit.instalment_annuity
            gross += (benefits + administration) / (
                unit.instalment_annuity - tariff.beta * unit.premium_annuity
            )
        if t == 0:
            price.net_premium += net
            price.zillmer_premium += net
            price.cost_premium += cost
            price.tariff_premium += gross
            net = cost = gross = 0.0
        deduct_premiums(
            plan,
            unit,
            price.net_premium + net,
            price.zillmer_premium + net,
            price.cost_premium + cost,
        )
        rebated = plan.sum_insured if tariff.top_up else contract.sum_insured
        charged = charged_premium(contract, tariff, price.tariff_premium + gross, rebated)
        set_premium(plan, unit, charged, price.tariff_premium + gross, paid)
        paid = plan.premiums_paid
