"""The declared rates against last year's, and what they cost."""

from collections.abc import Callable

from flows.report.blocks import Cell, Section, Term, as_is, figure, table
from flows.report.facts import Facts, Row, summed
from flows.report.language import BLANK, Language


def declaration(facts: Facts, say: Language) -> Section:
    """A row per profit class of either year."""
    year, previous = facts.run["year"], facts.previous
    now, before = _classes(facts), _classes(previous) if previous else {}
    rows = [
        _row(say, name, now.get(name), before.get(name), compared=previous is not None)
        for name in now | before
    ]
    amounts = {"contracts": say.number, "credits_next": say.money}
    if previous:
        amounts["credits_before"] = say.money
        key = "declaration.against_approved" if previous.standing else "declaration.against"
        lead = say(key, year=year, run=previous.run["run_id"])
    else:
        lead = say("declaration.first", last=year - 1)
    rates = table(
        say,
        "declaration.rates",
        rows,
        {"profit_class": as_is, "total_interest": as_is, "terms": as_is, **amounts},
        sums=list(amounts),
        note=say("declaration.guarantee"),
        year=year,
        next=year + 1,
    )
    shown = {"interest": "interest_share", "risk": "risk_share", "cost": "cost_share"}
    shown |= {"total": "credits", "direct_credit": "of_which_direct", "declared": "set_aside"}
    by_group = [
        {shown.get(key, key): it for key, it in row.items()}
        for row in summed(facts["allocation_totals"], "accounting_group", *shown)
    ]
    credits = table(
        say,
        "declaration.credits_by_group",
        by_group,
        {"accounting_group": as_is} | dict.fromkeys(shown.values(), say.money),
        sums=list(shown.values()),
        note=say("declaration.set_aside")
        + f" {say('declaration.split')}" * bool(facts["rfb_parts"]),
        next=year + 1,
    )
    return Section("declaration", lead, [rates, credits])


def _classes(facts: Facts) -> dict[str, Row]:
    """Each class's rates with its contracts and credits; a class may have no contracts."""
    sums = summed(facts["allocation_totals"], "profit_class", "contracts", "total")
    by_class = {it["profit_class"]: it for it in sums}
    return {
        it["profit_class"]: it | by_class.get(it["profit_class"], {"contracts": 0, "total": 0})
        for it in facts["declaration"]
    }


def _row(say: Language, name: str, now: Row | None, before: Row | None, compared: bool) -> Row:
    terms, earlier = (
        declared_terms(say, now) if now else {},
        declared_terms(say, before) if before else {},
    )
    changes = {
        key: Term(key, terms.get(key, BLANK), earlier.get(key, BLANK) if before else "")
        for key in terms | earlier
    }
    changes = {
        key: it._replace(was="") if it.was == it.value else it for key, it in changes.items()
    }
    interest = changes.pop(say("column.total_interest"), Term("", BLANK))
    kind = _kind(say, now) if now else say("declaration.dropped")
    if now and before and kind != _kind(say, before):
        kind += f" ({say('declaration.formerly')} {_kind(say, before)})"
    elif compared and not before:
        kind += f" ({say('declaration.new')})"
    return {
        "profit_class": Cell(name, "name", kind),
        "total_interest": figure(
            interest.value,
            "main changed" if interest.was else "main",
            interest.was and f"({interest.was})",
        ),
        "terms": Cell(style="terms", terms=list(changes.values())),
        "contracts": now["contracts"] if now else 0,
        "credits_next": now["total"] if now else 0,
        "credits_before": before["total"] if before else 0,
    }


def _kind(say: Language, rates: Row) -> str:
    return f"{say.label('system', rates['system'])} · {say.label('use', rates['use'])}"


def declared_terms(say: Language, rates: Row) -> dict[str, str]:
    """The rates and terms that have an effect, by their names."""
    formats: dict[str, Callable[[float], str]] = {
        "risk_rate": say.rate,
        "cost_rate": say.per_mille,
        "fund_rate": say.per_mille,
        "rate": say.per_mille if rates["base"] == "sum_insured" else say.rate,
        "pot": say.money,
        **dict.fromkeys(("reserve_weight", "risk_weight", "sum_weight"), say.exact),
        **dict.fromkeys(("premium_weight", "waiting_years", "lag_years"), say.exact),
        "direct_share": say.rate,
        "terminal_multiple": lambda it: f"{say.exact(it)} ×",
        "terminal_rate": say.rate,
    }
    terms = {}
    if rates["total_interest"] or (rates["total_interest"] == 0 and rates["use"] != "units"):
        terms[say("column.total_interest")] = say.rate(rates["total_interest"], 2)
    base = "gain" if rates["system"] == "contribution" else rates["base"]
    for column, show in formats.items():
        if rates[column]:
            terms[say(f"term.on_{base}" if column == "rate" else f"term.{column}")] = show(
                rates[column]
            )
    if rates["interest_base"] not in (None, "opening"):
        terms[say("term.interest_base")] = say.label("interest_base", rates["interest_base"])
    if rates["death_bonus_limit"] is not None:
        terms[say("term.death_bonus_limit")] = f"{say.exact(rates['death_bonus_limit'])} ×"
    if rates["terminal_multiple"] or rates["terminal_rate"]:
        paid = (say.rate(rates[it]) for it in ("terminal_on_death", "terminal_on_lapse"))
        terms[say("term.terminal_paid")] = " / ".join(paid)
    if least := rates["valuation_reserve_minimum"]:
        terms[say("term.valuation_reserve_minimum")] = say.per_mille(least)
    if rates["at_annuity_start"] is not None:
        terms[say("term.at_annuity_start")] = say.label(
            "at_annuity_start", rates["at_annuity_start"]
        )
    return terms
