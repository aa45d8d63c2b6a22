"""From the descriptions of products to the records of their states and moves."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl

from schemas.vocabulary import EVENTS, RATES, RISK_CAUSES
from transforms.valuation.products import PRODUCTS, Stage, Way

_WEIGHTS = ("first", "second", "both")


@dataclass(frozen=True)
class Chains:
    """`index` has `first_state` and `states` by `product`, `two_lives` and `select_years`."""

    index: pl.DataFrame
    states: pl.DataFrame
    moves: pl.DataFrame


def chains(products: Iterable[str], select_periods: Iterable[int]) -> Chains:
    """Every form of these products: for one life and two, and for each select period."""
    index = []
    states: list[dict[str, Any]] = []
    moves: list[dict[str, Any]] = []
    for name in sorted(set(products)):
        product = PRODUCTS[name]
        periods = sorted({0, *select_periods}) if any(it.select for it in product.states) else [0]
        for two_lives, stages in enumerate((product.states, product.with_partner)):
            for period in periods if stages else ():
                unfolded = [(it, year) for it in stages for year in _years(it, period)]
                index.append((name, bool(two_lives), period, len(states), len(unfolded)))
                arrivals = {it.name: k for k, (it, _) in reversed(list(enumerate(unfolded)))}
                for k, (stage, year) in enumerate(unfolded):
                    states.append(_state(stage, year, k, len(moves)))
                    moves += [_move(it, arrivals) for it in stage.ways]
    keys = ["product", "two_lives", "select_years", "first_state", "states"]
    return Chains(
        pl.DataFrame(index, keys, orient="row"), pl.DataFrame(states), pl.DataFrame(moves)
    )


def _years(stage: Stage, period: int) -> list[int]:
    """The select years of a state from 1, and then 0 for the ultimate one."""
    return [*range(1, period * stage.select + 1), 0]


def _state(stage: Stage, select_year: int, position: int, first_move: int) -> dict[str, Any]:
    first, second, *_ = (*stage.rates, "none")
    sets = {
        "leaves": stage.ways,
        "ends": [it for it in stage.ways if it.to is None],
        "dies": [it for it in stage.ways if it.is_death],
    }
    return {
        "name": f"{stage.name}_{select_year}" if select_year else stage.name,
        "first_rate": RATES.index(first),
        "second_rate": RATES.index(second),
        "select_year": select_year,
        "first_move": first_move,
        "moves": len(stage.ways),
        "stays": position + bool(select_year),
        **{
            it: getattr(stage, it)
            for it in ("nested", "pays_premium", "pays_annuity", "on_reversion", "waits")
        },
        **{
            f"{name}_{weight}": sum(it.chance[k] for it in ways)
            for name, ways in sets.items()
            for k, weight in enumerate(_WEIGHTS)
        },
    }


def _move(way: Way, arrivals: dict[str, int]) -> dict[str, Any]:
    to = -1 if way.to is None else arrivals[way.to]
    return {
        "event": EVENTS.index(way.event),
        "cause": RISK_CAUSES.index(way.cause),
        **dict(zip(_WEIGHTS, way.chance, strict=True)),
        "to": to,
        "to_in_guarantee": to if way.to_in_guarantee is None else arrivals[way.to_in_guarantee],
        "pays": way.pays,
        "is_death": way.is_death,
    }
