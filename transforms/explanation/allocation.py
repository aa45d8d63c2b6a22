"""Next year's credit and its use, retold to the cent."""

from collections.abc import Mapping
from typing import Any

from schemas.vocabulary import ACCUMULATING, BALANCES
from transforms.allocation.own_gains import direct_gain
from transforms.allocation.terminal import terminal_year
from transforms.explanation.sheet import Sheet, plus
from transforms.explanation.trace import Trace
from transforms.explanation.valuation import closing_name

_COMPONENTS = {
    "interest": ("reserve", "premiums_paid", "direct_gain", "interest_gain"),
    "risk": ("risk_premium", "risk_gain"),
    "cost": ("sum_insured", "premium", "cost_gain"),
}
_INTEREST_BASES = ("{0}", "{1}", "{1} / (1 + {{i}})", "({0} + {1}) / 2")
"""In the order of the vocabulary, from the reserves at the year's start and end."""


def explain_allocation(sheet: Sheet, trace: Trace, pot: Mapping[str, Any] | None) -> None:
    """`pot` is the class's row of `Pots` under the index system."""
    t, credit = trace.contract.next_year, trace.outcome.credits.row(0, named=True)
    sheet.section = f"Allocation for policy year {t + 1}, {trace.declared['system']} system"
    for name in BALANCES:
        sheet.given(f"opening_{name}", trace.held(name), "held at that year's start")
    _explain_bases(sheet, trace)
    if t < trace.rates.waiting_years:
        for name in _COMPONENTS:
            sheet.given(name, credit[name], f"nil in the first {trace.rates.waiting_years} years")
    elif pot is None:
        for name, template in _shares(sheet, trace).items():
            sheet.derive(name, credit[name], f"round({template}, 2)")
    else:
        _explain_pot_share(sheet, trace, credit, pot)
    sheet.derive("total", credit["total"], "{interest} + {risk} + {cost}")
    sheet.section = f"Use: {trace.row['use']}"
    _explain_use(sheet, trace, credit)
    _explain_terminal(sheet, trace, credit)


def _explain_bases(sheet: Sheet, trace: Trace) -> None:
    t, bases = trace.contract.next_year, trace.work.bases[0]
    unit, plan = trace.work.units[t], trace.work.plans[t]
    bonus = trace.held("bonus_sum") > 0
    base, opening = _INTEREST_BASES[trace.rates.interest_base_index], f"{{reserve_{t}}}"
    if t == 0 and trace.contract.premium_term == 1:
        opening = "({instalments_y1} − {loading_y1})"
    of_bonus = base.format(f"{{benefits_{t}}}", f"{{benefits_{t + 1}}}")
    reserve = plus(
        (True, f"max({base.format(opening, closing_name(trace, t))}, 0)"),
        (bonus, f"{{opening_bonus_sum}} × {of_bonus}"),
    )
    sheet.derive("base_reserve", bases.reserve, reserve)
    if trace.rates.on_risk_premium:
        sheet.given("q", unit.q, f"first-order mortality at age {trace.contract.entry_age + t}")
        sheet.given("death", plan.death, "due on death, without profit balances")
        at_risk = f"max({{death}} − {closing_name(trace, t)}, 0)"
        if bonus:
            sheet.given("unit_death", unit.death, "due on death for a bonus sum of 1")
            per_unit = f"max({{unit_death}} − {{benefits_{t + 1}}}, 0)"
            at_risk = f"({at_risk} + {{opening_bonus_sum}} × {per_unit})"
        sheet.derive("base_risk_premium", bases.risk_premium, f"{{q}} × {at_risk} / (1 + {{i}})")
    for name, meaning in (
        ("sum_insured", "sum insured of that year"),
        ("premium", "premium of that year"),
        ("premiums_paid", "premiums paid through that year"),
    ):
        if getattr(trace.rates, f"on_{name}"):
            sheet.given(f"base_{name}", getattr(bases, name), meaning)
    if trace.rates.on_gain:
        _explain_gain_bases(sheet, trace)


def _explain_gain_bases(sheet: Sheet, trace: Trace) -> None:
    rates, bases = trace.rates, trace.work.bases[0]
    sheet.given("direct_share", rates.direct_share, "declared")
    direct = "direct_share × that year's expected interest gain, if positive"
    sheet.given("base_direct_gain", bases.direct_gain, direct)
    terms: dict[str, list[str]] = {"interest": [], "risk": [], "cost": []}
    for t in range(trace.contract.unshared, trace.outcome.credits["shared_through"][0]):
        gain, y = trace.work.own_gains[t], f"_y{t + 1}"
        of = f"of policy year {t + 1} with the bonus sum's, at the rates of its time"
        sheet.given(f"own_interest{y}", gain.interest, f"expected interest gain {of}")
        sheet.given(f"own_risk{y}", gain.risk, "its risk gain")
        sheet.given(f"own_cost{y}", gain.cost, "its cost and lapse gain")
        parts = {name: f"{{own_{name}{y}}}" for name in terms}
        parts["interest"] = "({0} − {{direct_share}} × max({0}, 0))".format(parts["interest"])
        gained = max(gain.interest - direct_gain(rates, gain.interest) + gain.risk + gain.cost, 0)
        sheet.derive(f"lagged_gain{y}", gained, f"max({' + '.join(parts.values())}, 0)")
        positive = " + ".join(f"max({it}, 0)" for it in parts.values())
        for name, part in parts.items() if gained else ():
            terms[name].append(f"{{lagged_gain{y}}} × max({part}, 0) / ({positive})")
    for name, added in terms.items():
        sheet.derive(f"base_{name}_gain", getattr(bases, f"{name}_gain"), " + ".join(added) or "0")


