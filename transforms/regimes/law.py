"""The statutory minimum and the RfB, under whichever regime the settings name."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol

import numpy as np
import polars as pl

from schemas.notices import Gravity, Kind, Notice
from schemas.regime_settings import RegimeSettings
from schemas.results.law import CarryForwards, MinimumItems, MinimumShare
from schemas.table import from_rows
from transforms.checks import Check
from transforms.money import ZERO
from transforms.regimes import austria, germany, swiss_fund, switzerland
from transforms.regimes.books import Books, gross_surplus
from transforms.regimes.validation import check_accounts, check_carry_forwards
from transforms.regimes.workings import Floats, Workings, listed
from transforms.rfb import Split, cover_checks, rfb_table, total

__all__ = [
    "LOWER_LIMITS",
    "Assessment",
    "Books",
    "assess",
    "check_accounts",
    "check_carry_forwards",
    "gross_surplus",
    "projected_allocation",
    "separate_funds",
    "split_rfb",
]

LOWER_LIMITS = frozenset({"free_rfb_cap", "fund_least_payout", "fund_five_years"})
"""The checks of `split_rfb` that declaring more cures. Declaring less cures all others."""

RFB_ITEM_MISSING = Kind(
    "rfb_item_missing",
    Gravity.ASSUMPTION,
    "The accounts give no {item} for «{group!r}», so it counts as 0. Enter it, as 0 if that is "
    "right.",
    "Die Rechnung nennt {item} nicht für «{group!r}»; der Posten zählt als 0. Tragen Sie ihn ein, "
    "gegebenenfalls mit 0.",
)


class Regime(Protocol):
    """What a country's module provides."""

    SPECIAL_RESERVE: dict[str, int]
    """The items that fund (+1) and release (−1) the reserve outside the gross surplus."""

    def assess(self, work: Workings) -> None:
        """Work out the minimum, and settle every group."""

    def limits(self, work: Workings, splits: Mapping[str, Split]) -> list[Check]:
        """The law's limits on what is declared."""

    @property
    def project(self) -> Callable[..., Floats]:
        """See `projected_allocation`."""


REGIMES: dict[str | None, Regime] = {"AT": austria, "DE": germany, "CH": switzerland}


@dataclass(frozen=True)
class Assessment:
    """The year under the law: `MinimumShare`, `MinimumItems`, `CarryForwards`, closing RfB."""

    minimum_share: pl.DataFrame
    minimum_items: pl.DataFrame
    carry_forwards: pl.DataFrame
    closing: dict[str, Decimal]
    checks: list[Check]
    notices: list[Notice]
    workings: Workings


def assess(books: Books) -> Assessment:
    """Compare the booked allocation with the minimum, or use the minimum, and roll the RfB on."""
    regime = REGIMES[books.settings.regime]
    work = Workings(books, regime.SPECIAL_RESERVE)
    regime.assess(work)
    work.rolls = dict(sorted(work.rolls.items()))
    _warn_of_gaps(work)
    carried = [
        vars(it) | ({} if it.rate is None else {"amount": None})
        for it in sorted(work.carried, key=lambda it: (it.kind, it.year))
    ]
    return Assessment(
        minimum_share=_minimum_share(work),
        minimum_items=from_rows(MinimumItems, work.steps),
        carry_forwards=from_rows(CarryForwards, carried),
        closing={group: roll.closing for group, roll in work.rolls.items()},
        checks=work.checks,
        notices=work.notices,
        workings=work,
    )


def _warn_of_gaps(work: Workings) -> None:
    """The RfB's items may come from last year's declaration, so only now are they missed."""
    for item, groups in (
        ("rfb_opening", work.rolls),
        ("rfb_withdrawals", [group for group, roll in work.rolls.items() if roll.opening > 0]),
    ):
        missing = (group for group in groups if not work.lines.given(item, [group]))
        work.notices += [RFB_ITEM_MISSING(item=item, group=it) for it in missing]


def _minimum_share(work: Workings) -> pl.DataFrame:
    def company(name: str) -> Decimal:
        return total(getattr(roll, name) for roll in work.rolls.values())

    direct_credit = company("direct_credit") + company("commission")
    summed = ("gross_surplus", "special_reserves", "loss_cover", "shareholders")
    row = {
        "base": work.base,
        "minimum": work.minimum,
        "regime": work.books.settings.regime,
        "direct_credit": direct_credit,
        "minimum_allocation": work.minimum_allocation,
        "rfb_allocation": company("allocation"),
        "booked": len(work.lines.given("rfb_allocation")) == len(work.rolls),
        "actual": company("allocation") + direct_credit,
    }
    return from_rows(MinimumShare, [row | {name: company(name) for name in summed}])


def separate_funds(settings: RegimeSettings, groups: Iterable[str]) -> dict[str | None, list[str]]:
    """The sets of groups whose RfB may lean on each other, by name; None is the whole company.

    Only Switzerland has two: `occupational` and `private`. One without groups is left out.
    """
    if settings.regime != "CH":
        return {None: list(groups)}
    return {name: its for name, its in swiss_fund.funds(settings, groups).items() if its}


def split_rfb(
    books: Books,
    assessment: Assessment,
    declared: Mapping[str, Decimal],
    terminal_fund: Mapping[str, Decimal],
    next_direct_credit: Mapping[str, Decimal],
    *,
    terminal_feed: Mapping[str, Decimal],
    current_bonus: Mapping[str, Decimal],
    payable: Mapping[str, Decimal],
) -> tuple[pl.DataFrame, list[Check]]:
    """`Rfb`, with closing = declared + terminal fund + free, and the limits on that split.

    The mappings are by accounting group; a group left out has none. `declared` is what the RfB
    sets aside for next year: credits less direct credit, terminal feeds and terminal bonuses due.
    `payable` is all that contracts get next year: credits, direct or not, and terminal bonuses.
    """
    parts = (declared, terminal_fund, next_direct_credit, terminal_feed, current_bonus, payable)
    if unknown := {group for part in parts for group in part} - assessment.closing.keys():
        raise KeyError(f"no accounts for {listed(sorted(unknown))}")
    splits = {
        group: Split(closing, *(part.get(group, ZERO) for part in parts))
        for group, closing in assessment.closing.items()
    }
    legal = REGIMES[books.settings.regime].limits(assessment.workings, splits)
    covered = cover_checks(splits, separate_funds(books.settings, splits))
    return rfb_table(assessment.workings.rolls, splits), covered + legal


def projected_allocation(
    settings: RegimeSettings,
    year: int,
    groups: Sequence[str],
    income: Floats,
    guaranteed: Floats,
    risk: Floats,
    other: Floats,
) -> Floats:
    """A future year's minimum before direct credit, by the rules of `year`, without carry-forwards.

    The arrays are (..., groups), and gains = income − guaranteed + risk + other. The law's floors
    apply to the company or portfolio, whose groups then share by their positive gains.
    """
    sources = np.broadcast_arrays(income, guaranteed, risk, other)
    return REGIMES[settings.regime].project(settings, year, groups, *sources)
