"""A contract's premiums."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tariff
from transforms.formulas.records import Record
from transforms.money import whole_cents
from transforms.valuation.cash_flows import Unit


class Price(Record):
    """Yearly premiums and acquisition costs."""

    tariff_premium: float  # G
    acquisition_base: float
    acquisition: float  # Acq
    zillmered: float  # Zil
    net_premium: float  # P
    zillmer_premium: float  # Z
    cost_premium: float  # pays for administration over the whole term
    gross_premium: float  # B


@formula
def unit_loading(contract: Contract, tariff: Tariff) -> float:
    """The tariff's unit cost falls on the main contract only."""
    return tariff.unit_cost if contract.bears_unit_costs else 0.0


@formula
def set_acquisition(price: Price, contract: Contract, tariff: Tariff, premium: float) -> None:
    """Acq = α·base and Zil = zillmer·base, on the sum insured or on all premiums."""
    on_premiums = contract.premium_term * premium
    price.acquisition_base = contract.sum_insured if tariff.alpha_on_sum else on_premiums
    price.acquisition = tariff.alpha * price.acquisition_base
    price.zillmered = tariff.zillmer * price.acquisition_base


@formula
def premium_for(value: float, unit: Unit, tariff: Tariff) -> float:
    """The gross premium of cover that bears no acquisition costs."""
    return value / (unit.instalment_annuity - tariff.beta * unit.premium_annuity)


@formula
def set_price(price: Price, contract: Contract, tariff: Tariff, start: Unit) -> bool:
    """G·am = Ben + g + Acq + (βG + unit_cost + alpha_gamma·base)·a. False if no G ≥ 0 solves it.

    A level premium also buys the later increases of a service scale.
    """
    insured, a, am = contract.sum_insured, start.premium_annuity, start.instalment_annuity
    on_base = tariff.alpha + tariff.alpha_gamma * a
    needed = insured * (start.benefits + start.administration) + unit_loading(contract, tariff) * a
    left_per_premium = am - tariff.beta * a - start.refunds
    if tariff.alpha_on_sum:
        needed += on_base * insured
    else:
        left_per_premium -= on_base * contract.premium_term
    if not left_per_premium > 0:
        return False
    price.tariff_premium = needed / left_per_premium
    set_acquisition(price, contract, tariff, price.tariff_premium)

    increase = 0.0 if tariff.top_up else contract.yearly_increase
    benefits = insured * start.benefits + price.tariff_premium * start.refunds
    benefits += increase * start.increases
    price.net_premium = benefits / am
    price.zillmer_premium = price.net_premium + price.zillmered / am
    price.cost_premium = (
        insured * start.administration + increase * start.increase_administration
    ) / am
    rising = increase * (start.increases + start.increase_administration)
    price.tariff_premium += premium_for(rising, start, tariff)
    price.gross_premium = charged_premium(contract, tariff, price.tariff_premium, insured)
    return price.gross_premium >= 0


@formula
def with_surcharge(premium: float, contract: Contract) -> float:
    """× (1 + surcharge), where the tariff lists the contract's frequency."""
    return premium * (1 + contract.surcharge) if contract.surcharge > 0 else premium


@formula
def charged_premium(contract: Contract, tariff: Tariff, gross: float, insured: float) -> float:
    """B: the contract's own, or (G − rebate·S)·(1 + surcharge) rounded to the tariff's multiple."""
    if contract.gross_premium >= 0:
        return contract.gross_premium
    premium = with_surcharge(gross - contract.sum_rebate * insured, contract)
    if tariff.premium_rounding > 0:
        multiples: float = whole_cents(premium / tariff.premium_rounding / 100)
        return multiples * tariff.premium_rounding
    return premium
