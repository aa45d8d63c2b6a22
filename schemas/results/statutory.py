"""The German statutory reserves of each contract."""

from schemas.results import fields
from schemas.results.fields import money
from schemas.table import Cents, Table, column


class _Key(Table):
    contract_id: str = fields.contract()
    accounting_group: str = fields.group()


class InterestReserves(_Key):
    """What low interest adds to each contract in force. Null for supplied contracts."""

    zzr: Cents = money("Zinszusatzreserve", nullable=True)
    safety_need: Cents = money("Sicherungsbedarf; null without `benchmark_rate`", nullable=True)


class ValuationReserveShares(_Key):
    """Each saving contract's share in valuation reserves, if it ends next year."""

    weight: Cents = money(
        "Reserve and profit balances, summed over all balance dates", nullable=True
    )
    share: Cents = money("Half of its part of the reserves; null if not checked", nullable=True)
    minimum: Cents = money("Sockelbeteiligung, paid if it is more than `share`", nullable=True)


class TerminalFunds(_Key):
    """Each contract's part of the terminal fund, by the current declaration."""

    due: Cents = money("Terminal bonus at maturity or annuity start, at these rates", nullable=True)
    earned_part: float = column("Part of it that is earned", "fraction", nullable=True)
    years_left: float = column("Until it falls due", "years")
    terminal_bonus_fund: Cents = money("due × earned_part, discounted; 0 if it falls due next year")
    annuity_bonus_fund: Cents = money("In payment: the later credits that gains do not cover")
    on_surrender: Cents = money("Terminal bonus that a surrender would be paid")
