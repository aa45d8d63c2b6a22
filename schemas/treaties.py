"""Group and reinsurance treaties that share their profit, and their settlement."""

from typing import Any

from schemas.inputs import MAX_AMOUNT
from schemas.results import fields
from schemas.table import Cents, InputTable, Table, column
from schemas.vocabulary import MAX_AGE

CARRY_FORWARDS = ("none", "unlimited", "limited")

_CLAUSE: dict[str, tuple[str, Any, dict[str, float]]] = {
    "deduction": (
        "Part of the premium that is kept before sharing",
        "fraction",
        {"ge": 0, "le": 1},
    ),
    "rate": ("Flat commission on a positive balance", "fraction", {"ge": 0, "le": 1}),
    "tiers": (
        "Instead of `rate`: marginal rates from shares of the premium, as `0:0.25 0.15:0.5`",
        "text",
        {},
    ),
    "carry_years": (
        "A loss is set against this many later years, then expires",
        "years",
        {"ge": 0, "le": MAX_AGE},
    ),
    "expected_claims": ("Expected number of claims a year", "factor", {"ge": 1e-6}),
    "shape": (
        "Gamma shape of the sums insured; `inf`: all equal",
        "factor",
        {"ge": 0.01, "infinite": True},
    ),
    "spread": (
        "The claim frequency is uniform on 1 ± this; blank: fixed",
        "fraction",
        {"ge": 0, "le": 1},
    ),
    "loss_ratio": ("Expected claims over premium", "factor", {"ge": 0.001, "le": 20}),
    "target_margin": ("Least expected margin, on the premium", "fraction", {"gt": -1, "lt": 1}),
}


def clause(name: str, **options: Any) -> Any:
    """A column that treaties and the commission study share."""
    description, unit, bounds = _CLAUSE[name]
    checks: dict[str, Any] = {**bounds, **options}
    return column(description, unit, **checks)


def _amount(description: str, **options: Any) -> Any:
    return fields.money(description, ge=0, le=MAX_AMOUNT, **options)


class Treaties(InputTable):
    """A row per treaty with a profit commission: its year, its clause and its risk."""

    treaty: str = column("Identifies the treaty from year to year", "text", unique=True)
    accounting_group: str = column("Group whose accounts bear the commission", "text")
    premium: float = _amount("Premium of the year")
    claims: float = _amount("Claims of the year")
    deduction: float = clause("deduction")
    rate: float = clause("rate", optional=True)
    tiers: str = clause("tiers", optional=True)
    carry_forward: str = column(
        "What becomes of a loss; `limited` takes `carry_cap`, `carry_years` or both",
        "code",
        codes=CARRY_FORWARDS,
    )
    carry_cap: float = _amount("The most that is carried forward in all", optional=True)
    carry_years: int = clause("carry_years", optional=True)
    opening_loss: float = _amount(
        "Loss brought forward, where no approved run has settled the treaty", optional=True
    )
    opening_loss_year: int = column(
        "Year in which it arose; needed with `carry_years`",
        "count",
        ge=1900,
        le=2400,
        optional=True,
    )
    expected_claims: float = clause("expected_claims", optional=True)
    shape: float = clause("shape", optional=True)
    spread: float = clause("spread", optional=True)
    loss_ratio: float = clause("loss_ratio", optional=True)
    target_margin: float = clause("target_margin", optional=True)


class Settlements(Table):
    """A row per treaty: the year's profit commission, step by step."""

    treaty: str = column("Identifies the treaty", "text")
    accounting_group: str = fields.group()
    premium: Cents = fields.money("Premium of the year")
    premium_credited: Cents = fields.money("(1 − deduction) × premium")
    claims: Cents = fields.money("Claims of the year")
    loss_brought_forward: Cents = fields.money("Loss of earlier years")
    balance: Cents = fields.money("Premium credited less claims and the loss brought forward")
    commission: Cents = fields.money("The rate or the tiers on a positive balance")
    loss_expired: Cents = fields.money("Part of a negative balance too old to be carried on")
    loss_capped_off: Cents = fields.money("Part of the rest above the cap")
    loss_carried_forward: Cents = fields.money("What is left of a negative balance")
    expected_margin: float = column(
        "Of the clause, on the premium, in a year that starts without a loss; null if not priced",
        "fraction",
        nullable=True,
    )


class TreatyLosses(Table):
    """Losses carried to next year, by year of origin. A treaty without any has one row of zero."""

    treaty: str = column("Identifies the treaty", "text")
    origin_year: int = column("Year in which the loss arose", "count")
    loss: Cents = fields.money("What is still to be earned back")
