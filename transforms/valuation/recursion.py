"""The one backward recursion, computed once for all contracts of one shape.

PV_j(t) = due_j(t) + v·Σ_k p_jk·(b_jk + PV_k(t+1)), just before anything due at t. Lists by year and
state hold year t of state j at t·states + j.
"""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, State, Tables
from transforms.valuation.cash_flows import Unit, benefit_of, death_sum, set_cash_flows
from transforms.valuation.chances import (
    arrival,
    chance_of,
    combined,
    dying,
    in_guarantee,
    leaving,
)
from transforms.valuation.instalments import instalment_factors, instalments

Factors = tuple[float, float]


@formula
def same_shape(one: Contract, other: Contract) -> bool:
    """Whether two contracts have the same unit values."""
    return (
        one.tariff_index == other.tariff_index
        and one.extras_index == other.extras_index
        and one.curve == other.curve
        and one.second_curve == other.second_curve
        and one.entry_age == other.entry_age
        and one.term == other.term
        and one.lifelong == other.lifelong
        and one.premium_term == other.premium_term
        and one.deferral == other.deferral
        and one.premium_frequency == other.premium_frequency
        and one.annuity_frequency == other.annuity_frequency
        and one.guarantee_years == other.guarantee_years
        and one.spread_years == other.spread_years
    )


@formula
def value_shape(units: list[Unit], contract: Contract, tables: Tables) -> None:
    """Fill `units` for t = n down to 0."""
    tariff, states, term = tables.tariffs[contract.tariff_index], contract.states, contract.term
    i, linear = tariff.interest, tariff.linear_instalments
    v = 1 / (1 + i)
    premium = instalment_factors(i, contract.premium_frequency, linear, False)
    annuity = instalment_factors(i, contract.annuity_frequency, linear, tariff.in_arrears)
    certain = instalments(annuity, 1.0, v)

    guaranteed = 0.0  # the value at t+1 of the guaranteed payments, which may outlast the table
    for t in range(max(term, contract.deferral + contract.guarantee_years) - 1, -1, -1):
        if t < term:
            death = guaranteed if in_guarantee(contract, t) else 0.0
            death = death if tariff.is_annuity else death_sum(t, contract, tables, v)
            for j in range(states):
                state = tables.states[contract.first_state + j]
                set_cash_flows(units[t * states + j], state, t, contract, tables, death)
                if t == term - 1:
                    set_end(units[term * states + j], state, contract, tables, death)
            for j in range(states):
                step_back(units, t, j, contract, tables, v, premium, annuity)
        if in_guarantee(contract, t):
            guaranteed = certain * benefit_of(t, contract, tables).annuity + v * guaranteed


@formula
def set_end(end: Unit, state: State, contract: Contract, tables: Tables, death: float) -> None:
    """Due at n. What a lifelong contract pays on death has certainly fallen due by then."""
    end.q = end.paying = end.annuity = end.death = end.refund = end.frozen_refund = 0.0
    end.instalments = end.late_premium = end.priced_instalments = 0.0
    end.scale = 1.0
    set_due(end, False)
    end.administration = end.paid_up_administration = 0.0
    if contract.lifelong:
        end.benefits = death if tables.moves[state.first_move].pays else 0.0
    elif tables.tariffs[contract.tariff_index].matures:
        stated = benefit_of(contract.term, contract, tables).survival
        end.benefits = stated if stated >= 0 else 1.0


@formula
def set_due(unit: Unit, spreading: bool) -> None:
    """Start each present value with what is due at t."""
    unit.benefits = unit.annuity
    unit.refunds = unit.frozen_refunds = unit.increases = unit.increase_administration = 0.0
    unit.administration, unit.paid_up_administration = unit.gamma, unit.paid_up_gamma
    unit.premium_annuity, unit.instalment_annuity = unit.paying, unit.priced_instalments
    unit.spread_annuity = unit.paying if spreading else 0.0


@formula
def add_later(unit: Unit, later: Unit, weight: float, rises: bool) -> None:
    """Add v·p × each present value of the state that follows."""
    unit.benefits += weight * later.benefits
    unit.refunds += weight * later.refunds
    unit.frozen_refunds += weight * later.frozen_refunds
    unit.administration += weight * later.administration
    unit.paid_up_administration += weight * later.paid_up_administration
    unit.premium_annuity += weight * later.premium_annuity
    unit.instalment_annuity += weight * later.instalment_annuity
    unit.spread_annuity += weight * later.spread_annuity
    if rises:
        unit.increases += weight * (later.benefits + later.increases)
        unit.increase_administration += weight * (
            later.administration + later.increase_administration
        )


@formula
def step_back(
    units: list[Unit],
    t: int,
    j: int,
    contract: Contract,
    tables: Tables,
    v: float,
    premium: Factors,
    annuity: Factors,
) -> None:
    """The values of state j at t, from those of all states at t+1."""
    now, then = t * contract.states, (t + 1) * contract.states
    unit, state = units[now + j], tables.states[contract.first_state + j]
    chances = combined(state, unit.first_rate, unit.second_rate)
    stay, rises = 1 - leaving(state, chances), t + 1 < contract.term
    unit.q = dying(state, chances)

    # Instalments go on at the rate of the state in which the year ends.
    paying, paid = stay * unit.paying, stay * unit.yearly_annuity
    for k in range(state.moves if contract.states > 1 else 0):
        move = tables.moves[state.first_move + k]
        to = arrival(move, contract, t)
        if to >= 0:
            paying += chance_of(move, chances) * units[now + to].paying
            paid += chance_of(move, chances) * units[now + to].yearly_annuity
    paid = unit.yearly_annuity if unit.certain else paid
    unit.annuity = instalments(annuity, unit.yearly_annuity, v * paid) + unit.payout
    unit.instalments = instalments(premium, unit.paying, v * paying)
    unit.late_annuity, unit.late_premium = (
        annuity[1] * unit.yearly_annuity,
        premium[1] * unit.paying,
    )
    unit.priced_instalments = unit.instalments if contract.surcharge < 0 else unit.paying

    set_due(unit, t < contract.spread_years)
    add_later(unit, units[then + state.stays], v * stay, rises)
    for k in range(state.moves):
        move = tables.moves[state.first_move + k]
        weight = v * chance_of(move, chances)
        if move.pays:
            unit.benefits += weight * unit.death
        if move.is_death:
            unit.refunds += weight * unit.refund
            unit.frozen_refunds += weight * unit.frozen_refund
        to = arrival(move, contract, t)
        if to >= 0:
            add_later(unit, units[then + to], weight, rises)
