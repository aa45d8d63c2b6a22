"""Premiums and reserves retold."""

from transforms.explanation.sheet import Sheet, plus
from transforms.explanation.trace import Trace
from transforms.valuation.contract import value_contract


def explain_premium(sheet: Sheet, trace: Trace) -> None:
    """From the tariff to the premium charged."""
    contract, tariff, work = trace.contract, trace.tariff, trace.work
    price, start = work.price[0], work.units[0]
    value_contract(work.plans, price, contract, tariff, work.units, 0)
    sheet.section = "Premium"
    sheet.given("sum_insured", contract.sum_insured, "from the contract")
    sheet.given("premium_term", contract.premium_term, "from the contract")
    sheet.given("i", tariff.interest, "the tariff's interest")
    for name in ("alpha", "beta", "gamma", "unit_cost"):
        sheet.given(name, getattr(tariff, name), "from the tariff")
    at = f"at age {contract.entry_age}, by {trace.row['mortality_table']}"
    sheet.given("benefits", start.benefits, f"value of the benefits for a sum of 1, {at}")
    sheet.given("premium_annuity", start.premium_annuity, "value of 1 a year over the premium term")
    sheet.given("instalment_annuity", start.instalment_annuity, "the same, paid in instalments")
    sheet.given("term_annuity", start.term_annuity, "value of 1 a year over the whole term")
    if start.refunds:
        sheet.given("refunds", start.refunds, "value of the refund on death, for a premium of 1")
    needed = plus(
        (True, "{sum_insured} × ({benefits} + {gamma} × {term_annuity})"),
        (tariff.alpha_on_sum, "{alpha} × {sum_insured}"),
        (True, "{unit_cost} × {premium_annuity}"),
    )
    left = "{instalment_annuity} − {beta} × {premium_annuity}"
    left += "" if tariff.alpha_on_sum else " − {alpha} × {premium_term}"
    left += " − {refunds}" if start.refunds else ""
    gross, benefits = f"({needed}) / ({left})", "{sum_insured} × {benefits}"
    base = "{sum_insured}" if tariff.alpha_on_sum else f"{{premium_term}} × {gross}"
    costs = "{gamma} × {sum_insured} × {term_annuity}"
    if contract.yearly_increase and not tariff.top_up:
        rising = (
            price.net_premium * start.instalment_annuity - contract.sum_insured * start.benefits
        )
        administered = price.cost_premium * start.instalment_annuity
        administered -= tariff.gamma * contract.sum_insured * start.term_annuity
        sheet.given("increases", rising, "value of the service scale's later increases")
        sheet.given("increase_costs", administered, "value of administering them")
        gross += " + ({increases} + {increase_costs})"
        gross += " / ({instalment_annuity} − {beta} × {premium_annuity})"
        benefits, costs = benefits + " + {increases}", costs + " + {increase_costs}"
    elif not tariff.alpha_on_sum:
        base = "{premium_term} × {tariff_premium}"
    sheet.derive("tariff_premium", price.tariff_premium, gross)
    sheet.derive("acquisition_base", price.acquisition_base, base)
    benefits += " + {tariff_premium} × {refunds}" if start.refunds else ""
    sheet.derive("net_premium", price.net_premium, f"({benefits}) / {{instalment_annuity}}")
    zillmer = "{net_premium} + {alpha} × {acquisition_base} / {instalment_annuity}"
    sheet.derive("zillmer_premium", price.zillmer_premium, zillmer)
    sheet.derive("cost_premium", price.cost_premium, f"({costs}) / {{instalment_annuity}}")
    _explain_charged(sheet, trace)


def _explain_charged(sheet: Sheet, trace: Trace) -> None:
    tariff, charged = trace.tariff, trace.work.plans[0].premium
    if trace.contract.gross_premium >= 0:
        sheet.given("gross_premium", charged, "from the contract")
        return
    template = "{tariff_premium}"
    if tariff.sum_rebate:
        sheet.given("sum_rebate", tariff.sum_rebate, "from the tariff")
        template += " − {sum_rebate} × {sum_insured}"
    if tariff.premium_rounding:
        sheet.given("premium_rounding", tariff.premium_rounding, "from the tariff")
        template = f"round(({template}) / {{premium_rounding}}, 0) × {{premium_rounding}}"
    sheet.derive("gross_premium", charged, template)


def explain_reserve(sheet: Sheet, trace: Trace, t: int) -> None:
    """The working reserve at time t, as `reserve_t`; and before a change there, as `closing_t`."""
    contract, unit, plan = trace.contract, trace.work.units[t], trace.work.plans[t]
    sheet.section = "Reserves"
    sheet.given(f"sum_{t}", plan.sum_insured, f"sum insured at time {t}")
    sheet.given(
        f"benefits_{t}", unit.benefits, f"value of the benefits for a sum of 1, at time {t}"
    )
    if t == 0:
        sheet.given("reserve_0", 0, "nothing before the first premium")
        return
    sheet.given(f"term_annuity_{t}", unit.term_annuity, "value of 1 a year over the remaining term")
    cover = f"{{sum_{t}}} × ({{benefits_{t}}} + {{gamma}} × {{term_annuity_{t}}})"
    if unit.refunds and t > contract.change_year and not contract.disabled:
        refund = (plan.net_reserve - plan.sum_insured * unit.benefits) / unit.frozen_refunds
        sheet.given(
            f"refund_{t}", refund, "premiums paid that death returns, as far as R bought it"
        )
        sheet.given(f"refunds_{t}", unit.frozen_refunds, "value of returning 1 of them")
        cover += f" + {{refund_{t}}} × {{refunds_{t}}}"
    elif unit.refunds:
        sheet.given(f"refunds_{t}", unit.refunds, "value of the refund, for a premium of 1")
        cover += f" + {{tariff_premium}} × {{refunds_{t}}} × {{sum_{t}}} / {{sum_insured}}"
    if t > contract.change_year:
        sheet.derive(f"reserve_{t}", plan.reserve, cover)
    elif contract.yearly_increase:
        rest = plan.reserve - plan.sum_insured * (
            unit.benefits + trace.tariff.gamma * unit.term_annuity
        )
        sheet.given(f"scale_{t}", rest, "value of the increases to come, less that of the premiums")
        sheet.derive(f"reserve_{t}", plan.reserve, f"{cover} + {{scale_{t}}}")
    else:
        sheet.given(f"instalment_annuity_{t}", unit.instalment_annuity, "of the premiums to come")
        premiums = f"({{zillmer_premium}} + {{cost_premium}}) × {{instalment_annuity_{t}}}"
        sheet.derive(f"reserve_{t}", plan.reserve, f"{cover} − {premiums}")
    if t == contract.change_year + 1:
        before = trace.work.plans[t - 1].closing
        sheet.given(f"closing_{t}", before, "the reserve before premiums ended")


def closing_name(trace: Trace, t: int) -> str:
    """The sheet's name for the reserve at the end of policy year t."""
    return f"{{{'closing' if t == trace.contract.change_year else 'reserve'}_{t + 1}}}"
