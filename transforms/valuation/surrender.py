"""Surrender values."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tariff
from transforms.valuation.plan import Holding, Plan
from transforms.valuation.price import Price

Reserves = tuple[float, float, float]
"""Working, net and Zillmer."""


@formula
def surrender_value(
    t: int,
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
    t: int,
    plan: Plan,
    insured: float,
    spread: float,
    holding: Holding,
    price: Price,
    contract: Contract,
    tariff: Tariff,
) -> tuple[float, float]:
    """R(t) of the part as agreed, with the sum `insured`, and of the paid-up part, by t's `plan`.

    While Zil is spread as an annuity, each is at least its Zillmer reserve + Zil·`spread`.
    """
    own = (plan.paid_up_reserve, plan.paid_up_net_reserve, plan.paid_up_net_reserve)
    rest = (plan.reserve - own[0], plan.net_reserve - own[1], plan.zillmer_reserve - own[2])
    acquisition = holding.paying * price.acquisition
    agreed = paid_up = 0.0
    if holding.agreed > 0:
        agreed = surrender_value(t, rest, insured, holding.agreed, acquisition, contract, tariff)
    if holding.paid_up > 0:
        insured = holding.paid_up_sum
        paid_up = surrender_value(t, own, insured, holding.paid_up, 0.0, contract, tariff)
    if spread > 0:
        agreed = max(agreed, rest[2] + holding.paying * price.zillmered * spread)
        paid_up = max(paid_up, own[2])
    return agreed, paid_up
