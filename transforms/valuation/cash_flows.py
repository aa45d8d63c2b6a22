"""What a state pays and receives in a policy year, per unit of sum insured."""

import math

from transforms.formulas.compiler import formula
from transforms.formulas.model import YEARS, Benefit, Contract, State, Tables, Tariff
from transforms.formulas.records import Record
from transforms.valuation.chances import in_guarantee, rates_of


class Unit(Record):
    """Year t of a shape in one state: its cash flows, and present values just before t."""

    first_rate: float
    second_rate: float
    expected_first: float  # at second order
    expected_second: float
    q: float  # the chance of the insured's death

    scale: float  # the part of the sum that loadings and costs are on
    in_payment: bool
    certain: bool  # the year's annuity is guaranteed
    paying: float  # 1 in a premium year
    yearly_annuity: float
    payout: float  # at the year's start
    death: float  # T
    refund: float  # per unit of yearly premium
    frozen_refund: float  # per unit of premiums paid, once no more are
    gamma: float
    paid_up_gamma: float

    annuity: float  # A: the year's instalments and payout, valued at its start
    late_annuity: float  # c2 of the instalments: the part that counts at the year's end
    instalments: float  # the year's premium instalments, likewise
    late_premium: float
    priced_instalments: float  # as yearly, where a surcharge pays for them

    benefits: float  # Ben
    refunds: float
    frozen_refunds: float
    administration: float  # g
    paid_up_administration: float
    premium_annuity: float  # a
    instalment_annuity: float  # am
    spread_annuity: float  # a, over the years in which acquisition costs are spread
    increases: float  # Ben of a rise by 1 in each later year
    increase_administration: float


@formula
def benefit_of(t: int, contract: Contract, tables: Tables) -> Benefit:
    """The shape of the benefits in year t."""
    return tables.benefits[tables.extras[contract.extras_index].first_benefit + min(t, YEARS - 1)]


@formula
def death_sum(t: int, contract: Contract, tables: Tables, v: float) -> float:
    """Due at t+1: the year's part of the sum, falling with any loan; or its value, if due at n."""
    left = contract.term - t
    if tables.tariffs[contract.tariff_index].fixed_date:
        return math.pow(v, float(left - 1))
    part, loan = (
        benefit_of(t, contract, tables).death,
        tables.extras[contract.extras_index].loan_interest,
    )
    if loan > 0:
        owed = 1 - math.pow(1 + loan, -float(left))
        return part * owed / (1 - math.pow(1 + loan, -float(contract.term)))
    return part * left / contract.term if loan == 0 else part


@formula
def administration_rate(tariff: Tariff, in_payment: bool, paid_up: bool, free: bool) -> float:
    """The first loading that both applies and is given."""
    if in_payment and tariff.gamma_annuity >= 0:
        return tariff.gamma_annuity
    if paid_up and tariff.gamma_paid_up >= 0:
        return tariff.gamma_paid_up
    return tariff.gamma_premium_free if free and tariff.gamma_premium_free >= 0 else tariff.gamma


@formula
def set_cash_flows(
    unit: Unit, state: State, t: int, contract: Contract, tables: Tables, death: float
) -> None:
    """`death` is the year's death sum, or the value of the annuity payments still guaranteed."""
    tariff, benefit = tables.tariffs[contract.tariff_index], benefit_of(t, contract, tables)
    unit.first_rate, unit.expected_first = rates_of(state.first_rate, state, t, contract, tables)
    unit.second_rate, unit.expected_second = rates_of(state.second_rate, state, t, contract, tables)

    guaranteed = in_guarantee(contract, t)
    unit.scale = tables.extras[contract.extras_index].reversion if state.on_reversion else 1.0
    unit.in_payment = state.pays_annuity and (t >= contract.deferral or state.on_reversion)
    unit.certain = guaranteed and not state.on_reversion
    is_paid = unit.in_payment and not (state.waits and guaranteed)
    unit.yearly_annuity = benefit.annuity * unit.scale if is_paid else 0.0
    unit.payout = max(benefit.survival, 0.0)
    unit.paying = 1.0 if state.pays_premium and t < contract.premium_term else 0.0

    unit.death = death
    refunded = tariff.premium_refund if t < contract.deferral else 0.0
    unit.frozen_refund = benefit.refund if benefit.refund >= 0 else refunded
    unit.refund = unit.frozen_refund * min(t + 1, contract.premium_term)
    unit.gamma = unit.scale * administration_rate(tariff, unit.in_payment, False, unit.paying == 0)
    unit.paid_up_gamma = unit.scale * administration_rate(tariff, unit.in_payment, True, True)
