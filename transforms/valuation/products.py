"""A product is a set of cash flows per unit of sum insured."""

import math
from typing import NamedTuple

from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Tariff


class Product(NamedTuple):
    """Which cash flows a product has."""

    pays_on_death: bool = False
    pays_at_maturity: bool = False
    pays_annuity: bool = False
    fixed_date: bool = False  # the death benefit waits for the maturity date


PRODUCTS = {
    "endowment": Product(pays_on_death=True, pays_at_maturity=True),
    "term": Product(pays_on_death=True),
    "pure_endowment": Product(pays_at_maturity=True),
    "whole_life": Product(pays_on_death=True),
    "term_fix": Product(pays_on_death=True, pays_at_maturity=True, fixed_date=True),
    "deferred_annuity": Product(pays_annuity=True),
    "immediate_annuity": Product(pays_annuity=True),
}


@formula
def death_benefit(contract: Contract, tariff: Tariff, t: int, v: float, certain: float) -> float:
    """T(t), due at t+1: the sum, or the value of what stays payable.

    `certain` is the value of one year's annuity instalments that do not depend on survival.
    """
    if tariff.fixed_date:
        return math.pow(v, float(contract.term - t - 1))
    if tariff.pays_on_death:
        return 1.0
    guaranteed = 0.0
    if in_guarantee(contract, t):
        for _ in range(t + 1, min(contract.deferral + contract.guarantee_years, contract.term)):
            guaranteed = certain + v * guaranteed
    return guaranteed


@formula
def maturity_benefit(contract: Contract, tariff: Tariff) -> float:
    """Due at n. Lifelong death cover has certainly fallen due by then."""
    return 1.0 if tariff.pays_at_maturity or (tariff.pays_on_death and contract.lifelong) else 0.0


@formula
def in_payment(contract: Contract, tariff: Tariff, t: int) -> bool:
    """Whether an annuity is paid in year t."""
    return tariff.pays_annuity and t >= contract.deferral


@formula
def in_guarantee(contract: Contract, t: int) -> bool:
    """Whether year t's annuity is paid even after death."""
    return contract.deferral <= t < contract.deferral + contract.guarantee_years


@formula
def refund(contract: Contract, tariff: Tariff, t: int) -> float:
    """Yearly premiums returned at t+1 on death in the deferral."""
    if t >= contract.deferral:
        return 0.0
    return tariff.premium_refund * min(t + 1, contract.premium_term)
