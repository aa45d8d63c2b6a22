"""What a reserve rises by when some years are discounted at a lower rate.

The reserve's own recursion gives that of the rise. With X all that is owed at a year's end:

    Δ_j(t) = (v′ − v)·X_j + v′·Σ_k p_jk·(Δb_jk + Δ_k(t+1))

Δb is the rise in a death benefit that is itself the value of later payments.
"""

import math

from transforms.formulas.compiler import formula
from transforms.formulas.model import Balances, Contract, Tables
from transforms.formulas.records import Record
from transforms.gains.contribution import Outcome, Year, set_year
from transforms.valuation.chances import arrival, chance_of, combined, in_guarantee, leaving
from transforms.valuation.contract import Valuation
from transforms.valuation.instalments import instalment_factors


class Owed(Record):
    """Year t in one state: X, and the rise of its reserve. `bonus_` is for a bonus sum of 1."""

    owed: float
    bonus_owed: float
    rise: float
    bonus_rise: float


@formula
def set_owed(
    owed: list[Owed],
    year: Year,
    outcomes: list[Outcome],
    values: Valuation,
    contract: Contract,
    tables: Tables,
    nothing: Balances,
) -> None:
    """X for each year to come and each state, with the premiums that the reserve counts."""
    price, states = values.price[0], contract.states
    reserved = price.zillmer_premium + price.cost_premium if contract.surcharge < 0 else 0.0
    tariff = tables.tariffs[contract.tariff_index]
    c1, _ = instalment_factors(
        tariff.interest, contract.annuity_frequency, tariff.linear_instalments, False
    )
    for at in range(contract.next_year * states, contract.term * states):
        t, j = divmod(at, states)
        set_year(year, outcomes, t, j, values, contract, tables, nothing)
        plan, unit, i = values.plans[at], values.units[at], year.interest
        then = (t + 1) * states + tables.states[contract.first_state + j].stays
        # What instalments leave to the year's end is their value, less their part at its start.
        annuity = unit.annuity - unit.payout - (c1 * unit.yearly_annuity - unit.late_annuity)
        premium = plan.cover * annuity - year.late_value
        premium *= reserved / price.gross_premium if price.gross_premium > 0 else 0.0
        late = plan.cover * annuity - premium
        owed[at].owed = values.plans[then].reserve + (year.risk_premium + late) * (1 + i)
        owed[at].bonus_owed = values.units[then].benefits + (year.bonus_risk_premium + annuity) * (
            1 + i
        )


@formula
def strengthen(
    owed: list[Owed],
    first: int,
    years: int,
    rate: float,
    values: Valuation,
    contract: Contract,
    tables: Tables,
) -> None:
    """The rises back to year `first`, with `rate` for so many years from its balance date."""
    tariff, states = tables.tariffs[contract.tariff_index], contract.states
    v, last = 1 / (1 + tariff.interest), min(first + years, contract.term - 1)
    waits, death_rise = tariff.fixed_date or tariff.is_annuity, 0.0
    for at in range((last + 1) * states, (last + 2) * states):
        owed[at].rise = owed[at].bonus_rise = 0.0
    for t in range(last, first - 1, -1):
        lower = 1 / (1 + rate)
        if t == first + years:  # the period ends within this year
            lower = v * math.pow(lower / v, 1 - contract.until_credit)
        for j in range(states):
            now, state = t * states + j, tables.states[contract.first_state + j]
            unit, then = values.units[now], (t + 1) * states
            chances = combined(state, unit.first_rate, unit.second_rate)
            stay = 1 - leaving(state, chances)
            later, bonus_later = (
                stay * owed[then + state.stays].rise,
                stay * owed[then + state.stays].bonus_rise,
            )
            for k in range(state.moves):
                move = tables.moves[state.first_move + k]
                chance, to = chance_of(move, chances), arrival(move, contract, t)
                if move.pays and unit.death > 0:
                    later += chance * death_rise * values.plans[now].cover
                    bonus_later += chance * death_rise
                if to >= 0:
                    later += chance * owed[then + to].rise
                    bonus_later += chance * owed[then + to].bonus_rise
            owed[now].rise = (lower - v) * owed[now].owed + lower * later
            owed[now].bonus_rise = (lower - v) * owed[now].bonus_owed + lower * bonus_later
        if waits:
            unit = values.units[t * states]
            certain = unit.death + (unit.late_annuity if in_guarantee(contract, t) else 0.0)
            death_rise = (lower - v) * certain + lower * death_rise


@formula
def rise_at_balance_date(
    owed: list[Owed], t: int, j: int, bonus_sum: float, contract: Contract, tables: Tables
) -> float:
    """r·Δ(t) + (1−r)·Δ(t+1), with r of year t still to run; as the reserve itself."""
    now = owed[t * contract.states + j]
    then = owed[(t + 1) * contract.states + tables.states[contract.first_state + j].stays]
    r = contract.until_credit
    return r * (now.rise + bonus_sum * now.bonus_rise) + (1 - r) * (
        then.rise + bonus_sum * then.bonus_rise
    )
