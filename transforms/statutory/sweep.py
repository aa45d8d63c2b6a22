"""The loop over a portfolio for its statutory reserves. It reads the run's own projection."""

from typing import NamedTuple

from transforms.allocation.phases import rates_in
from transforms.engine.portfolio import Portfolio
from transforms.engine.projection import project
from transforms.engine.sweep import recall_gains
from transforms.engine.workspace import Workspace
from transforms.financeability.margins import Margin, set_margin
from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Shock, Tables
from transforms.formulas.records import Record
from transforms.gains.balance_date import balance_reserve
from transforms.statutory.strengthening import Owed, rise_at_balance_date, set_owed, strengthen
from transforms.statutory.terminal_fund import earned_part, fund_held
from transforms.valuation.changes import state_at
from transforms.valuation.contract import value_contract
from transforms.valuation.recursion import same_shape, value_shape

NO_RATE = 1.0
"""Above every technical rate."""


class Law(Record):
    """What applies to a tariff."""

    zzr_years: int
    above_floor: bool
    benchmark_rate: float
    benchmark_years: int
    floors_need: bool
    holds_terminal_fund: bool
    terminal_fund_rate: float
    saves: bool


class Reserves(Record):
    """A contract's; `schemas.results.statutory` describes them."""

    zzr: float
    safety_need: float
    due: float
    earned_part: float
    years_left: float
    terminal_bonus_fund: float
    annuity_bonus_fund: float


class Task(NamedTuple):
    """What the loop is given beside the engine's records, and where it writes."""

    laws: list[Law]
    reference_rates: list[list[float]]  # by tariff and balance date
    owed: list[Owed]
    margin: list[Margin]
    reserves: list[Reserves]
    run_off: list[list[float]]  # the expected ZZR, by class and balance date


def sweep_statutory(
    portfolio: Portfolio, tables: Tables, base: list[Shock], work: Workspace, task: Task
) -> None:
    """Fill the task's `reserves` and `run_off`, for priced contracts in force."""
    for k, row in enumerate(portfolio.order):
        contract, reserves = portfolio.contracts[row], task.reserves[row]
        if k == 0 or not same_shape(contract, portfolio.contracts[portfolio.order[k - 1]]):
            value_shape(work.values.units, contract, tables)
        if contract.next_year >= contract.term or not value_contract(
            work.values, contract, tables, 0
        ):
            continue
        if rates_in(contract.next_year, contract, tables).shares_gains:
            recall_gains(row, portfolio, tables, work, base[0])
        count = project(work, tables, contract, portfolio.balances[row], base[0])
        set_margin(
            task.margin[0], work.coefficients, work.projection, count, contract, tables, base[0]
        )
        if task.laws[contract.tariff_index].holds_terminal_fund:
            set_terminal_fund(reserves, count, task, work, contract, tables)
        if not tables.tariffs[contract.tariff_index].holds_fund:
            set_interest_reserves(reserves, count, task, work, contract, tables)


@formula
def set_interest_reserves(
    reserves: Reserves, count: int, task: Task, work: Workspace, contract: Contract, tables: Tables
) -> None:
    """The ZZR at each balance date; and the Sicherungsbedarf, which the ZZR reduces."""
    law, rates = task.laws[contract.tariff_index], task.reference_rates[contract.tariff_index]
    i = tables.tariffs[contract.tariff_index].interest
    own = rates_in(contract.next_year, contract, tables).class_index
    known = False
    for k in range(min(count, len(rates)) + 1):  # the last turn is the benchmark's
        at_benchmark = k == min(count, len(rates))
        rate, ahead = (law.benchmark_rate, 0) if at_benchmark else (rates[k], k)
        if rate >= i:
            continue
        if not known:
            set_owed(
                task.owed,
                work.year[0],
                work.outcomes,
                work.values,
                contract,
                tables,
                work.no_balances[0],
            )
            known = True
        years = law.benchmark_years if at_benchmark else law.zzr_years
        strengthen(
            task.owed, contract.next_year + ahead, years, rate, work.values, contract, tables
        )
        rise = expected_rise(ahead, law, task, work, contract, tables)
        if at_benchmark:
            need = rise - reserves.zzr
            reserves.safety_need = max(need, 0.0) if law.floors_need else need
        else:
            task.run_off[own][k] += rise
            reserves.zzr = rise if k == 0 else reserves.zzr


@formula
def expected_rise(
    ahead: int, law: Law, task: Task, work: Workspace, contract: Contract, tables: Tables
) -> float:
    """So many balance dates ahead, over the states that the contract may then be in."""
    t, states, total = contract.next_year + ahead, contract.states, 0.0
    for j in range(states):
        year = work.projection.years[ahead * states + j]
        if not year.reached:
            continue
        moved = ahead == 0 and year.known_first + year.known_second > 0
        state = state_at(work.values.path, contract, t + 1) if moved else j
        rise = rise_at_balance_date(task.owed, t, state, year.bonus_sum, contract, tables)
        if law.above_floor:
            rise -= max(
                year.surrender - year.closing, -balance_reserve(year, contract.until_credit), 0.0
            )
        total += max(rise, 0.0) * (year.in_force if ahead else 1.0)
    return total


@formula
def set_terminal_fund(
    reserves: Reserves, count: int, task: Task, work: Workspace, contract: Contract, tables: Tables
) -> None:
    """While it saves, for its terminal bonus. In payment, for later credits beyond its gains."""
    law, margin, states = task.laws[contract.tariff_index], task.margin[0], contract.states
    if contract.next_year >= contract.saving_years:
        first = work.projection.years[state_at(work.values.path, contract, contract.next_year)]
        later = margin.pv_allocations - first.in_force * first.discount * first.credit
        reserves.annuity_bonus_fund = max(later - margin.pv_gains, 0.0)
        return
    last = min(count, contract.saving_years - contract.next_year) - 1
    due = chance = 0.0
    for year in work.projection.years[last * states : (last + 1) * states]:
        if year.reached:
            due, chance = due + year.in_force * year.terminal_bonus, chance + year.in_force
    reserves.due = due / chance if chance > 0 else 0.0
    reserves.earned_part = earned_part(
        work.values, contract.next_year + last + 1, law.saves, contract
    )
    reserves.years_left = last + contract.until_credit
    if last > 0:
        reserves.terminal_bonus_fund = fund_held(
            reserves.due, reserves.earned_part, law.terminal_fund_rate, reserves.years_left
        )
