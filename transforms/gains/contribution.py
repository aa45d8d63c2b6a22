"""The contribution formula: one policy year's gain by source, valued at the year's end."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Contract, Move, Shock, State, Tables
from transforms.formulas.records import Record
from transforms.valuation.cash_flows import Unit
from transforms.valuation.chances import (
    ACCIDENT,
    INCIDENCE,
    INSURED,
    PARTNER,
    Chances,
    arrival,
    chance_of,
    combined,
    leaving,
)
from transforms.valuation.contract import Valuation

MOST_MOVES = 3
"""Two risks can happen in three ways."""


class Year(Record):
    """A policy year of a contract with its profit balances, given the state that it starts in.

    B and A are valued at its start. Their instalments' late parts, E, count at its end instead.
    """

    t: int
    state: int
    interest: float  # i
    earns: float  # 0 where the money lies in the policyholder's fund, else 1
    q: float
    first_rate: float  # the `Chances` at first order
    second_rate: float
    both_rates: float
    expected_first: float  # and two of them at second
    expected_second: float
    lapse_rate: float  # s′
    opening: float  # W0
    instalments: float  # B
    annuity: float  # A
    closing: float  # W1, if it stays
    surrender: float  # R
    late_on_survival: float  # E: annuity less premium
    late_value: float  # v·E, expected at first order
    at_risk: float  # Σ of what the moves put at risk, by their weights on the first rate
    at_risk_second: float
    at_risk_both: float
    risk_premium: float  # v·Σ p·D, without profit balances
    bonus_risk_premium: float  # that of a bonus sum of 1
    loading: float  # C
    costs: float  # K
    rebate: float  # from the fund's manager
    acquisition_margin: float  # the part of C − K from acquisition
    funds: float  # W0 + B − K − A + v·E: what earns interest

    # Set by the projection.
    reached: bool
    goes_on: float  # the part of those who reach it that takes no lump sum instead
    known_first: float  # the chances of a move that is known to happen; 0 for none
    known_second: float
    credit_on_survival: float  # what profit sharing costs at the year's end
    credit_on_death: float
    credit_on_lapse: float
    direct_credit: float
    bonus_sum: float  # as it starts
    terminal_bonus: float
    in_force: float
    discount: float
    gain: float  # not yet booked
    credit: float  # expected


class Outcome(Record):
    """What one move of a `Year` leads to at its end."""

    benefit: float  # b
    reserve: float  # W of the new state
    owned: float  # the profit balances' part of that
    late: float  # E
    at_risk: float  # D + E − E(survival)


@formula
def shocked(rate: float, kind: int, shock: Shock) -> float:
    """A second-order rate under a shock. What is certain stays so."""
    factor = shock.mortality if kind == INSURED or kind == PARTNER else 1.0  # noqa: SIM109
    factor = shock.incidence if kind == INCIDENCE or kind == ACCIDENT else factor  # noqa: SIM109
    return rate if factor == 1 or rate >= 1 else min(rate * factor, 1.0)


@formula
def expected_chances(year: Year, state: State, shock: Shock) -> Chances:
    """At second order. Lapses come out of those who stay."""
    first = shocked(year.expected_first, state.first_rate, shock)
    second = shocked(year.expected_second, state.second_rate, shock)
    moves = combined(state, first, second)
    return first, second, moves[2], min(year.lapse_rate * shock.lapse, 1 - leaving(state, moves))


@formula
def balances_value(balances: Balances, unit: Unit, v: float) -> float:
    """The reserve for profit balances at a year's start."""
    cover = balances.bonus_sum * unit.benefits + balances.death_bonus * v * unit.q
    return balances.profit_account + cover


@formula
def set_outcome(
    outcome: Outcome,
    move: Move,
    year: Year,
    values: Valuation,
    contract: Contract,
    balances: Balances,
) -> tuple[float, float]:
    """Returns b + W of the new state: without profit balances, and for a bonus sum of 1."""
    now, then = year.t * contract.states, (year.t + 1) * contract.states
    plan, unit = values.plans[now + year.state], values.units[now + year.state]
    account, bonus = balances.profit_account * (1 + year.interest), balances.bonus_sum
    due = (plan.death if move.pays else 0.0) + (plan.refund if move.is_death else 0.0)
    per_unit = unit.death if move.pays else 0.0
    outcome.benefit = due + bonus * per_unit + (balances.death_bonus if move.is_death else 0.0)
    late_annuity = unit.late_annuity if unit.certain else 0.0
    late_premium = outcome.owned = outcome.reserve = 0.0
    to = arrival(move, contract, year.t)
    if to < 0:
        outcome.benefit += account
    else:
        outcome.owned = account + bonus * values.units[then + to].benefits
        outcome.reserve = values.plans[then + to].arriving + outcome.owned
        due += values.plans[then + to].arriving
        per_unit += values.units[then + to].benefits
        late_annuity = late_annuity if unit.certain else values.units[now + to].late_annuity
        late_premium = values.plans[now + to].late_premium
    outcome.late = (plan.cover + bonus) * late_annuity - late_premium
    total = outcome.benefit + outcome.reserve + outcome.late
    outcome.at_risk = total - year.closing - year.late_on_survival
    return due, per_unit


