"""A settlement retold for a pocket calculator."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from transforms.commission.tiers import slices, tiers_of


class Step(NamedTuple):
    """One amount of a settlement: its formula, the same with numbers put in, and its value."""

    name: str
    formula: str
    numbers: str
    value: Decimal


def steps(treaty: Mapping[str, Any], settlement: Mapping[str, Any]) -> list[Step]:
    """The steps from a row of `Treaties` to its row of `Settlements`."""
    shown = {name: _plain(it) for name, it in settlement.items() if isinstance(it, Decimal)}
    shown["deduction"] = str(treaty["deduction"])
    shown["loss"] = _plain(max(-settlement["balance"], Decimal(0)))

    def step(name: str, template: str, **numbers: str) -> Step:
        formula = template.replace("{", "").replace("}", "")
        formula = formula.replace("loss ", "(−balance)⁺ ")
        return Step(name, formula, template.format(**shown, **numbers), settlement[name])

    if treaty["carry_cap"] is None:
        capped = Step("loss_capped_off", "no cap", "0", settlement["loss_capped_off"])
    else:
        template = "max({loss} − {loss_expired} − {carry_cap}, 0)"
        capped = step("loss_capped_off", template, carry_cap=f"{treaty['carry_cap']:.2f}")
    return [
        step("premium_credited", "(1 − {deduction}) × {premium}"),
        step("balance", "{premium_credited} − {claims} − {loss_brought_forward}"),
        _commission(treaty, settlement),
        _expired(treaty, settlement),
        capped,
        step("loss_carried_forward", "{loss} − {loss_expired} − {loss_capped_off}"),
    ]


def _commission(treaty: Mapping[str, Any], settlement: Mapping[str, Any]) -> Step:
    tiers = tiers_of(treaty["rate"], treaty["tiers"])
    parts = slices(tiers, settlement["premium"], settlement["balance"])
    formula = "rate × balance⁺"
    if treaty["tiers"] is not None:
        formula = f"Σ rate × part of balance⁺ in its tier ({treaty['tiers']} of the premium)"
    numbers = " + ".join(f"{rate:f} × {_plain(part)}" for rate, part in parts)
    return Step("commission", formula, numbers, settlement["commission"])


def _expired(treaty: Mapping[str, Any], settlement: Mapping[str, Any]) -> Step:
    if treaty["carry_forward"] == "none":
        formula = "(−balance)⁺, as nothing is carried forward"
    elif treaty["carry_years"] is None:
        formula = "losses do not expire"
    else:
        formula = f"what is left of losses aged {treaty['carry_years']} or more years"
    expired = settlement["loss_expired"]
    return Step("loss_expired", formula, _plain(expired), expired)


def _plain(amount: Decimal) -> str:
    """With cents, and with further places only where they are not zero."""
    return f"{amount:.2f}" if amount == round(amount, 2) else f"{amount.normalize():f}"
