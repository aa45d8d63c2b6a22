"""Which rates move together: equal treatment keeps one total interest for those that had one."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from schemas.errors import InputError
from schemas.settings import Proposal
from transforms.proposal.ladder import Ladder, ladder, leading_rate

Row = Mapping[str, Any]
Rate = tuple[str, str]
"""A profit class, and a column of its declaration."""


@dataclass(frozen=True)
class Dial:
    """One ladder for all its `rates`, each of which had its own value last year."""

    ladder: Ladder
    rates: dict[Rate, float]


def classes_met(tariffs: pl.DataFrame, in_force: pl.DataFrame) -> dict[str, list[str]]:
    """Each class in force, with the classes whose rates its contracts get, now or in payment.

    `in_force` has the pairs of `profit_class` and `tariff` that contracts have.
    """
    later = dict(tariffs.select("tariff", "profit_class_in_payment").rows())
    met: dict[str, set[str]] = {}
    for name, tariff in in_force.select("profit_class", "tariff").rows():
        met.setdefault(name, {name}).add(later[tariff] or name)
    return {name: sorted(its) for name, its in met.items()}


def dials(
    declared: list[Row], last_year: Mapping[str, Row], in_force: Collection[str], limits: Proposal
) -> dict[str, Dial]:
    """The dials, each named after the first class in force that it leads.

    A total interest that only serves profit accounts, or a class without contracts, follows along.
    """
    tied: dict[tuple[Any, ...], dict[Rate, Ladder]] = {}
    leaders: dict[tuple[Any, ...], str] = {}
    for row in declared:
        name, leading = row["profit_class"], leading_rate(row)
        for column in dict.fromkeys([leading, *["total_interest"] * bool(row["total_interest"])]):
            own = ladder(column, row, last_year.get(name, row), limits)
            key = _tie(row, own)
            tied.setdefault(key, {})[name, column] = own
            if column == leading and name in in_force:
                leaders.setdefault(key, name)
    return {name: _joined(tied[key]) for key, name in leaders.items()}


def turned(
    declared: pl.DataFrame, moving: Mapping[str, Dial], rates: Mapping[str, float]
) -> pl.DataFrame:
    """The declaration with each dial at its rate."""
    rows = {row["profit_class"]: row for row in declared.to_dicts()}
    for dial, rate in rates.items():
        for name, column in moving[dial].rates:
            rows[name][column] = rate
    return pl.DataFrame(list(rows.values()), declared.schema)


def _tie(row: Row, own: Ladder) -> tuple[Any, ...]:
    group = row["rate_group"]
    if own.column == "total_interest" and (group is not None or own.previous > 0):
        return own.column, own.previous if group is None else group
    if group is not None and own.column != "pot":
        return own.column, group, row["system"], row["base"]
    return own.column, None, row["profit_class"]


def _joined(ladders: Mapping[Rate, Ladder]) -> Dial:
    """The rungs that are within reach of every class."""
    first = next(iter(ladders.values()))
    common = set.intersection(*(set(it.rungs.values()) for it in ladders.values()))
    if not common:
        names = ", ".join(repr(name) for name, _ in ladders)
        raise InputError(
            f"The classes {names} share a rate_group, but no {first.column} is within "
            "proposal.max_steps of all their last rates. Raise that setting, or untie them."
        )
    rungs = {level: it for level, it in first.rungs.items() if it in common}
    return Dial(replace(first, rungs=rungs), {key: it.previous for key, it in ladders.items()})