@formula
def set_year(
    year: Year,
    outcomes: list[Outcome],
    t: int,
    j: int,
    values: Valuation,
    contract: Contract,
    tables: Tables,
    balances: Balances,
) -> None:
    """Add the profit balances to the plan, and find C from (W0 + B − C − A)(1+i) = W1 + Σ p·D.

    K = [t=0]·acquisition_cost·base + [paying]·(collection_cost·B + unit_cost) + admin_cost·S.
    """
    tariff, second = (
        tables.tariffs[contract.tariff_index],
        tables.second_orders[contract.tariff_index],
    )
    state = tables.states[contract.first_state + j]
    now, then = t * contract.states + j, (t + 1) * contract.states + state.stays
    plan, unit, later = values.plans[now], values.units[now], values.units[then]
    i, bonus, closing = tariff.interest, balances.bonus_sum, values.plans[then].arriving
    v = 1 / (1 + i)
    year.t, year.state = t, j
    year.interest, year.earns, year.q = i, 0.0 if tariff.holds_fund else 1.0, unit.q
    chances = combined(state, unit.first_rate, unit.second_rate)
    year.first_rate, year.second_rate, year.both_rates, _ = chances
    year.expected_first, year.expected_second = unit.expected_first, unit.expected_second
    year.lapse_rate = tables.lapses[second.group_index][t] if plan.may_lapse else 0.0

    year.opening = plan.reserve + balances_value(balances, unit, v)
    year.instalments, year.annuity = plan.premium_value, plan.annuity + bonus * unit.annuity
    owned = balances.profit_account * (1 + i) + bonus * later.benefits
    year.closing, year.surrender = closing + owned, plan.surrender + owned
    year.late_on_survival = (plan.cover + bonus) * unit.late_annuity - plan.late_premium

    first = other = both = at_risk = bonus_at_risk = late = 0.0
    for k in range(state.moves):
        move, outcome = tables.moves[state.first_move + k], outcomes[k]
        due, per_unit = set_outcome(outcome, move, year, values, contract, balances)
        first += move.first * outcome.at_risk
        other += move.second * outcome.at_risk
        both += move.both * outcome.at_risk
        chance = chance_of(move, chances)
        at_risk += chance * (due - closing)
        bonus_at_risk += chance * (per_unit - later.benefits)
        late += chance * (outcome.late - year.late_on_survival)
    year.at_risk, year.at_risk_second, year.at_risk_both = first, other, both
    year.risk_premium, year.bonus_risk_premium = v * at_risk, v * bonus_at_risk
    year.late_value = v * (year.late_on_survival + late)

    needed = v * closing + year.risk_premium
    year.loading = plan.reserve + plan.premium_value - plan.annuity - needed
    acquisition = second.acquisition_cost * values.price[0].acquisition_base if t == 0 else 0.0
    year.acquisition_margin = plan.acquisition_loading - acquisition
    year.costs = acquisition + second.admin_cost * plan.sum_insured
    if plan.paying:
        year.costs += second.collection_cost * plan.premium
        year.costs += second.assumed_unit_cost if contract.bears_unit_costs else 0.0
    year.rebate = second.fund_rebate * plan.fund
    year.funds = year.opening + year.instalments - year.costs - year.annuity + year.late_value


@formula
def owed(year: Year, chances: Chances) -> float:
    """All that is due or reserved at the year's end."""
    first, second, both, lapses = chances
    moves = first * year.at_risk + second * year.at_risk_second + both * year.at_risk_both
    return year.closing + year.late_on_survival + moves - lapses * (year.closing - year.surrender)


@formula
def gain(year: Year, funds: float, earned: float, chances: Chances) -> float:
    """funds·(1+i′), less what is owed at the year's end."""
    return funds * (1 + year.earns * earned) + year.rebate - owed(year, chances)


@formula
def interest_gain(year: Year, funds: float, earned: float) -> float:
    """funds·(i′ − i)."""
    return funds * (year.earns * earned - year.interest)


@formula
def risk_gain(year: Year, chances: Chances) -> float:
    """Σ (p − p′)·(D + E − E(survival)) over the moves."""
    return (
        (year.first_rate - chances[0]) * year.at_risk
        + (year.second_rate - chances[1]) * year.at_risk_second
        + (year.both_rates - chances[2]) * year.at_risk_both
    )


@formula
def cost_gain(year: Year, costs: float) -> float:
    """(C − K)(1+i), and any rebate on the fund."""
    return (year.loading - costs) * (1 + year.interest) + year.rebate


@formula
def lapse_gain(year: Year, chances: Chances) -> float:
    """s′·(W1 − R)."""
    return chances[3] * (year.closing - year.surrender)
