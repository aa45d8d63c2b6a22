"""The year's profit commission of each treaty, in cents.

balance = (1 − deduction)·premium − claims − loss brought forward. Losses are earned back, expire
and are capped off oldest first. What last year carried forward counts in full; this year's terms
decide what is carried on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeAlias

import polars as pl

from schemas.table import from_rows
from schemas.treaties import Settlements, TreatyLosses
from transforms.checks import Check, identity, limit
from transforms.commission.amounts import carried_on, paid_on
from transforms.commission.rules import check_treaties, given
from transforms.money import ZERO, book

__all__ = ["Settled", "check_treaties", "settle"]

Losses: TypeAlias = dict[int, Decimal]
"""One treaty's losses by year of origin."""


@dataclass(frozen=True)
class Settled:
    """Frames of `Settlements` and `TreatyLosses`, and the warnings among the checks."""

    settlements: pl.DataFrame
    losses: pl.DataFrame
    checks: list[Check]


def settle(treaties: pl.DataFrame, brought_forward: pl.DataFrame | None, year: int) -> Settled:
    """Settle `Treaties` for a year, from last year's `TreatyLosses` if there are any.

    A treaty that last year did not settle starts from its `opening_loss`.
    """
    known: dict[str, Losses] = {}
    for row in [] if brought_forward is None else brought_forward.iter_rows(named=True):
        known.setdefault(row["treaty"], {})[row["origin_year"]] = row["loss"]
    margins = _expected_margins(treaties)
    settlements, losses, checks = [], [], []
    for treaty in treaties.sort("treaty").iter_rows(named=True):
        name = treaty["treaty"]
        opening = {treaty["opening_loss_year"] or year - 1: book(treaty["opening_loss"] or 0)}
        if name in known and treaty["opening_loss"] is not None:
            rule = "A supplied opening loss equals the loss carried forward, which is the one used"
            difference = _total(opening) - _total(known[name])
            checks.append(identity("treaty_opening_loss", rule, difference, name, "warning"))
        if treaty["target_margin"] is not None:
            rule = "The clause's expected margin reaches its target"
            room = (margins[name] - treaty["target_margin"]) * treaty["premium"]
            checks.append(limit("treaty_margin", rule, room, name, "warning"))
        settlement, carried = _settle_one(treaty, known.pop(name, opening), year)
        settlements.append({**settlement, "expected_margin": margins.get(name)})
        for origin, loss in (carried or {year: ZERO}).items():
            losses.append({"treaty": name, "origin_year": origin, "loss": loss})
    for name, dropped in sorted(known.items()):
        if _total(dropped):
            rule = "A treaty that carried a loss forward is still listed; else the loss is dropped"
            checks.append(identity("treaty_continued", rule, _total(dropped), name, "warning"))
    return Settled(from_rows(Settlements, settlements), from_rows(TreatyLosses, losses), checks)


def _settle_one(
    treaty: Mapping[str, Any], brought: Losses, year: int
) -> tuple[dict[str, Any], Losses]:
    paid = paid_on(treaty, _total(brought))
    balance = paid["balance"].value
    unpaid = _newest({**brought, year: max(-balance - _total(brought), ZERO)}, -balance)
    lifetime = 0 if treaty["carry_forward"] == "none" else treaty["carry_years"]
    alive = {at: loss for at, loss in unpaid.items() if lifetime is None or year - at < lifetime}
    amounts = paid | carried_on(treaty, balance, _total(unpaid) - _total(alive))
    return {
        "treaty": treaty["treaty"],
        "accounting_group": treaty["accounting_group"],
        "premium": book(treaty["premium"]),
        "claims": book(treaty["claims"]),
        "loss_brought_forward": _total(brought),
        **{name: it.value for name, it in amounts.items()},
    }, _newest(alive, amounts["loss_carried_forward"].value)


def _total(losses: Losses) -> Decimal:
    return sum(losses.values(), ZERO)


def _newest(losses: Losses, amount: Decimal) -> Losses:
    """The newest losses, up to `amount` in all."""
    kept = {}
    for origin in sorted(losses, reverse=True):
        if (part := min(losses[origin], amount)) > 0:
            kept[origin] = part
            amount -= part
    return dict(sorted(kept.items()))


def _expected_margins(treaties: pl.DataFrame) -> dict[str, float]:
    priced = treaties.filter(given("expected_claims"))
    if priced.is_empty():
        return {}
    from transforms.commission.closed_form import closed_form  # imports scipy

    margins = closed_form(priced.with_columns(pl.col("spread").fill_null(0), year=1))["margin"]
    return dict(zip(priced["treaty"], margins, strict=True))
