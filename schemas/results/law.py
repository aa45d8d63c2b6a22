"""Hardy's interest, the statutory minimum and the RfB."""

from typing import Any

from schemas.account_items import REGIMES
from schemas.inputs import MAX_AMOUNT
from schemas.results import fields
from schemas.results.fields import money
from schemas.table import Cents, InputTable, Table, column

CARRY_FORWARD_KINDS = {
    "excess": "AT",
    "zzr_deduction": "AT",
    "zzr_held": "AT",
    "zzr_loss_release": "AT",
    "net_yield": "DE",
    "loss": "CH",
    "fund_addition": "CH",
}
"""Each kind of carry-forward, and the regime that knows it."""


class Hardy(Table):
    """The interest that each accounting group earned, by Hardy's formula."""

    accounting_group: str = fields.group()
    rate: float = column(
        "2 × net_income / (assets_opening + assets_closing − net_income); "
        "null for a group without assets, which can have no contracts",
        "fraction",
        nullable=True,
    )
    net_income: Cents = money("Investment income less investment expenses")
    assets_opening: Cents = money("Assets at the start of the year")
    assets_closing: Cents = money("Assets at its end")
    pooled: bool = column("The rate comes from the sums over all groups", "flag")


class MinimumShare(Table):
    """The policyholders' statutory share against what they got: one row for the company."""

    base: Cents = money(
        "AT: the assessment base. DE: attributable income less technical interest, plus "
        "positive risk and other results. CH: the income under the quota"
    )
    minimum: Cents = money("Least share of the policyholders, before direct credit")
    regime: str = column("Whose law applies", "code", codes=REGIMES)
    gross_surplus: Cents = money("Signed sum of the 14 lines of the accounts")
    special_reserves: Cents = money("Net funding of the ZZR or of business-plan provisions")
    direct_credit: Cents = money("Direct credit, profit commission included")
    minimum_allocation: Cents = money("Least allocation to the RfB, after direct credit")
    rfb_allocation: Cents = money("Allocation to the RfB")
    booked: bool = column("The accounts give every group's allocation", "flag")
    actual: Cents = money("rfb_allocation + direct_credit")
    loss_cover: Cents = money("Taken from the RfB to cover losses")
    shareholders: Cents = money("gross_surplus − special_reserves − actual + loss_cover")


class MinimumItems(Table):
    """Every step from the accounts to the minimum, in order, with its place in the law."""

    step: int = column("Position in the calculation", "count")
    portfolio: str = column(
        "Part of the business that the law treats apart; null for the company",
        "code",
        nullable=True,
    )
    accounting_group: str = column(
        "Accounting group; null for a whole portfolio", "text", nullable=True
    )
    item: str = column("Name of the step", "code")
    description: str = column("What it is", "text")
    section: str = column("Where the law says so", "text")
    amount: Cents = money("Its amount; null for a rate", nullable=True)
    rate: float = column("Its rate; null for an amount", "fraction", nullable=True)


class Rfb(Table):
    """Each group's provision for bonuses, rolled forward and split."""

    accounting_group: str = fields.group()
    opening: Cents = money("At the start of the year")
    allocation: Cents = money("Added out of the year's surplus")
    withdrawals: Cents = money("Credited or paid to policyholders")
    loss_cover: Cents = money("Taken to cover losses")
    closing: Cents = money("opening + allocation − withdrawals − loss_cover")
    declared: Cents = money("Set aside for next year's bonuses")
    terminal_fund: Cents = money("Held for terminal bonuses")
    free: Cents = money("closing − declared − terminal_fund")
    direct_credit: Cents = money("Credited in the year without passing through the RfB")
    commission: Cents = money("Profit commission of treaties, a further direct credit")
    gross_surplus: Cents = money("Signed sum of the 14 lines of the accounts")
    special_reserves: Cents = money("Net funding of the ZZR or of business-plan provisions")
    shareholders: Cents = money(
        "gross_surplus − special_reserves − allocation − direct_credit − commission + loss_cover"
    )


def _kind() -> Any:
    return column(
        "AT: excess allocation or negative base, measured as base; ZZR deduction; the ZZR at "
        "the year's end; its release in a loss year. "
        "DE: net yield. CH: occupational loss; addition to the occupational fund",
        "code",
        codes=tuple(CARRY_FORWARD_KINDS),
    )


