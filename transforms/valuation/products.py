"""Every product, as states and the moves between them. No formula knows a product by its name."""

from typing import NamedTuple

from schemas.vocabulary import USES

Chance = tuple[int, int, int]
"""A move's chance, as weights on the state's first rate, its second, and the chance of both."""

FIRST: Chance = (1, 0, 0)
EITHER: Chance = (1, 1, -1)
ONLY_FIRST: Chance = (1, 0, -1)
ONLY_SECOND: Chance = (0, 1, -1)
BOTH: Chance = (0, 0, 1)


class Way(NamedTuple):
    """A move. `event` is its word in `exit_cause` or `changes`, and `cause` its part of the risk.

    Without `to`, the contract ends. If it `pays`, the death sum is due, or for an annuity the value
    of the payments still guaranteed. The insured's death also pays any refund.
    """

    event: str
    chance: Chance
    to: str | None = None
    pays: bool = False
    cause: str = "mortality"
    is_death: bool = False
    to_in_guarantee: str | None = None


class Stage(NamedTuple):
    """A state, with the one or two `rates` that act on it. A `select` one counts its years."""

    name: str
    ways: tuple[Way, ...]
    rates: tuple[str, ...] = ("insured",)
    nested: bool = False  # the second risk is a part of the first
    pays_premium: bool = True
    pays_annuity: bool = False  # after the deferral
    on_reversion: bool = False  # the partner's part, also in the deferral
    waits: bool = False  # nothing until the guarantee has ended
    select: bool = False


class Product(NamedTuple):
    """Its states for one life, and `with_partner` for two. The first state is that at the start."""

    states: tuple[Stage, ...]
    with_partner: tuple[Stage, ...] = ()
    matures: bool = False  # pays the sum at the end of the term
    fixed_date: bool = False  # the death sum waits for that day too
    is_annuity: bool = False  # has a deferral and guarantee years
    holds_fund: bool = False
    supplied: bool = False  # the policy system gives its reserves and benefits
    saves: bool = False  # a savings contract under Austrian law
    lifelong: bool = False  # may go without a term
    uses: tuple[str, ...] = ("cash", "premium_offset", "accumulation", "bonus_sum")


def _death(chance: Chance = FIRST, *, pays: bool = True) -> Way:
    return Way("death", chance, pays=pays, is_death=True)


_TWO_LIVES = ("insured", "partner")
_RISK_USES = tuple(it for it in USES if it not in ("units", "term_shortening"))
_SAVINGS_USES = (*_RISK_USES, "term_shortening")


def _until_first_death(*, pays: bool) -> Product:
    return Product(
        states=(Stage("active", (_death(pays=pays),)),),
        with_partner=(Stage("active", (_death(EITHER, pays=pays),), _TWO_LIVES),),
        saves=True,
        uses=_SAVINGS_USES,
    )


_PARTNER = Stage(
    "partner",
    (Way("death", FIRST),),
    ("partner",),
    pays_premium=False,
    pays_annuity=True,
    on_reversion=True,
)
_ANNUITY = Product(
    states=(Stage("active", (_death(),), pays_annuity=True),),
    with_partner=(
        Stage(
            "both",
            (
                _death(BOTH),
                Way("partner_death", ONLY_SECOND, "insured"),
                _death(ONLY_FIRST)._replace(
                    event="insured_death", to="partner", to_in_guarantee="partner_waiting"
                ),
            ),
            _TWO_LIVES,
            pays_annuity=True,
        ),
        Stage("insured", (_death(),), pays_annuity=True),
        _PARTNER,
        _PARTNER._replace(name="partner_waiting", waits=True),
    ),
    is_annuity=True,
    saves=True,
    lifelong=True,
    uses=_RISK_USES,
)
_ACCIDENT = Way("accident", BOTH, pays=True, cause="accident", is_death=True)
_DISABLEMENT = Way("disablement", ONLY_SECOND, "disabled", cause="incidence")
_DIAGNOSIS = Way("diagnosis", ONLY_SECOND, pays=True, cause="incidence")
_REACTIVATION = Way("reactivation", ONLY_SECOND, "active", cause="reactivation")

PRODUCTS = {
    "endowment": _until_first_death(pays=True)._replace(matures=True),
    "term": _until_first_death(pays=True)._replace(saves=False, uses=_RISK_USES),
    "pure_endowment": _until_first_death(pays=False)._replace(matures=True),
    "whole_life": _until_first_death(pays=True)._replace(lifelong=True),
    "term_fix": _until_first_death(pays=True)._replace(matures=True, fixed_date=True),
    "deferred_annuity": _ANNUITY,
    "immediate_annuity": _ANNUITY,
    "accidental_death": Product(
        (
            Stage(
                "active",
                (_death(ONLY_FIRST, pays=False), _ACCIDENT),
                ("insured", "accident"),
                nested=True,
            ),
        )
    ),
    "disability": Product(
        (
            Stage("active", (_death(pays=False), _DISABLEMENT), ("insured", "incidence")),
            Stage(
                "disabled",
                (_death(pays=False), _REACTIVATION),
                ("disabled", "reactivation"),
                pays_premium=False,
                pays_annuity=True,
                select=True,
            ),
        )
    ),
    "dread_disease": Product(
        (Stage("active", (_death(pays=False), _DIAGNOSIS), ("insured", "incidence")),)
    ),
    "unit_linked": Product(
        (Stage("active", (_death(),)),), holds_fund=True, uses=("cash", "premium_offset", "units")
    ),
    "supplied": _until_first_death(pays=True)._replace(
        supplied=True, lifelong=True, saves=False, uses=("cash", "premium_offset", "accumulation")
    ),
}


def products_where(flag: str) -> list[str]:
    """The products of which a field of `Product` is true."""
    return [name for name, product in PRODUCTS.items() if getattr(product, flag)]


def products_with(rate: str) -> list[str]:
    """The products on which a rate acts."""
    return [
        name
        for name, product in PRODUCTS.items()
        if any(rate in stage.rates for stage in product.states)
    ]


DEATH_SUMS = [
    name
    for name, it in PRODUCTS.items()
    if any(way.pays for way in it.states[0].ways)
    and not (it.is_annuity or it.fixed_date or it.holds_fund or it.supplied)
]
"""The products whose sum is due at once, so that `benefits` or a loan can shape it."""
