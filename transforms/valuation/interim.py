"""A contract's reserve and surrender value on a day within a policy year."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tables
from transforms.valuation.contract import Valuation
from transforms.valuation.price import unit_loading
from transforms.valuation.surrender import Parts, parts_of, surrender_value, surrender_values


@formula
def between(opening: float, closing: float, part: float) -> float:
    """On the straight line."""
    return opening + part * (closing - opening)


@formula
def interim_reserve(
    values: Valuation, t: int, j: int, part: float, contract: Contract, tables: Tables
) -> float:
    """From W0 to W1. The first year starts at −Acq, or a single premium less its loadings."""
    tariff, price = tables.tariffs[contract.tariff_index], values.price[0]
    plan, stays = (
        values.plans[t * contract.states + j],
        tables.states[contract.first_state + j].stays,
    )
    opening = plan.reserve
    if t == 0 and contract.premium_term == 1:
        opening = (
            (1 - tariff.beta) * plan.premium - price.acquisition - unit_loading(contract, tariff)
        )
    elif t == 0 and not tariff.holds_fund:
        opening = -price.acquisition
    return between(opening, values.plans[(t + 1) * contract.states + stays].arriving, part)


@formula
def parts_in(t: int, values: Valuation, contract: Contract, tables: Tables) -> Parts:
    """What the contract consists of during year t."""
    for at in range(contract.first_event, contract.first_event + contract.events):
        event = tables.events[at]
        if event.t >= t:
            return event.agreed, event.paying, event.paid_up, event.paid_up_sum
    return parts_of(values.holding[0])


@formula
def interim_surrender(
    values: Valuation, t: int, j: int, part: float, contract: Contract, tables: Tables
) -> float:
    """The tariff's surrender value on the reserve of that day.

    A supplied one keeps its part of the reserve, or its distance where it lies above.
    """
    tariff, price = tables.tariffs[contract.tariff_index], values.price[0]
    now = t * contract.states + j
    then = (t + 1) * contract.states + tables.states[contract.first_state + j].stays
    plan, closing = values.plans[now], values.plans[then].arriving
    reserve = interim_reserve(values, t, j, part, contract, tables)
    if part == 1 or not plan.may_lapse:
        return plan.surrender if plan.may_lapse else 0.0
    if tariff.supplied:
        if plan.surrender > closing or closing <= 0:
            return max(reserve + plan.surrender - closing, 0.0)
        return max(reserve, 0.0) * plan.surrender / closing
    if tariff.holds_fund:
        reserves = (reserve, reserve, reserve)
        return surrender_value(t + part, reserves, plan.cover, 1.0, 0.0, contract, tariff)

    parts, unit, later = (
        parts_in(t, values, contract, tables),
        values.units[now],
        values.units[then],
    )
    # The reserves differ by administration still to come, and by the Zillmer debt.
    debt = parts[1] * price.zillmered / values.units[0].instalment_annuity
    to_come = between(
        unit.instalment_annuity if t or contract.premium_term > 1 else 0.0,
        later.instalment_annuity,
        part,
    )
    agreed_sum = plan.cover - parts[3]
    costs = agreed_sum * later.administration + parts[3] * later.paid_up_administration
    costs -= parts[1] * price.cost_premium * later.instalment_annuity
    zillmer = reserve - between(plan.cost_reserve, costs, part)
    refunds = plan.paid_up_net_reserve - parts[3] * unit.benefits
    own_net = parts[3] * between(unit.benefits, later.benefits, part) + refunds
    own = own_net + parts[3] * between(
        unit.paid_up_administration, later.paid_up_administration, part
    )
    spread = between(
        unit.spread_annuity if t or contract.premium_term > 1 else 0.0, later.spread_annuity, part
    )
    spread = spread / values.units[0].spread_annuity if spread > 0 else 0.0
    whole = (reserve, zillmer + debt * to_come, zillmer)
    agreed, paid_up = surrender_values(
        t + part, whole, (own, own_net, own_net), agreed_sum, spread, parts, price, contract, tariff
    )
    return agreed + paid_up
