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
        for _ in range(t + 1, contract.deferral + contract.guarantee_years):
            guaranteed = certain + v * guaranteed
    return guaranteed


@formula
def maturity_benefit(contract: Contract, tariff: Tariff, v: float, certain: float) -> float:
    """Due at n. What a lifelong contract pays on death has certainly fallen due by then."""
    if contract.lifelong:
        return death_benefit(contract, tariff, contract.term - 1, v, certain)
    return 1.0 if tariff.pays_at_maturity else 0.0


@formula
def in_payment(contract: Contract, tariff: Tariff, t: int) -> bool:
    """Whether an annuity is paid in year t."""
    return tariff.pays_annuity and t >= contract.deferral


@formula
def in_guarantee(contract: Contract, t: int) -> bool:
    """Whether year t's annuity is paid even after death."""
    return contract.deferral <= t < contract.deferral + contract.guarantee_years


@formula
def refunded_share(contract: Contract, tariff: Tariff, t: int) -> float:
    """The part of the premiums paid that death in year t returns: only in the deferral."""
    return tariff.premium_refund if t < contract.deferral else 0.0
