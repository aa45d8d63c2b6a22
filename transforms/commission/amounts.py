"""The amounts of one treaty's settlement, each with its working."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from transforms.commission.tiers import commission_on, tiers_of
from transforms.commission.working import Amount, named, positive, rounded
from transforms.money import ZERO, book


def working(treaty: Mapping[str, Any], brought: Decimal, expired: Decimal) -> dict[str, Amount]:
    """A settlement's amounts, given the sums of the losses brought forward and of those expired."""
    paid = paid_on(treaty, brought)
    return paid | carried_on(treaty, paid["balance"].value, expired)


def carried_on(treaty: Mapping[str, Any], balance: Decimal, expired: Decimal) -> dict[str, Amount]:
    """What becomes of a negative balance, given the part of it that has expired."""
    left = positive(named("0", 0) - named("balance", balance)) - named("loss_expired", expired)
    capped = named("no cap", ZERO)
    if treaty["carry_cap"] is not None:
        capped = positive(left - named("carry_cap", book(treaty["carry_cap"])))
    expiry = "losses do not expire"
    if treaty["carry_forward"] == "none":
        expiry = "all of the loss, as nothing is carried forward"
    elif treaty["carry_years"] is not None:
        expiry = f"what is left of losses aged {treaty['carry_years']} or more years"
    return {
        "loss_expired": named(expiry, expired),
        "loss_capped_off": capped,
        "loss_carried_forward": left - named("loss_capped_off", capped.value),
    }


def paid_on(treaty: Mapping[str, Any], brought: Decimal) -> dict[str, Amount]:
    """From the premium to the commission, given the loss brought forward."""
    premium, claims = (named(it, book(treaty[it])) for it in ("premium", "claims"))
    credited = rounded((named("1", 1) - named("deduction", treaty["deduction"])) * premium)
    balance = named("premium_credited", credited.value) - claims
    balance -= named("loss_brought_forward", brought)
    tiers = tiers_of(treaty["rate"], treaty["tiers"])
    commission = rounded(commission_on(named("balance", balance.value), premium, tiers))
    return {"premium_credited": credited, "balance": balance, "commission": commission}
