"""Switzerland: operating account, quota and surplus fund (VAG Art. 37, AVO Art. 140)."""

from dataclasses import replace
from decimal import Decimal

from flows.publish.figures import Amounts, booked, by_line, roll_forward, sums, within
from flows.publish.page import Part
from flows.publish.wording import Wording
from flows.report.blocks import Cell, Line, Table, as_is, figure, table
from flows.report.facts import Facts, total
from flows.report.sections.law import minimum_steps
from schemas.account_items import SURPLUS_SIGNS
from schemas.regime_settings import RegimeSettings
from transforms.regimes.swiss_fund import portfolios

_BELOW = {"special_reserves": -1, "allocation": -1, "direct_credit": -1, "commission": -1}
_BELOW |= {"loss_cover": 1, "shareholders": 1}
_NOT_KEPT = ("unrealised", "derivatives", "acquisition", "administration")
"""What the law asks for, and the accounts have no item of."""


def parts(facts: Facts, say: Wording) -> list[Part]:
    """Each portfolio has a column, so that contracts with accounts of their own stand apart."""
    settings = RegimeSettings.model_validate({"switzerland": facts.settings["switzerland"]})
    found = portfolios(settings, [it["accounting_group"] for it in facts["rfb"]])
    named = {say.label("portfolio", name): it for name, it in found.items() if it}
    accounts = {name: _account(facts, it) for name, it in named.items()}
    details = {name: _details(facts, it) for name, it in named.items()}
    rolls = {
        name: {**roll_forward(rows), **sums(rows, ("declared", "terminal_fund", "free"))}
        for name, it in named.items()
        if (rows := within(facts["rfb"], it))
    }
    shown = {
        "interest": "interest_share",
        "risk": "risk_share",
        "cost": "cost_share",
        "total": "credits",
    }
    allotted = [
        {shown.get(key, key): value for key, value in it.items()}
        for it in facts["allocation_totals"]
    ]
    credits = table(
        say,
        "publication.credits",
        allotted,
        dict.fromkeys(("accounting_group", "profit_class"), as_is)
        | dict.fromkeys(shown.values(), say.money),
        sums=list(shown.values()),
        next=facts.run["year"] + 1,
    )
    account = [
        by_line(say, "account", accounts, totals=["gross_surplus", "shareholders"]),
        by_line(say, "details", details, note=say("details.note")),
    ]
    steps = replace(minimum_steps(facts, say), title=say("quota.steps"))
    if total(facts.where("minimum_items", item="risk_expenses"), "amount") < 0:
        steps = replace(steps, note=f"{say('quota.negative_expense')} {steps.note}")
    fund = [
        _quota(facts, say, found["occupational"]),
        steps,
        by_line(say, "roll", rolls, totals=["closing"]),
        credits,
    ]
    return [
        Part("account", say("account.part"), account, say("account.lead")),
        Part("rfb", say("rfb.title"), fund),
    ]


def _account(facts: Facts, groups: list[str]) -> Amounts:
    """With signs that add up. The Austrian risk reserve is shown only where it is booked."""
    lines = {
        item: (own := booked(facts, item, groups)) and sign * own
        for item, sign in SURPLUS_SIGNS.items()
        if not item.startswith("risk_reserve") or booked(facts, item)
    }
    rfb = within(facts["rfb"], groups)
    below = {name: sign * total(rfb, name) for name, sign in _BELOW.items()}
    return lines | sums(rfb, ["gross_surplus"]) | below


def _details(facts: Facts, groups: list[str]) -> Amounts:
    """The run derives risk and cost premiums only under the quota."""

    def premiums(item: str) -> Decimal | None:
        steps = within(facts.where("minimum_items", item=item), groups)
        return total(steps, "amount") if steps else booked(facts, item, groups)

    whole, risk, cost = (
        booked(facts, "premiums", groups),
        premiums("risk_premiums"),
        premiums("cost_premiums"),
    )
    rfb = within(facts["rfb"], groups)
    return {
        "savings_premiums": None
        if whole is None or risk is None or cost is None
        else whole - risk - cost,
        "risk_premiums": risk,
        "cost_premiums": cost,
        "bonuses": Decimal(
            sum(total(rfb, it) for it in ("withdrawals", "direct_credit", "commission"))
        ),
        "reinsurance": booked(facts, "reinsurance_result", groups),
        **dict.fromkeys(_NOT_KEPT),
    }


def _quota(facts: Facts, say: Wording, groups: list[str]) -> Table:
    """(expense + provisions + cost of risk capital + addition to the fund) / income."""
    steps = {
        it["item"]: it["amount"] for it in facts.where("minimum_items", portfolio="occupational")
    }
    if not groups:
        return Table("quota", "", [], [])
    rfb = within(facts["rfb"], groups)
    used = {
        "expense": -steps["expense"],
        "provisions": total(rfb, "special_reserves"),
        "risk_capital_cost": -steps["risk_capital_cost"],
        "addition": total(rfb, "allocation") + steps["direct_credit"],
    }
    income, shared = steps["income"], sum(used.values())
    amounts = {**used, "shared": shared, "income": income}
    lines = [
        Line(
            [Cell(say(f"quota.{name}")), figure(say.money(it))],
            "result" if name == "shared" else "",
        )
        for name, it in amounts.items()
    ]
    quota = figure(say.percent(shared / income if income > 0 else None))
    lines.append(Line([Cell(say("quota.quota")), quota], "total"))
    return Table("quota", say("quota.title"), [], lines)
