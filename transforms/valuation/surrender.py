"""Surrender values."""

from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Tariff
from transforms.valuation.plan import Plan


@formula
def surrender_value(
    contract: Contract, tariff: Tariff, t: int, plan: Plan, insured: float, acquisition: float
) -> float:
    """R(t) = max((1 − charge)·V − charge_at_risk·(S − V)⁺ − fee, floor·V, 0) after the waiting.

    While Acq is written off over m years, V ≥ W + (1 − t/m)·Acq. R(n) = W(n).
    """
    if t == contract.term:
        return plan.reserve
    waiting = min(tariff.surrender_after_years, tariff.surrender_after_share * contract.term)
    if t < waiting - 1e-9:  # 0.1 × 30 is a hair above 3
        return 0.0
    reserve = plan.net_reserve if tariff.surrender_on_net else plan.reserve
    if t < contract.write_off_years:
        reserve = max(reserve, plan.reserve + (1 - t / contract.write_off_years) * acquisition)
    charged = (1 - tariff.surrender_charge) * reserve - tariff.surrender_fee
    charged -= tariff.surrender_charge_at_risk * max(insured - reserve, 0.0)
    return max(charged, tariff.surrender_floor * reserve, 0.0)


@formula
def spread_floor(
    plan: Plan, acquisition: float, spread_now: float, spread_at_start: float
) -> float:
    """The Zillmer reserve with acquisition costs spread: + Acq·ä(x+t, m−t)/ä(x, m), for t < m."""
    return plan.zillmer_reserve + acquisition * spread_now / spread_at_start
