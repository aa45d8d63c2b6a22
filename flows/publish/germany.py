"""Germany: the notes of RechVersV §28(8) and §54, and Anlage 1 of MindZV §15."""

from collections.abc import Iterator
from decimal import Decimal

from flows.publish.figures import Amounts, booked, by_line, roll_forward, sums
from flows.publish.page import Part
from flows.publish.wording import Wording
from flows.report.blocks import Cell, Line, Table, figure
from flows.report.facts import Facts, Row, split, total
from flows.report.language import BLANK
from schemas.results.law import RfbParts
from schemas.table import columns

EIGHT_PARTS = list(columns(RfbParts))[1:]


def parts(facts: Facts, say: Wording) -> list[Part]:
    """The RfB note, and the form."""
    return [_note(facts, say), anlage(facts)]


def _note(facts: Facts, say: Wording) -> Part:
    year, last = facts.run["year"], facts.previous
    years = {str(year): facts, str(year - 1): last}
    rolls = {name: roll_forward(it["rfb"] if it else []) for name, it in years.items()}
    topic = "eight_parts" if facts["rfb_parts"] else "three_parts"
    if facts["rfb_parts"]:
        rate = say.rate(_settings(facts)["terminal_fund_rate"], 2)
        method = say("eight_parts.method", rate=rate)
    else:
        method = say("three_parts.method")
    splits = {name: _split(it, topic) if it else {} for name, it in years.items()}
    reserves = {name: _valuation_reserves(it) if it else {} for name, it in years.items()}
    tables = [
        by_line(say, "roll", rolls, totals=["closing"]),
        by_line(say, topic, splits, totals=["closing"], note=method),
        by_line(say, "investments", reserves),
    ]
    return Part("rfb", say("rfb.title"), tables, say("publication.rfb_lead"))


def _split(facts: Facts, topic: str) -> Amounts:
    if topic == "three_parts":
        return sums(facts["rfb"], ("declared", "terminal_fund", "free", "closing"))
    return sums(facts["rfb_parts"], EIGHT_PARTS) | sums(facts["rfb"], ["closing"])


def _valuation_reserves(facts: Facts) -> Amounts:
    """The accounts have the difference of cost and fair value at most."""
    fixed, other = (booked(facts, f"valuation_reserves_{it}") for it in ("fixed_income", "other"))
    difference = None if fixed is None or other is None else fixed + other
    return {"cost": None, "fair_value": None, "difference": difference}


def anlage(facts: Facts) -> Part:
    """The prescribed form, in German. A loss drops out by portfolio, as it does of the minimum."""
    say, settings, share = Wording("de", "DE"), _settings(facts), facts["minimum_share"][0]

    def steps(*items: str) -> Decimal:
        return Decimal(
            total([it for it in facts["minimum_items"] if it["item"] in items], "amount")
        )

    def unless_lost(item: str) -> Decimal | None:
        portfolios = split(facts.where("minimum_items", item=item), "portfolio").values()
        gained = [it for rows in portfolios if (it := total(rows, "amount")) >= 0]
        return Decimal(sum(gained)) if gained else None

    blocks = {
        "income": {
            "investment_income": steps("attributable_income", "collective_income"),
            "risk_result": unless_lost("risk_result"),
            "other_result": unless_lost("other_result"),
        },
        "participation": {
            "technical_interest": steps("technical_interest", "zzr_change"),
            "direct_credit": share["direct_credit"],
            "rfb_allocation": share["rfb_allocation"],
        },
    }
    tables: list[Table] = []
    for name, amounts in blocks.items():
        lines = [
            Line(
                [Cell(say(f"anlage.{line}")), figure(BLANK if it is None else say.money(it))],
                "total" if line == "sum" else "",
            )
            for line, it in (amounts | {"sum": sum(filter(None, amounts.values()))}).items()
        ]
        footnote = settings.get("anlage_footnote") or say("anlage.footnote")
        tables.append(Table(name, say(f"anlage.{name}"), [], lines, footnote * bool(tables)))
    funding = {
        it: booked(facts, f"outside_funding_{it}") for it in ("opening", "closing", "repayable")
    }
    if any(it is not None for it in funding.values()):
        tables.append(by_line(say, "anlage_2", {str(facts.run["year"]): funding}))
    title = settings.get("anlage_title") or say("anlage.title", year=facts.run["year"])
    return Part("anlage", title, tables)


def doubts(facts: Facts) -> Iterator[str]:
    """What keeps the tables from being the prescribed ones."""
    keys = [
        f"germany.{it}"
        for it in ("anlage_title", "anlage_footnote")
        if not _settings(facts).get(it)
    ]
    if keys:
        yield (
            "MindZV §15 prescribes the title and the footnote of Anlage 1, and our own words stand "
            f"in. Copy them from the form into {' and '.join(keys)} in company.toml, and run again."
        )
    if not facts["rfb_parts"]:
        yield (
            "The RfB note has three parts, not the eight of RechVersV §28(8). Set "
            "germany.compute_terminal_fund = true in company.toml, and run again."
        )


def _settings(facts: Facts) -> Row:
    return dict(facts.settings.get("germany", {}))
