"""One contract valued from its shape, with any change that it has undergone."""

from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Tariff
from transforms.valuation.plan import (
    Plan,
    Price,
    add_frozen_refund,
    deduct_premiums,
    plan_level_sum,
    set_cover,
    set_premium,
    set_price,
)
from transforms.valuation.service_scale import plan_service_scale
from transforms.valuation.shape import Unit
from transforms.valuation.surrender import spread_floor, surrender_value


@formula
def value_contract(
    plans: list[Plan],
    price: Price,
    contract: Contract,
    tariff: Tariff,
    units: list[Unit],
    first: int,
) -> bool:
    """Fill `price`, and `plans` from year `first` at the latest. False if it cannot be priced."""
    if not set_price(price, contract, tariff, units[0]):
        return False
    first = max(min(first, contract.change_year), 0)
    if contract.yearly_increase > 0:
        plan_service_scale(plans, price, contract, tariff, units)
    else:
        plan_level_sum(plans, price, contract, tariff, units, first)
    plans[0].reserve = 0.0  # the Zillmer debt arises with the first premium, not before
    close_years(plans, price.acquisition, contract, tariff, units, first)
    if contract.change_year < contract.term - 1:
        end_premiums(plans, price, contract, tariff, units)
        close_years(plans, 0.0, contract, tariff, units, contract.change_year + 1)
    return True


@formula
def close_years(
    plans: list[Plan],
    acquisition: float,
    contract: Contract,
    tariff: Tariff,
    units: list[Unit],
    first: int,
) -> None:
    """Give each year the reserve and the surrender value at its end."""
    for t in range(first, contract.term):
        plan, end = plans[t], plans[t + 1]
        plan.closing = end.reserve
        plan.surrender = surrender_value(
            contract, tariff, t + 1, end, plan.sum_insured, acquisition
        )
        spread = units[t + 1].spread_annuity
        if spread > 0:
            floor = spread_floor(end, acquisition, spread, units[0].spread_annuity)
            plan.surrender = max(plan.surrender, floor)


@formula
def end_premiums(
    plans: list[Plan], price: Price, contract: Contract, tariff: Tariff, units: list[Unit]
) -> None:
    """No more premiums after `change_year`: R buys paid-up cover, or a disablement freezes the sum.

    R first pays for the refund of the premiums paid, which is scaled down if R is too small.
    Scale gain = W − reserve with sum and premium frozen. The waiver then costs those premiums.
    """
    last, start = plans[contract.change_year], contract.change_year + 1
    unit, first = units[start], plans[start]
    insured, paid = last.sum_insured, 0.0
    refunded = price.tariff_premium if contract.disabled else 0.0  # waived premiums count as paid
    set_cover(first, unit, tariff, insured, refunded)
    cover = first.net_reserve + first.cost_reserve
    if not contract.disabled:
        paid = start * price.tariff_premium
        refund = min(paid * unit.frozen_refunds, last.surrender)
        paid = refund / unit.frozen_refunds if unit.frozen_refunds > 0 else paid
        kept = (last.surrender - refund) / cover if cover > 0 else 0.0
        insured, cover = kept * insured, kept * cover + refund
    elif contract.yearly_increase > 0 and not tariff.top_up:
        waived = (price.zillmer_premium + price.cost_premium) * unit.instalment_annuity
        price.scale_gain = last.closing - (cover - waived)
    price.released = last.closing - cover
    for t in range(start, contract.term + 1):
        set_cover(plans[t], units[t], tariff, insured, refunded)
        add_frozen_refund(plans[t], units[t], paid)
        deduct_premiums(plans[t], units[t], 0.0, 0.0, 0.0)
        set_premium(plans[t], units[t], 0.0, 0.0, last.premiums_paid)
        plans[t].paying = False
