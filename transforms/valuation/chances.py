"""The rates that act on a state, and the chances of its moves."""

from schemas.vocabulary import MAX_AGE, RATES
from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Move, State, Tables

NONE, INSURED, PARTNER, INCIDENCE, ACCIDENT, DISABLED, REACTIVATION = range(len(RATES))

Chances = tuple[float, float, float, float]
"""Of a state's first risk, its second, both of them, and a lapse. Facts are 1 or 0."""

NOTHING: Chances = (0.0, 0.0, 0.0, 0.0)


@formula
def table_rate(tables: Tables, curve: int, age: int) -> float:
    """A term may outrun a table that closes."""
    return tables.curves[curve][min(age, MAX_AGE)]


@formula
def rated(rate: float, extra: float) -> float:
    """min(1, (1 + extra)·rate)."""
    return min((1 + extra) * rate, 1.0) if extra else rate


@formula
def rates_of(
    rate: int, state: State, t: int, contract: Contract, tables: Tables
) -> tuple[float, float]:
    """A rate of year t at first and second order. A lifelong life surely ends with its table."""
    extras, second = (
        tables.extras[contract.extras_index],
        tables.second_orders[contract.tariff_index],
    )
    age, select = contract.entry_age + t, state.select_year
    if rate in (INSURED, PARTNER):
        curve, second_curve, extra = contract.curve, contract.second_curve, extras.extra_mortality
        years = extras.insured_years or contract.term
        if rate == PARTNER:
            curve, second_curve = extras.partner_curve, extras.partner_second_curve
            age, extra = extras.partner_age + t, extras.partner_extra_mortality
            years = extras.partner_years
        if contract.lifelong and t + 1 >= years:
            return 1.0, 1.0
        expected = second.mortality_factor * rated(table_rate(tables, second_curve, age), extra)
        return rated(table_rate(tables, curve, age), extra), min(expected, 1.0)
    if rate == INCIDENCE:
        first = rated(table_rate(tables, extras.incidence_curve, age), extras.extra_incidence)
        return first, min(second.incidence_factor * first, 1.0)
    if rate == ACCIDENT:
        first = tables.tariffs[contract.tariff_index].accident_rate
        return first, min(second.accident_factor * first, 1.0)
    if rate == DISABLED:
        curve = extras.disabled_curve + (select if select <= extras.disabled_select else 0)
        first = table_rate(tables, curve, age)
        return first, min(second.disabled_mortality_factor * first, 1.0)
    if rate == REACTIVATION:
        curve = extras.reactivation_curve + (select if select <= extras.reactivation_select else 0)
        first = table_rate(tables, curve, age)
        return first, min(second.reactivation_factor * first, 1.0)
    return 0.0, 0.0


@formula
def combined(state: State, first: float, second: float) -> Chances:
    """Two independent risks, or one that is a part of the other; and no lapses."""
    return first, second, min(first, second) if state.nested else first * second, 0.0


@formula
def chance_of(move: Move, chances: Chances) -> float:
    """Of one move."""
    return move.first * chances[0] + move.second * chances[1] + move.both * chances[2]


@formula
def leaving(state: State, chances: Chances) -> float:
    """The chance of any move."""
    first, second, both, _ = chances
    return state.leaves_first * first + state.leaves_second * second + state.leaves_both * both


@formula
def ending(state: State, chances: Chances) -> float:
    """The chance of a move that ends the contract."""
    return (
        state.ends_first * chances[0]
        + state.ends_second * chances[1]
        + state.ends_both * chances[2]
    )


@formula
def dying(state: State, chances: Chances) -> float:
    """The chance of the insured's death."""
    return (
        state.dies_first * chances[0]
        + state.dies_second * chances[1]
        + state.dies_both * chances[2]
    )


@formula
def as_fact(move: Move) -> Chances:
    """The chances under which that move is certain."""
    if move.first > 0:
        return 1.0, 0.0, 0.0, 0.0
    return (0.0, 1.0, 0.0, 0.0) if move.second > 0 else (1.0, 1.0, 1.0, 0.0)


@formula
def find_move(state: State, tables: Tables, event: int) -> int:
    """Which of the state's moves an event is; negative for none."""
    for k in range(state.moves):
        if tables.moves[state.first_move + k].event == event:
            return k
    return -1


@formula
def in_guarantee(contract: Contract, t: int) -> bool:
    """Whether year t's annuity is paid even after death."""
    return contract.deferral <= t < contract.deferral + contract.guarantee_years


@formula
def arrival(move: Move, contract: Contract, t: int) -> int:
    """The state that a move in year t leads to; negative if the contract ends."""
    return move.to_in_guarantee if in_guarantee(contract, t) else move.to
