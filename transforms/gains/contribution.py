"""The contribution formula: one policy year's gain by source, valued at the year's end."""

from transforms.engine.compiler import formula
from transforms.engine.model import Balances, Contract, SecondOrder, Shock, Tariff
from transforms.engine.records import Record
from transforms.valuation.plan import Plan, Price
from transforms.valuation.products import in_payment
from transforms.valuation.shape import Unit, closes_table, table_rate


class Year(Record):
    """A policy year of a contract with its profit balances, given that it starts in force.

    B and A are valued at its start. Their instalments' late parts, E, count at its end instead.
    """

    interest: float  # i
    q: float
    death_rate: float  # q′
    lapse_rate: float  # s′
    reserve: float  # W0
    premium: float  # B
    annuity: float  # A
    loading: float  # C
    costs: float  # K
    acquisition_margin: float  # the part of C − K from acquisition
    late_on_death: float  # E: annuity less premium
    late_on_survival: float
    late_value: float  # v·E, expected at first order
    funds: float  # W0 + B − K − A + that: what earns interest
    death: float  # T
    surrender: float  # R
    closing: float  # W1
    # What profit sharing costs at the year's end, by outcome; set by the projection.
    credit_on_survival: float
    credit_on_death: float
    credit_on_lapse: float
    direct_credit: float


class Sources(Record):
    """A gain by source. `direct` is the same gain, from the cash flows."""

    interest: float
    risk: float
    cost: float
    lapse: float
    acquisition: float
    scale: float
    profit_loading: float
    direct: float


@formula
def capped(death_rate: float, lapse_rate: float) -> tuple[float, float]:
    """Dependent probabilities, kept so that q′ + s′ ≤ 1; deaths come first."""
    death_rate = min(death_rate, 1.0)
    return death_rate, min(lapse_rate, 1 - death_rate)


@formula
def shocked(year: Year, shock: Shock) -> tuple[float, float, float]:
    """q′, s′ and K under a shock. A certain death stays certain."""
    deaths = year.death_rate * shock.mortality if year.death_rate < 1 else 1.0
    deaths, lapses = capped(deaths, year.lapse_rate * shock.lapse)
    return deaths, lapses, year.costs * shock.cost


@formula
def set_decrements(
    units: list[Unit],
    contract: Contract,
    tariff: Tariff,
    second: SecondOrder,
    curve: list[float],
    lapses: list[float],
) -> None:
    """q′ = factor × table, and s′ by policy year. An annuity in payment cannot lapse."""
    for t in range(contract.term):
        deaths = second.mortality_factor * table_rate(curve, contract, t)
        units[t].death_rate, units[t].lapse_rate = capped(
            1.0 if closes_table(contract, t) else deaths,
            0.0 if in_payment(contract, tariff, t) else lapses[t],
        )


@formula
def balances_value(balances: Balances, unit: Unit, v: float) -> float:
    """The reserve for profit balances at a year's start."""
    cover = balances.bonus_sum * unit.benefits + balances.death_bonus * v * unit.q
    return balances.profit_account + cover


@formula
def set_year(
    year: Year,
    t: int,
    tariff: Tariff,
    second: SecondOrder,
    price: Price,
    plan: Plan,
    unit: Unit,
    later: Unit,
    balances: Balances,
) -> None:
    """Add the profit balances to the plan, and find C from (W0 + B − C − A)(1+i) = qT + (1−q)W1.

    K = [t=0]·acquisition_cost·base + [paying]·(collection_cost·B + unit_cost) + admin_cost·S.
    """
    i, q = tariff.interest, unit.q
    v = 1 / (1 + i)
    account, bonus = balances.profit_account, balances.bonus_sum
    year.interest, year.q = i, q
    year.death_rate, year.lapse_rate = unit.death_rate, unit.lapse_rate

    year.reserve = plan.reserve + balances_value(balances, unit, v)
    year.premium = plan.premium_value
    year.annuity = plan.annuity + bonus * unit.annuity
    year.death = plan.death + account * (1 + i) + bonus * unit.death + balances.death_bonus
    owned = account * (1 + i) + bonus * later.benefits
    year.surrender = plan.surrender + owned
    year.closing = plan.closing + owned

    insured = plan.sum_insured + bonus
    year.late_on_death = insured * unit.late_guaranteed
    year.late_on_survival = insured * unit.late_annuity - plan.late_premium
    year.late_value = v * late(year, q)

    needed = v * (q * plan.death + (1 - q) * plan.closing)
    year.loading = plan.reserve + plan.premium_value - plan.annuity - needed
    acquisition = second.acquisition_cost * price.acquisition_base if t == 0 else 0.0
    year.acquisition_margin = price.acquisition - acquisition if t == 0 else 0.0
    year.costs = acquisition + second.admin_cost * plan.sum_insured
    if plan.paying:
        year.costs += second.collection_cost * plan.premium + second.unit_cost
    year.funds = year.reserve + year.premium - year.costs - year.annuity + year.late_value


@formula
def late(year: Year, deaths: float) -> float:
    """q′·E(death) + (1 − q′)·E(survival)."""
    return deaths * year.late_on_death + (1 - deaths) * year.late_on_survival


@formula
def benefits(year: Year, deaths: float, lapses: float) -> float:
    """q′·T + s′·R + (1 − q′ − s′)·W1."""
    return deaths * year.death + lapses * year.surrender + (1 - deaths - lapses) * year.closing


@formula
def owed(year: Year, deaths: float, lapses: float) -> float:
    """All that is due or reserved at the year's end."""
    return benefits(year, deaths, lapses) + late(year, deaths)


@formula
def gain(year: Year, funds: float, earned: float, deaths: float, lapses: float) -> float:
    """funds·(1+i′), less what is owed at the year's end."""
    return funds * (1 + earned) - owed(year, deaths, lapses)


@formula
def interest_gain(year: Year, earned: float) -> float:
    """funds·(i′ − i)."""
    return year.funds * (earned - year.interest)


@formula
def risk_gain(year: Year, deaths: float) -> float:
    """(q − q′)(T + E(death) − W1 − E(survival))."""
    at_risk = year.death + year.late_on_death - year.closing - year.late_on_survival
    return (year.q - deaths) * at_risk


@formula
def cost_gain(year: Year, costs: float) -> float:
    """(C − K)(1+i)."""
    return (year.loading - costs) * (1 + year.interest)


@formula
def lapse_gain(year: Year, lapses: float) -> float:
    """s′·(W1 − R)."""
    return lapses * (year.closing - year.surrender)


@formula
def risk_premium(v: float, q: float, death: float, closing: float) -> float:
    """v·q·(T − W1), at the year's start."""
    return v * q * (death - closing)


@formula
def add_sources(
    sources: Sources,
    weight: float,
    year: Year,
    plan: Plan,
    earned: float,
    deaths: float,
    lapses: float,
) -> None:
    """Add `weight` × the year's gain. `deaths` and `lapses` are chances, or 1 and 0 for facts."""
    sources.interest += weight * interest_gain(year, earned)
    sources.risk += weight * risk_gain(year, deaths)
    sources.cost += weight * cost_gain(year, year.costs)
    sources.lapse += weight * lapse_gain(year, lapses)
    sources.acquisition += weight * year.acquisition_margin * (1 + year.interest)
    sources.profit_loading += weight * plan.profit_loading * (1 + year.interest)
    sources.direct += weight * gain(year, year.funds, earned, deaths, lapses)
