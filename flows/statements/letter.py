"""One policy's statement as a page."""

from collections.abc import Sequence

from flows.publish.page import Document, Part, render
from flows.publish.wording import Wording
from flows.report.blocks import Cell, Line, Table, figure
from flows.report.facts import Row
from transforms.statements.scenarios import SCENARIOS

_ON_THE_DAY = (
    *("claim_benefit", "accident_benefit", "diagnosis_benefit", "disability_annuity"),
    *("survivor_annuity", "surrender_value"),
)
_AT_THE_END = ("maturity_benefit", "annuity", "paid_up_benefit", "paid_up_annuity")
_SO_FAR = (
    *("premiums_paid", "allotted", "profit_account", "bonus_sum", "bonus_annuity", "death_bonus"),
)
_REVOCABLE = (
    *("fund_value", "declared_allotment", "terminal_bonus_on_claim"),
    *("terminal_bonus_on_surrender", "valuation_reserve_share"),
)


def letter(row: Row, run: Row, say: Wording) -> str:
    """What is guaranteed stands apart from what is not. What the policy lacks is left out."""
    unknown, year = (row["not_known"] or "").split(), run["year"]
    days = {it: say.day(row[it]) for it in row if it.endswith("_date")}

    def has(name: str) -> bool:
        return row[name] is not None or name in unknown

    def amount(name: str) -> Cell:
        if name not in unknown:
            return figure(say.money(row[name]))
        by_fund = row["fund_value"] is not None and name in (*_ON_THE_DAY, *_AT_THE_END)
        return figure(say("letter.by_fund" if by_fund else "letter.not_known"), "nil")

    def listed(key: str, names: Sequence[str], note: str = "") -> Table:
        lines = [
            Line([Cell(say(f"stated.{it}", year=year, **days)), amount(it)])
            for it in names
            if has(it)
        ]
        return Table(key, say(f"letter.{key}", **days), [], lines, note)

    kinds = [it for it in ("benefit", "annuity") if has(f"projected_{it}")]
    cases = {"projected": say("letter.as_declared", year=year + 1)} | {
        it: say("letter.at_rate", rate=say.rate(row[f"{it}_rate"], 2))
        for it in SCENARIOS
        if row[f"{it}_rate"] is not None
    }
    projected = Table(
        "projected",
        say("letter.projected", **days),
        [Cell(say("letter.assumption")), *(figure(say(f"letter.{it}")) for it in kinds)],
        [
            Line([Cell(name), *(amount(f"{case}_{it}") for it in kinds)])
            for case, name in cases.items()
        ]
        if kinds and row["projected_date"]
        else [],
        say("letter.projected_note") + f" {say('letter.scenarios')}" * (len(cases) > 1),
    )
    ends = "at_the_end" if row["maturity_date"] else "in_payment"
    guaranteed = [
        listed("on_the_day", _ON_THE_DAY),
        listed(ends, _AT_THE_END if row["maturity_date"] else ["annuity"]),
    ]
    parts = [
        Part(
            "guaranteed",
            say("letter.guaranteed"),
            guaranteed,
            say("letter.guaranteed_lead", **days),
        ),
        Part("so_far", say("letter.so_far"), [listed("balances", _SO_FAR, say("letter.shared"))]),
        Part(
            "not_guaranteed",
            say("letter.not_guaranteed"),
            [listed("revocable", _REVOCABLE), projected],
            warning=say("letter.warning"),
        ),
    ]
    about = [
        f"{say('letter.contract')} {row['contract_id']}",
        f"{say('letter.tariff')} {row['tariff']}",
    ]
    if row["contracts"] > 1:
        about.append(say("letter.with_parts", count=row["contracts"] - 1))
    return render(Document(run, say("letter.title", year=year), about, parts, row["draft"]), say)
