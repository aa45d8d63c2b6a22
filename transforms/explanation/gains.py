"""The business year's gains retold."""

from transforms.explanation.sheet import Sheet, plus
from transforms.explanation.trace import Trace
from transforms.explanation.valuation import closing_name, explain_reserve
from transforms.gains.contribution import cost_gain, interest_gain, lapse_gain, risk_gain

SOURCES = ("interest", "risk", "cost", "lapse")


def explain_gains(sheet: Sheet, trace: Trace) -> None:
    """Each policy year that touches the business year, and then their sum on both bases."""
    contract = trace.contract
    years = range(max(contract.duration - 1, 0), min(contract.duration, contract.exit_year) + 1)
    sheet.section = "Second order"
    sheet.given("hardy", trace.second.hardy, "the interest that the accounting group earned")
    for name in ("acquisition_cost", "collection_cost", "admin_cost"):
        sheet.given(name, getattr(trace.second, name), "from the assumptions")
    sheet.given("assumed_unit_cost", trace.second.unit_cost, "from the assumptions")
    sheet.given("f", contract.before_anniversary, "part of the year before the anniversary")
    for t in range(years.start, min(max(years.stop, contract.next_year + 1), contract.term) + 1):
        explain_reserve(sheet, trace, t)
    for t in years:
        _explain_policy_year(sheet, trace, t)

    sheet.section = "Gain of the business year"
    terms: dict[str, list[str]] = {f"{b}_{s}": [] for b in ("expected", "actual") for s in SOURCES}
    for t in years:
        _add_terms(sheet, trace, t, terms)
    for basis, gains in (("expected", trace.outcome.expected), ("actual", trace.outcome.actual)):
        names = [f"{basis}_{source}" for source in SOURCES]
        for name, source in zip(names, SOURCES, strict=True):
            sheet.derive(name, gains[source][0], " + ".join(terms[name]) or "0")
        sheet.derive(f"{basis}_total", gains["direct"][0], " + ".join(f"{{{it}}}" for it in names))


def _explain_policy_year(sheet: Sheet, trace: Trace, t: int) -> None:
    """Names end in the policy year's number, which counts from 1."""
    year, plan = trace.work.booked[t - trace.contract.duration + 1], trace.work.plans[t]
    sheet.section = f"Policy year {t + 1}, valued at its end"

    def given(name: str, value: float, meaning: str) -> None:
        sheet.given(f"{name}_y{t + 1}", value, meaning)

    def derive(name: str, value: float, template: str) -> None:
        sheet.derive(f"{name}_y{t + 1}", value, template.replace("#", f"_y{t + 1}"))

    held = year.closing != plan.closing or year.reserve != plan.reserve
    if held:
        given("balances", year.reserve - plan.reserve, "value of the profit balances at its start")
        given("balances_then", year.closing - plan.closing, "and at its end, before the credit")
    given("q", year.q, f"first-order mortality at age {trace.contract.entry_age + t}")
    given("deaths", year.death_rate, "second-order mortality")
    given("lapses", year.lapse_rate, "second-order lapse rate")
    given("premium", plan.premium, "premium of the year")
    given("instalments", year.premium, "its instalments, valued at the year's start")
    given("annuity", year.annuity, "annuity of the year, valued at its start")
    given("death", year.death, "due on death")
    given("surrender", year.surrender, "due on surrender")
    derive("opening", year.reserve, plus((True, f"{{reserve_{t}}}"), (held, "{balances#}")))
    derive(
        "closing", year.closing, plus((True, closing_name(trace, t)), (held, "{balances_then#}"))
    )
    costs = plus(
        (t == 0, "{acquisition_cost} × {acquisition_base}"),
        (plan.paying, "{collection_cost} × {premium#} + {assumed_unit_cost}"),
        (True, f"{{admin_cost}} × {{sum_{t}}}"),
    )
    derive("costs", year.costs, costs)
    needed = "({q#} × {death#} + (1 − {q#}) × {closing#}) / (1 + {i})"
    derive("loading", year.loading, "{opening#} + {instalments#} − {annuity#} − " + needed)
    funds = "{opening#} + {instalments#} − {costs#} − {annuity#}"
    if year.late_on_survival or year.late_on_death:
        late = "annuity less premium instalments that count at the year's end"
        given("late_on_survival", year.late_on_survival, late)
        given("late_on_death", year.late_on_death, "what death leaves of them")
        funds += " + ({q#} × {late_on_death#} + (1 − {q#}) × {late_on_survival#}) / (1 + {i})"
    derive("interest", interest_gain(year, trace.second.hardy), f"({funds}) × ({{hardy}} − {{i}})")
    derive("risk", risk_gain(year, year.death_rate), "({q#} − {deaths#}) × " + _at_risk(sheet, t))
    derive("cost", cost_gain(year, year.costs), "({loading#} − {costs#}) × (1 + {i})")
    derive("lapse", lapse_gain(year, year.lapse_rate), "{lapses#} × ({closing#} − {surrender#})")


def _at_risk(sheet: Sheet, t: int) -> str:
    late = " + {late_on_death#} − {late_on_survival#}" * (f"late_on_death_y{t + 1}" in sheet.known)
    return f"({{death#}} − {{closing#}}{late})"


def _add_terms(sheet: Sheet, trace: Trace, t: int, terms: dict[str, list[str]]) -> None:
    """What policy year t adds to each source: by chance, and by what happened."""
    contract, price = trace.contract, trace.work.price[0]
    starts, exits = t == contract.duration, t == contract.exit_year
    f, hardy = contract.before_anniversary, trace.second.hardy
    time, template = (-f, "(−{f})") if starts else (1 - f, "(1 − {f})")
    sheet.derive(f"carry_y{t + 1}", (1 + hardy) ** time, "(1 + {hardy}) ^ " + template)
    part = "(1 − {f})" if starts else "{f}"
    booked = "" if starts and exits else f"{part} × "
    at_risk = _at_risk(sheet, t)
    added = {f"expected_{it}": f"{part} × {{{it}#}}" for it in SOURCES} | {
        "actual_interest": booked + "{interest#}",
        "actual_cost": booked + "{cost#}",
        "actual_risk": f"{booked}{{q#}} × {at_risk}"
        + (f" − {at_risk}" * (exits and contract.died)),
        "actual_lapse": "{closing#} − {surrender#}" if exits and contract.lapsed else "",
    }
    if t == contract.change_year and contract.changed_in_year != exits:
        freed = f"{{closing_{t + 1}}} − {{reserve_{t + 1}}}"
        sheet.derive("released", price.released, freed)
        if contract.disabled:
            sheet.given("scale_gain", price.scale_gain, "part of it that the frozen scale frees")
        source = "actual_risk" if contract.disabled else "actual_lapse"
        added[source] = (added[source] or "0") + (" − {released}" if exits else " + {released}")
    for name, term in added.items():
        if term:
            terms[name].append(f"({term}) × {{carry#}}".replace("#", f"_y{t + 1}"))
