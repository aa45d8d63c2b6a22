"""Surrender values."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tariff
from transforms.valuation.plan import Holding, Plan
from transforms.valuation.price import Price

Reserves = tuple[float, float, float]
"""Working, net and Zillmer."""

Parts = tuple[float, float, float, float]
"""Of a `Holding`: `agreed`, `paying`, `paid_up` and `paid_up_sum`."""


@formula
def parts_of(holding: Holding) -> Parts:
    """What a surrender value needs of it."""
    return holding.agreed, holding.paying, holding.paid_up, holding.paid_up_sum


@formula
def reserves_of(plan: Plan) -> Reserves:
    """Of the whole contract."""
    return plan.reserve, plan.net_reserve, plan.zillmer_reserve


@formula
def paid_up_reserves(plan: Plan) -> Reserves:
    """Of its paid-up part, which has no Zillmer debt."""
    return plan.paid_up_reserve, plan.paid_up_net_reserve, plan.paid_up_net_reserve


@formula
def surrender_value(
    t: float,
    reserves: Reserves,
    insured: float,
    part: float,
    acquisition: float,
    contract: Contract,
    tariff: Tariff,
) -> float:
    """R(t) = max((1 − charge)·V − charge_at_risk·(S − V)⁺ − fee, floor·V, 0) after the waiting.

    A `part` of a contract bears that part of the fee. While Acq is written off over m years,
    V ≥ W + (1 − t/m)·Acq. R(n) = W(n).
    """
    if t == contract.term:
        return reserves[0]
    waiting = min(tariff.surrender_after_years, tariff.surrender_after_share * contract.term)
    if t < waiting - 1e-9:  # 0.1 × 30 is a hair above 3
        return 0.0
    reserve = reserves[1] if tariff.surrender_on_net else reserves[0]
    if t < contract.write_off_years:
        reserve = max(reserve, reserves[0] + (1 - t / contract.write_off_years) * acquisition)
    charged = (1 - tariff.surrender_charge) * reserve - part * tariff.surrender_fee
    charged -= tariff.surrender_charge_at_risk * max(insured - reserve, 0.0)
    return max(charged, tariff.surrender_floor * reserve, 0.0)


@formula
def surrender_values(
    t: float,
    whole: Reserves,
    own: Reserves,
    insured: float,
    spread: float,
    parts: Parts,
    price: Price,
    contract: Contract,
    tariff: Tariff,
) -> tuple[float, float]:
    """R(t) of the part as agreed, with the sum `insured`; and of the paid-up part, on `own`.

    While Zil is spread as an annuity, each is at least its Zillmer reserve + Zil·`spread`.
    """
    agreed_part, paying, paid_up_part, paid_up_sum = parts
    rest = (whole[0] - own[0], whole[1] - own[1], whole[2] - own[2])
    acquisition = paying * price.acquisition
    agreed = paid_up = 0.0
    if agreed_part > 0:
        agreed = surrender_value(t, rest, insured, agreed_part, acquisition, contract, tariff)
    if paid_up_part > 0:
        paid_up = surrender_value(t, own, paid_up_sum, paid_up_part, 0.0, contract, tariff)
    if spread > 0:
        agreed = max(agreed, rest[2] + paying * price.zillmered * spread)
        paid_up = max(paid_up, own[2])
    return agreed, paid_up
