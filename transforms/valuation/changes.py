"""What a change does to a contract, at the end of its policy year."""

from schemas.vocabulary import EVENTS
from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tables
from transforms.valuation.cash_flows import Unit
from transforms.valuation.chances import arrival, find_move
from transforms.valuation.plan import Holding

REDUCTION = EVENTS.index("reduction")
PARTIAL_SURRENDER = EVENTS.index("partial_surrender")
WITHDRAWAL = EVENTS.index("withdrawal")
WAIVER = EVENTS.index("waiver")


@formula
def follow_states(path: list[int], contract: Contract, tables: Tables) -> None:
    """Fill in the state at each time t, and tell each change of state which move it is."""
    path[0], at = 0, contract.first_event
    for t in range(contract.term):
        state = tables.states[contract.first_state + path[t]]
        path[t + 1] = state.stays
        while at < contract.first_event + contract.events and tables.events[at].t <= t:
            event = tables.events[at]
            event.move = find_move(state, tables, event.event)
            if event.move >= 0:
                path[t + 1] = arrival(tables.moves[state.first_move + event.move], contract, t)
            at += 1


@formula
def state_at(path: list[int], contract: Contract, t: int) -> int:
    """The state at time t, by the changes known."""
    return path[t] if contract.states > 1 else 0


@formula
def state_found(path: list[int], at: int, contract: Contract, tables: Tables) -> int:
    """The state in which the event `at` finds the contract, at the end of its policy year."""
    t = tables.events[at].t
    for earlier in range(contract.first_event, at):
        if tables.events[earlier].t == t and tables.events[earlier].move >= 0:
            return path[t + 1]
    return tables.states[contract.first_state + state_at(path, contract, t)].stays


@formula
def state_credited(path: list[int], t: int, j: int, contract: Contract, tables: Tables) -> int:
    """The state in which year t's credit is spent, from state j: that of a known change, if any."""
    if contract.states == 1:
        return 0
    return path[t + 1] if t == contract.next_year else tables.states[contract.first_state + j].stays


@formula
def shrink(holding: Holding, kept: float) -> None:
    """Of the part as agreed, only `kept` stays."""
    holding.agreed *= kept
    holding.agreed_sum *= kept
    holding.paying *= kept


@formula
def surrender_part(holding: Holding, share: float) -> None:
    """Both parts shrink by the factor 1 − h."""
    shrink(holding, 1 - share)
    holding.paid_up *= 1 - share
    holding.paid_up_sum *= 1 - share
    holding.refundable *= 1 - share
    holding.premiums_paid *= 1 - share


@formula
def reduce(holding: Holding, share: float, surrender: float, years_paid: int, unit: Unit) -> None:
    """h of the part as agreed is made paid-up with its surrender value.

    That first pays for the refund of its premiums, which is scaled down if it is too small.
    """
    paid = share * holding.agreed * holding.tariff_premium * years_paid
    refund = min(paid * unit.frozen_refunds, share * surrender)
    holding.refundable += refund / unit.frozen_refunds if unit.frozen_refunds > 0 else paid
    single_premium = unit.benefits + unit.paid_up_administration
    if single_premium > 0:
        holding.paid_up_sum += (share * surrender - refund) / single_premium
    holding.paid_up += share * holding.agreed
    shrink(holding, 1 - share)
