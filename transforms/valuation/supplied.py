"""Contracts that we do not price: the policy system gives their reserves and benefits by year."""

from transforms.formulas.compiler import formula
from transforms.formulas.model import Contract, Tables
from transforms.valuation.plan import Plan
from transforms.valuation.price import Price, set_acquisition


@formula
def plan_supplied(
    plans: list[Plan], price: Price, contract: Contract, tables: Tables, first: int
) -> None:
    """Fill the plans from year `first` on. Around the years supplied, nothing is due."""
    tariff, start, end = (
        tables.tariffs[contract.tariff_index],
        contract.supplied_from,
        contract.supplied_until,
    )
    premium = tables.supplied[contract.supplied_at + start].premium
    set_acquisition(price, contract, tariff, premium)
    price.gross_premium = contract.gross_premium if contract.gross_premium >= 0 else premium
    price.tariff_premium, paid = price.gross_premium, 0.0
    for t in range(min(first, start), min(end + 1, contract.term) + 1):
        plan, given = plans[t], tables.supplied[contract.supplied_at + min(max(t, start), end)]
        plan.fund_known = start <= t <= end
        known = 1.0 if plan.fund_known else 0.0
        # What a lifelong contract pays on death has certainly fallen due by its table's end.
        reserve = given.death_benefit if t > end else given.reserve if t > 0 else 0.0
        plan.reserve = plan.arriving = plan.net_reserve = plan.zillmer_reserve = reserve
        plan.cost_reserve = plan.refund = plan.late_premium = plan.profit_loading = plan.fund = 0.0
        plan.cover = plan.sum_insured = contract.sum_insured
        plan.premium = plan.premium_value = known * given.premium
        plan.annuity, plan.death = known * given.payout, known * given.death_benefit
        plan.paying, plan.may_lapse = plan.premium > 0, given.surrender_value >= 0
        plan.surrender = known * max(given.surrender_value, 0.0)
        paid += plan.premium
        plan.premiums_paid = paid
        rate = (tariff.alpha if t == 0 else 0.0) + (tariff.alpha_gamma if plan.paying else 0.0)
        plan.acquisition_loading = rate * price.acquisition_base


@formula
def reaches_end(contract: Contract, tables: Tables) -> bool:
    """Whether its values are known to the end of the term. A lifelong one needs none after that."""
    last = contract.term - 1 if contract.lifelong else contract.term
    return not tables.tariffs[contract.tariff_index].supplied or contract.supplied_until >= last
