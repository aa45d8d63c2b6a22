"""One contract valued from its shape, with the changes that it has undergone."""

from typing import NamedTuple

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Event, Tables
from transforms.valuation.cash_flows import Unit
from transforms.valuation.changes import (
    PARTIAL_SURRENDER,
    REDUCTION,
    WAIVER,
    follow_states,
    reduce,
    state_at,
    state_found,
    surrender_part,
)
from transforms.valuation.funds import plan_funds
from transforms.valuation.plan import (
    Holding,
    Plan,
    hold_as_agreed,
    raise_sum,
    set_cover,
    set_premium,
)
from transforms.valuation.price import Price, set_price
from transforms.valuation.supplied import plan_supplied
from transforms.valuation.surrender import paid_up_reserves, parts_of, reserves_of, surrender_values


class Valuation(NamedTuple):
    """Room for one contract's first-order values. A single record is a list of one."""

    units: list[Unit]
    price: list[Price]
    holding: list[Holding]
    plans: list[Plan]
    path: list[int]  # see `state_at`


@formula
def value_contract(values: Valuation, contract: Contract, tables: Tables, first: int) -> bool:
    """Fill the price, and the plans from year `first` at the latest. False if it has no price."""
    tariff, price = tables.tariffs[contract.tariff_index], values.price[0]
    if tariff.holds_fund:
        plan_funds(values.plans, price, values.units, contract, tables)
        return True
    if tariff.supplied:
        if contract.supplied_until < 0:
            return False
        plan_supplied(values.plans, price, contract, tables, max(first, 0))
        for at in range(contract.first_event, contract.first_event + contract.events):
            tables.events[at].sum_after = contract.sum_insured
        return True
    if not set_price(price, contract, tariff, values.units[0]):
        return False
    if contract.states > 1:
        follow_states(values.path, contract, tables)
    first = 0 if contract.events or contract.yearly_increase > 0 else max(first, 0)
    hold_as_agreed(values.holding[0], price, contract, first)
    for at in range(contract.first_event, contract.first_event + contract.events + 1):
        # Each stretch between two changes is planned as the contract then stands.
        ends = at == contract.first_event + contract.events
        last = contract.term if ends else tables.events[at].t + 1
        plan_years(values, first, last, at > contract.first_event, contract, tables)
        if not ends:
            change(
                values,
                tables.events[at],
                state_found(values.path, at, contract, tables),
                contract,
                tables,
            )
        first = last
    return True


@formula
def plan_years(
    values: Valuation, first: int, last: int, changed: bool, contract: Contract, tables: Tables
) -> None:
    """Plan the times `first` to `last`. If `changed`, the reserve arriving at the first stands."""
    tariff, states = tables.tariffs[contract.tariff_index], contract.states
    units, plans, price, holding = values.units, values.plans, values.price[0], values.holding[0]
    running = tariff.alpha_gamma * price.acquisition_base
    spread = (price.acquisition - price.zillmered) / units[0].instalment_annuity
    for t in range(first, last + 1):
        if t > first:
            holding.premiums_paid = plans[(t - 1) * states].premiums_paid
            if holding.increase > 0 and t < contract.term:
                raise_sum(holding, units[t], contract, tariff)
        for at in range(t * states, (t + 1) * states):
            plan = plans[at]
            set_cover(plan, units[at], holding, tariff)
            set_premium(plan, units[at], holding, contract, running, spread)
            plan.fund = 0.0
            if t > first or not changed:
                plan.arriving = plan.reserve
        for j in range(states if t > first else 0):
            later = t * states + tables.states[contract.first_state + j].stays
            earlier = plans[(t - 1) * states + j]
            agreed, paid_up = surrender_at(values, t, later, earlier.cover, contract, tables)
            earlier.surrender = agreed + paid_up
    if first == 0:  # the Zillmer debt arises with the first premium, not before
        plans[0].reserve = plans[0].arriving = 0.0
        plans[0].acquisition_loading += price.zillmered


@formula
def surrender_at(
    values: Valuation, t: int, at: int, cover: float, contract: Contract, tables: Tables
) -> tuple[float, float]:
    """R(t) of both parts, from the plan at `at`. `cover` is the sum of the year that ends."""
    spread, holding = values.units[at].spread_annuity, values.holding[0]
    spread = spread / values.units[0].spread_annuity if spread > 0 else 0.0
    tariff, price = tables.tariffs[contract.tariff_index], values.price[0]
    insured = cover - holding.paid_up_sum
    plan, parts = values.plans[at], parts_of(holding)
    return surrender_values(
        t,
        reserves_of(plan),
        paid_up_reserves(plan),
        insured,
        spread,
        parts,
        price,
        contract,
        tariff,
    )


@formula
def change(values: Valuation, event: Event, state: int, contract: Contract, tables: Tables) -> None:
    """Apply a change to a contract in that state, and note what it pays out and what it releases.

    A waiver freezes the sum. Its scale gain is W less the reserve with sum and premium frozen.
    """
    tariff, holding, t = tables.tariffs[contract.tariff_index], values.holding[0], event.t + 1
    at = t * contract.states + state
    plan, unit = values.plans[at], values.units[at]
    before, level = plan.reserve, holding.increase > 0 and not tariff.top_up
    if holding.increase > 0:  # the increase of time t is not granted
        holding.agreed_sum, holding.increase = values.plans[event.t].cover, 0.0
    cover = holding.agreed_sum + holding.paid_up_sum
    agreed, paid_up = surrender_at(values, t, at, cover, contract, tables)

    event.paid_out = event.scale_gain = 0.0
    event.agreed, event.paying, event.paid_up, event.paid_up_sum = parts_of(holding)
    if event.event == REDUCTION:
        reduce(holding, event.share, agreed, min(t, contract.premium_term), unit)
    elif event.event == PARTIAL_SURRENDER:
        event.paid_out = event.share * (agreed + paid_up)
        surrender_part(holding, event.share)
    elif event.event == WAIVER:
        set_cover(plan, unit, holding, tariff)
        event.scale_gain = before - plan.reserve if level else 0.0
        holding.paying = 0.0
    elif event.move >= 0 and contract.states > 1:
        at = t * contract.states + state_at(values.path, contract, t)
        plan, unit = values.plans[at], values.units[at]
    set_cover(plan, unit, holding, tariff)
    event.released = before - plan.reserve - event.paid_out
    event.sum_after = plan.sum_insured
