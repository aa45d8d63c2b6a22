"""Every value that `accounts.item` may take."""

from dataclasses import dataclass

REGIMES = ("AT", "DE", "CH")


@dataclass(frozen=True)
class Item:
    """A line of the accounts.

    `sign` is its sign in the gross surplus, 0 if it is no part of it. Only a `signed` item may be
    negative. Of a `company_wide` item only the sum over all groups counts, so it may stand under
    any one of them.
    """

    description: str
    sign: int = 0
    signed: bool = False
    regimes: tuple[str, ...] = REGIMES
    company_wide: bool = False


def _only(regimes: str, description: str, *, signed: bool = False, company: bool = False) -> Item:
    return Item(description, 0, signed, tuple(regimes.split()), company)


ITEMS: dict[str, Item] = {
    # The gross surplus, in the order of LV-GBV §4(1).
    "premiums": Item("Earned premiums, without those paid from the RfB or by direct credit", +1),
    "investment_income": Item("Investment and interest income", +1),
    "investment_expenses": Item("Investment and interest expenses", -1),
    "other_technical_income": Item("Other technical income", +1),
    "claims": Item("Benefits and surrenders, without what the RfB or direct credit pays", -1),
    "reserve_increase": Item(
        "Increase of technical provisions, without bonuses credited and special reserves", -1
    ),
    "reserve_decrease": Item(
        "Decrease of technical provisions, without bonuses paid and special reserves", +1
    ),
    "operating_expenses": Item("Acquisition and administration expenses", -1),
    "other_technical_expenses": Item("Other technical expenses", -1),
    "other_income": Item("Other non-technical income", +1),
    "other_expenses": Item("Other non-technical expenses", -1),
    "taxes": Item("Income taxes", -1),
    "risk_reserve_release": Item("Release of the Risikorücklage", +1),
    "risk_reserve_allocation": Item("Allocation to the Risikorücklage", -1),
    # Assets and the RfB.
    "assets_opening": Item("Invested assets at the start of the year"),
    "assets_closing": Item("Invested assets at its end"),
    "rfb_opening": Item("RfB at the start of the year, terminal fund included", signed=True),
    "rfb_withdrawals": Item("Bonuses credited or paid out of the RfB in the year"),
    "rfb_allocation": Item("Allocation to the RfB as booked; left out, the minimum is used"),
    "direct_credit": Item("Bonuses credited in the year without passing through the RfB"),
    "loss_cover": Item("Taken from the RfB to cover losses"),
    "profit_carried_forward": Item("Profit brought forward that backs the group", signed=True),
    "reinsurance_result": Item(
        "How much of the other technical income and expenses is reinsurance", signed=True
    ),
    # Stated by a group without contracts.
    "declared": Item("Without contracts: what the RfB sets aside for next year's bonuses"),
    "terminal_fund": Item("Without contracts: the terminal fund at the balance date"),
    "closing_reserve": Item("Without contracts: reserves and profit balances at the balance date"),
    "next_direct_credit": _only("DE CH", "Without contracts: next year's direct credit"),
    # What the law asks for beyond that.
    "zzr_opening": _only("AT DE", "The ZZR at the start of the year, unless it is approved"),
    "zzr_allocation": _only("AT DE", "Funding of the ZZR, a special reserve"),
    "zzr_release": _only("AT DE", "Release of the ZZR; in Austria the ordinary one"),
    "zzr_loss_release": _only("AT", "Release of the ZZR that covers a loss (VU-HZV §3(5))"),
    "company_investment_income": _only(
        "AT DE",
        "Investment income less expenses of the whole company, without unit-linked; for scaling",
        signed=True,
        company=True,
    ),
    "mean_reserves": _only(
        "AT CH", "Mean reserves of the year; in Austria the Deckungserfordernis"
    ),
    "mean_investments": _only(
        "AT DE",
        "Mean investments of the whole company. AT: with cash, for scaling. DE: for the net yield",
        company=True,
    ),
    "zzr_not_deducted": _only("AT", "ZZR that was not funded through item 15", company=True),
    "zzr_target_opening": _only("AT", "Required ZZR at the start of the year", company=True),
    "zzr_target_closing": _only("AT", "Required ZZR at its end", company=True),
    "department_reserves": _only(
        "AT", "Reserves of the whole life department a year earlier", company=True
    ),
    "department_interest": _only("AT", "Its guaranteed interest of the year", company=True),
    "unpriced_zzr": _only("DE", "Closing ZZR of supplied contracts, or of a group without any"),
    "unpriced_safety_need": _only("DE", "Their Sicherungsbedarf"),
    "valuation_reserves_fixed_income": _only(
        "DE",
        "Market less book value of fixed-income assets (MindZV §10)",
        signed=True,
        company=True,
    ),
    "valuation_reserves_other": _only(
        "DE", "Market less book value of all other assets", signed=True, company=True
    ),
    "entitled_liabilities": _only(
        "DE", "Liabilities, with RfB, of the listed contracts that share in them", company=True
    ),
    "balance_sheet_total": _only("DE", "The total that those are set against", company=True),
    "further_valuation_shares": _only(
        "DE", "RfB fixed for shares in valuation reserves beyond the Sockelbeteiligung"
    ),
    "attributable_income": _only("DE", "Attributable investment income", signed=True),
    "technical_interest": _only("DE", "Guaranteed interest, without the ZZR", signed=True),
    "risk_result": _only("DE", "Risk result", signed=True),
    "other_result": _only("DE", "Other result", signed=True),
    "mean_liabilities": _only("DE", "Mean interest-bearing liabilities of the group"),
    "mean_total_liabilities": _only(
        "DE",
        "Mean interest-bearing liabilities and capital; scales investment income",
        company=True,
    ),
    "mean_collective_rfb": _only("DE", "Mean collective part of the RfB", company=True),
    "capital_requirement": _only(
        "DE", "Capital requirement under KapAusstV §§9–14, for the cap", company=True
    ),
    "minimum_reduction": _only("DE", "Reduction of the minimum that the supervisor approved"),
    "solvency_need": _only(
        "DE", "Solvency need behind a reduction; 0 for an investment loss", company=True
    ),
    "outside_funding_opening": _only(
        "DE", "Outside funding (MindZV §3(7)) at the start of the year, for Anlage 2", company=True
    ),
    "outside_funding_closing": _only("DE", "The same at its end", company=True),
    "outside_funding_repayable": _only("DE", "The amount available for repaying it", company=True),
    "conversion_premiums": _only("CH", "Part of the premiums that guarantees annuity conversion"),
    "risk_premiums": _only("CH", "Income of the risk process"),
    "cost_premiums": _only("CH", "Income of the cost process"),
    "savings_expenses": _only("CH", "Expense of the savings process", signed=True),
    "risk_expenses": _only("CH", "Expense of the risk process", signed=True),
    "cost_expenses": _only("CH", "Expense of the cost process", signed=True),
    "provision_allocation": _only("CH", "Funding of business-plan provisions, a special reserve"),
    "provision_release": _only("CH", "Release of business-plan provisions"),
    "risk_capital_cost": _only("CH", "Approved cost of additional risk capital"),
    "solvency_margin_income": _only(
        "CH", "Net investment income on the solvency margin, for the high-yield rule before 2024"
    ),
}

STATED = ("declared", "terminal_fund", "closing_reserve", "next_direct_credit")
"""The items that only a group without contracts may have."""

SURPLUS_SIGNS: dict[str, int] = {name: item.sign for name, item in ITEMS.items() if item.sign}
"""The 14 lines of the gross surplus, with their signs."""
