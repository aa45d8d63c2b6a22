"""The worksheet that a regime fills in, and the step from a minimum to the RfB that all share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from schemas.notices import Gravity, Kind, Notice
from transforms.checks import Check, limit, not_checked
from transforms.money import ZERO, book
from transforms.regimes.books import Books, Lines
from transforms.rfb import Roll, share_by_gains, total

Floats = NDArray[np.float64]

PARTLY_BOOKED = Kind(
    "allocation_partly_booked",
    Gravity.ASSUMPTION,
    "The accounts give no rfb_allocation for «{group!r} (taken as {amount:,})», so what the other "
    "groups leave of the policyholders' share is allocated there. Book it for every group.",
    "Die Rechnung nennt keine rfb_allocation für «{group!r} (angesetzt mit {amount:,})»; dort wird "
    "zugeführt, was nach den übrigen Verbänden am Anteil der Versicherten fehlt. Buchen Sie die "
    "Zuführung für jeden Verband.",
)


@dataclass(frozen=True)
class Carried:
    """A row of `CarryForwards`."""

    kind: str
    year: int
    amount: Decimal = ZERO
    used: Decimal = ZERO
    rate: float | None = None
    undated: Decimal | None = None

    @property
    def left(self) -> Decimal:
        """The part not yet used."""
        return self.amount - self.used

    def less(self, amount: Decimal) -> "Carried":
        """After using `amount` more."""
        return replace(self, used=self.used + amount)


@dataclass(frozen=True)
class Portfolio:
    """Groups that owe their policyholders one minimum together.

    `gains` says which groups earned it. `on_top` is owed whatever the direct credit. Where the
    law sets no minimum, `assumed` is the share that stands in for an allocation not booked.
    """

    name: str | None
    section: str
    gains: Mapping[str, Decimal]
    base: Decimal = ZERO
    minimum: Decimal = ZERO
    on_top: Decimal = ZERO
    assumed: Decimal | None = None


class Workings:
    """The steps, checks, notices and carry-forwards of one year's assessment."""

    def __init__(self, books: Books, special_reserve: Mapping[str, int]) -> None:
        self.books, self.year, self.lines = books, books.year, Lines(books.accounts)
        self._special_reserve = special_reserve
        self.steps: list[dict[str, Any]] = []
        self.checks: list[Check] = []
        self.notices: list[Notice] = []
        self.carried: list[Carried] = []
        self.rolls: dict[str, Roll] = {}
        self.base = self.minimum = self.minimum_allocation = ZERO
        self.loss_year = False
        self.portfolio: str | None = None
        """The portfolio that the next steps belong to."""

    def note(
        self, item: str, description: str, section: str, amount: Any, group: str | None = None
    ) -> Decimal:
        """Book an amount and record it as a step."""
        booked = book(amount)
        self._step(item, description, section, amount=booked, accounting_group=group)
        return booked

    def note_rate(self, item: str, description: str, section: str, rate: Decimal) -> Decimal:
        """Record a rate as a step."""
        self._step(item, description, section, rate=float(rate))
        return rate

    def _step(self, item: str, description: str, section: str, **values: Any) -> None:
        place = {"step": len(self.steps) + 1, "portfolio": self.portfolio}
        self.steps.append(
            {**place, "item": item, "description": description, "section": section, **values}
        )

    def brought_forward(self, kind: str) -> list[Carried]:
        """What earlier years left of one kind, oldest first."""
        found = [
            Carried(
                kind,
                it["year"],
                book(it["amount"] or 0),
                book(it["used"] or 0),
                it["rate"],
                it.get("undated"),
            )
            for it in self.books.carry_forwards.iter_rows(named=True)
            if it["kind"] == kind
        ]
        return sorted(found, key=lambda it: it.year)

    def special_reserves(self, group: str) -> Decimal:
        """The group's net funding of the regime's special reserve."""
        return total(sign * self.lines.of(group, it) for it, sign in self._special_reserve.items())

    def direct_credit(self, group: str) -> Decimal:
        """The group's direct credit with its profit commission."""
        return self.lines.of(group, "direct_credit") + self.books.commission.get(group, ZERO)

    def booked_share(self, groups: Sequence[str]) -> Decimal:
        """What the accounts already give policyholders: booked allocations and direct credit."""
        return self.lines.total("rfb_allocation", groups) + total(map(self.direct_credit, groups))

    def settle(self, portfolio: Portfolio) -> Decimal:
        """Roll a portfolio's RfB forward, and return what its policyholders got in all."""
        section, groups = portfolio.section, list(portfolio.gains)
        direct = total(map(self.direct_credit, groups))
        self.note("direct_credit", "Direct credit and profit commission", section, direct)
        share = portfolio.minimum if portfolio.assumed is None else portfolio.assumed
        due = max(share - direct, ZERO) + portfolio.on_top
        if portfolio.assumed is None:
            self.note("minimum_allocation", "Least allocation to the RfB", section, due)
        allocations = self._allocations(portfolio, share, due)
        allocated = total(allocations.values())
        if portfolio.assumed is None:
            self.checks.append(self._minimum_share(portfolio, due))
            self.minimum_allocation += due
        self.base += portfolio.base
        self.minimum += portfolio.minimum + portfolio.on_top
        self.rolls |= {group: self._roll(group, it) for group, it in allocations.items()}
        return allocated + direct

    def _minimum_share(self, portfolio: Portfolio, due: Decimal) -> Check:
        """Only booked allocations count: one that is set to what is due would prove nothing."""
        rule = f"The RfB allocation and direct credit reach the minimum ({portfolio.section})"
        booked = self.lines.given("rfb_allocation", portfolio.gains)
        room = total(booked.values()) - due
        if room < 0 and len(booked) < len(portfolio.gains):
            return not_checked("minimum_share", rule, "accounts: rfb_allocation", portfolio.name)
        return limit("minimum_share", rule, room, portfolio.name)

    def _allocations(
        self, portfolio: Portfolio, share: Decimal, due: Decimal
    ) -> dict[str, Decimal]:
        """Booked allocations stand. The other groups share what is still `due`.

        Each does so in proportion to its part of the share, less its own direct credit.
        """
        booked = self.lines.given("rfb_allocation", portfolio.gains)
        parts = share_by_gains(share + portfolio.on_top, portfolio.gains)
        needs = {it: parts[it] - self.direct_credit(it) for it in parts if it not in booked}
        rest = max(due - total(booked.values()), ZERO)
        allocations = booked | (share_by_gains(rest, needs) if needs else {})
        if booked:
            self.notices += [PARTLY_BOOKED(group=it, amount=allocations[it]) for it in needs]
        for group in portfolio.gains:
            how = "as booked" if group in booked else "not booked: its part of what is due"
            label = f"Allocation to the RfB, {how}"
            self.note("rfb_allocation", label, portfolio.section, allocations[group], group)
        return allocations

    def _roll(self, group: str, allocation: Decimal) -> Roll:
        return Roll(
            opening=self.lines.of(group, "rfb_opening"),
            allocation=allocation,
            withdrawals=self.lines.of(group, "rfb_withdrawals"),
            loss_cover=self.lines.of(group, "loss_cover"),
            direct_credit=self.lines.of(group, "direct_credit"),
            commission=self.books.commission.get(group, ZERO),
            gross_surplus=self.lines.gross_surplus(group),
            special_reserves=self.special_reserves(group),
        )


def oldest_first(wanted: Decimal, available: Sequence[Decimal]) -> list[Decimal]:
    """How much of each available amount it takes, in order, to meet `wanted`."""
    taken = []
    for amount in available:
        taken.append(max(min(amount, wanted), ZERO))
        wanted -= taken[-1]
    return taken


def shared_by_gains(pot: Floats, gains: Floats) -> Floats:
    """`share_by_gains` for projections: `pot` is (...), `gains` and the result (..., groups)."""
    weights = np.maximum(gains, 0.0)
    weights = np.where(weights.any(axis=-1, keepdims=True), weights, 1.0)
    return np.asarray(np.expand_dims(pot, -1) * weights / weights.sum(axis=-1, keepdims=True))


def listed(groups: Iterable[str]) -> str:
    """Names of groups, for a message."""
    return ", ".join(map(repr, groups))