def _shares(sheet: Sheet, trace: Trace) -> dict[str, str]:
    """Each component as a sum of rate × base."""
    rates, shares = trace.rates, {}
    if trace.declared["system"] == "natural":
        sheet.given("total_interest", trace.declared["total_interest"], "declared")
        sheet.derive("rate_on_reserve", rates.on_reserve, "max({total_interest} − {i}, 0)")
    for component, bases in _COMPONENTS.items():
        terms = []
        for base in bases:
            on = "gain" if base.endswith("_gain") else base
            if (rate := getattr(rates, f"on_{on}")) and f"rate_on_{on}" not in sheet.known:
                index = trace.declared["system"] == "index"
                sheet.given(
                    f"rate_on_{on}", rate, "pot / index total × weight" if index else "declared"
                )
            terms.append((f"rate_on_{on}" in sheet.known, f"{{rate_on_{on}}} × {{base_{base}}}"))
        shares[component] = plus(*terms)
    return shares


def _explain_pot_share(
    sheet: Sheet, trace: Trace, credit: Mapping[str, Any], pot: Mapping[str, Any]
) -> None:
    sheet.given("pot", pot["pot"], "declared")
    sheet.given("index_total", pot["index_value"], "sum of the class's index values")
    shares, share = _shares(sheet, trace), trace.contract.pot_share
    exact = trace.row["index_value"] * pot["rate"]
    sheet.derive("exact_share", exact, " + ".join(shares.values()))
    left_over = "a cent, if its remainder is among the class's largest"
    sheet.given("odd_cent", round(share - int(exact * 100) / 100, 2), left_over)
    sheet.derive("pot_share", share, "floor({exact_share} × 100) / 100 + {odd_cent}")
    of_share = "round({{pot_share}} × ({}) / {{exact_share}}, 2)" if exact else "0"
    sheet.derive("interest", credit["interest"], of_share.format(shares["interest"]))
    with_risk = of_share.format(f"{shares['interest']} + {shares['risk']}")
    sheet.derive("risk", credit["risk"], with_risk + " − {interest}")
    sheet.derive("cost", credit["cost"], "{pot_share} − {interest} − {risk}")


def _explain_use(sheet: Sheet, trace: Trace, credit: Mapping[str, Any]) -> None:
    t, use = trace.contract.next_year, trace.row["use"]
    later = trace.work.units[t + 1]
    if use in ACCUMULATING or trace.held("profit_account"):
        sheet.given("account_rate", trace.rates.account_rate, "total_interest, and at least i")
        interest = "round({opening_profit_account} × {account_rate}, 2)"
        sheet.derive("account_interest", credit["account_interest"], interest)
        excess = "{account_interest} − round({opening_profit_account} × {i}, 2)"
        sheet.derive("account_excess", credit["account_excess"], excess)
        account = "{opening_profit_account} + {account_interest}"
        account += " + {total}" * (use in ACCUMULATING)
        sheet.derive("profit_account", credit["profit_account"], account)
    if use == "term_shortening":
        reached = credit["profit_account"] + trace.work.plans[t].closing
        sheet.derive("towards_sum", reached, f"{closing_name(trace, t)} + {{profit_account}}")
        sheet.given("matures_early", credit["matures_early"], "1 if that reaches the sum early")
    elif use == "premium_offset":
        sheet.given("next_premium", trace.work.plans[t + 1].premium, "of the year after")
        offset = "min({total}, round({next_premium}, 2))"
        sheet.derive("premium_offset", credit["premium_offset"], offset)
        sheet.derive("cash", credit["cash"], "{total} − {premium_offset}")
    elif use == "bonus_sum" and later.benefits > 0:
        bought = f"{{opening_bonus_sum}} + round({{total}} / {{benefits_{t + 1}}}, 2)"
        sheet.derive("bonus_sum", credit["bonus_sum"], bought)
    elif use == "death_bonus" and later.q > 0:
        sheet.given("next_q", later.q, "first-order mortality of the year after")
        cover = "round({total} × (1 + {i}) / {next_q}, 2)"
        if credit["cash"]:
            sheet.given("death_bonus_limit", trace.rates.death_bonus_limit, "declared")
            most = f"{{death_bonus_limit}} × {{sum_{t + 1}}}"
            cover = f"round({most}, 2)"
            rest = f"{{total}} − round({most} × {{next_q}} / (1 + {{i}}), 2)"
            sheet.derive("cash", credit["cash"], rest)
        sheet.derive("death_bonus", credit["death_bonus"], cover)
    elif use != "accumulation":
        sheet.derive("cash", credit["cash"], "{total}")


def _explain_terminal(sheet: Sheet, trace: Trace, credit: Mapping[str, Any]) -> None:
    t, rates = trace.contract.next_year, trace.rates
    last = terminal_year(trace.contract, trace.tariff)
    if not (rates.terminal_rate or rates.terminal_multiple or trace.held("terminal_fund")):
        return
    sheet.section = "Terminal bonus"
    sheet.given("terminal_rate", rates.terminal_rate, "declared")
    feed = "round({terminal_rate} × {base_reserve}, 2)" if rates.waiting_years <= t <= last else "0"
    sheet.derive("terminal_feed", credit["terminal_feed"], feed)
    fund = "{opening_terminal_fund} + {terminal_feed}"
    if t == last or credit["matures_early"]:
        sheet.given("terminal_multiple", rates.terminal_multiple, "declared")
        share = "{interest}"
        if released := credit["released_interest"]:
            sheet.given("released_interest", released, "part of interest from gains shared early")
            share = "({interest} − {released_interest})"
        bonus = f"round({fund} + {{terminal_multiple}} × {share}, 2)"
        sheet.derive("terminal_bonus", credit["terminal_bonus"], bonus)
    else:
        sheet.derive("terminal_fund", credit["terminal_fund"], fund)