def _year() -> Any:
    return column("Business year in which it arose", "count", ge=1900, le=2200)


class CarryForwards(Table):
    """What the law carries into next year, by year of origin."""

    kind: str = _kind()
    year: int = _year()
    amount: Cents = money("As it arose; null for a yield", nullable=True)
    used: Cents = money("Part used, released or distributed so far")
    rate: float = column("The net yield; else null", "fraction", nullable=True)
    undated: Cents = money(
        "Part of a fund addition that may be older than `year`; it is used first", nullable=True
    )


class OpeningCarryForwards(InputTable):
    """What earlier years carry into the first year of a ledger."""

    kind: str = _kind()
    year: int = _year()
    amount: float = money("As it arose; blank for a yield", ge=0, le=MAX_AMOUNT, optional=True)
    used: float = money("Part used, released or distributed", ge=0, le=MAX_AMOUNT, default=0.0)
    rate: float = column("The net yield; else blank", "fraction", ge=-0.5, le=0.5, optional=True)


class RfbParts(Table):
    """The closing RfB in the eight parts of RechVersV §28(8), which add up to it."""

    accounting_group: str = fields.group()
    current_bonuses: Cents = money("a: fixed for next year's current bonuses")
    terminal_bonuses: Cents = money("b: fixed for next year's terminal bonuses")
    minimum_shares: Cents = money("c: fixed for next year's Sockelbeteiligung")
    further_shares: Cents = money("d: fixed for further shares in valuation reserves")
    annuity_bonus_fund: Cents = money("e: terminal fund for bonus annuities")
    terminal_bonus_fund: Cents = money("f: terminal fund for terminal bonuses")
    minimum_share_fund: Cents = money("g: terminal fund for the Sockelbeteiligung")
    free: Cents = money("h: the rest")


class InterestReserveTotals(Table):
    """Each group's German ZZR through the year, and its Sicherungsbedarf."""

    accounting_group: str = fields.group()
    reference_rate: float = column("The rate that the ZZR is worked out with", "fraction")
    opening: Cents = money("As approved, or the item `zzr_opening`; null if unknown", nullable=True)
    closing: Cents = money("Of the priced contracts, and `unpriced`", nullable=True)
    change: Cents = money("What counts as technical interest")
    computed: bool = column("`change` is closing − opening, and not the booked one", "flag")
    booked: Cents = money("zzr_allocation − zzr_release, if the accounts have any", nullable=True)
    unpriced: Cents = money("The item `unpriced_zzr`", nullable=True)
    complete: bool = column("`closing` covers all of the group's business", "flag")
    safety_need: Cents = money("Sicherungsbedarf; null unless known in full", nullable=True)


class ValuationReserves(Table):
    """From the valuation reserves to what contracts share: one row. What is unknown is null."""

    benchmark_rate: float = column("The Bezugszins", "fraction")
    fixed_income: Cents = money("Valuation reserves of fixed-income assets", nullable=True)
    safety_need: Cents = money("The company's Sicherungsbedarf", nullable=True)
    other: Cents = money("Valuation reserves of other assets", nullable=True)
    eligible: Cents = money("(fixed_income − safety_need)⁺ + other⁺", nullable=True)
    liabilities: Cents = money("Of the entitled contracts, with their groups' RfB")
    balance_sheet_total: Cents = money("What these are set against")
    free_rfb: Cents = money("The free RfB of those groups")
    f1: float = column("liabilities / balance_sheet_total, at most 1", "fraction", nullable=True)
    f2: float = column("1 − free_rfb / liabilities, within 0 and 1", "fraction", nullable=True)
    distributable: Cents = money("eligible × f1 × f2", nullable=True)
    pot: Cents = money("Half of that, which the contracts' shares add up to", nullable=True)
    weight: Cents = money("Sum of the contracts' weights", nullable=True)


class TerminalFundTotals(Table):
    """Each group's computed fund for terminal bonuses, against what surrenders would take."""

    accounting_group: str = fields.group()
    terminal_bonus_fund: Cents = money("Sum of the contracts' funds")
    on_surrender: Cents = money("Terminal bonuses that their surrender would trigger")
    top_up: Cents = money("Added to part f, so that the portfolio's fund covers those")
    not_valued: int = column("Supplied contracts, which hold the fund fed to them", "count")
