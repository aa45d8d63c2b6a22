"""Results with a row per contract."""

from datetime import date

from schemas import vocabulary as words
from schemas.results import fields
from schemas.results.fields import money
from schemas.table import Cents, Table, column


class Valuations(Table):
    """A row per contract of the file: its movement, sums, reserves and profit balances."""

    contract_id: str = fields.contract()
    accounting_group: str = fields.group()
    profit_class: str = fields.profit_class()
    movement: str = column(
        "Movement class, or why it is set aside", "code", codes=words.MOVEMENTS + words.SET_ASIDE
    )
    entered: bool = column("Started in the year, even if it also left", "flag")
    opening_sum: float = money("Sum insured or annuity at the last balance date")
    closing_sum: float = money("Sum insured or annuity at the balance date")
    opening_reserve: float = money("Reserve with profit balances at the last balance date")
    closing_reserve: float = money("Reserve with profit balances at the balance date")
    profit_account: Cents = money("Profit account at the balance date or exit")
    bonus_sum: Cents = money("Bonus sum at the balance date or exit")
    death_bonus: Cents = money("Extra death cover at the balance date or exit")
    terminal_fund: Cents = money("Terminal fund at the balance date or exit")
    matured_on: date = column("Day of an approved early maturity, if any", "date", nullable=True)
    state: str = column(
        "Its state at the balance date, by the changes known; null if not in force",
        "code",
        nullable=True,
    )
    restatement: float = money(
        "The approved reserve that it opens with, less the one that this year's row gives"
    )
    unearned_premium: float = money("dated: the part of a yearly premium that the next year earns")


class GainSources(Table):
    """The sources of a gain, valued at the balance date."""

    basis: str = column("With probabilities, or with what happened", "code", codes=words.BASES)
    interest: float = money("Gain from earning more than the technical interest")
    risk: float = money("Gain from deaths and disablements")
    cost: float = money("Gain from spending less than the loadings")
    lapse: float = money("Gain from surrenders and reductions")
    total: float = money("interest + risk + cost + lapse")
    acquisition: float = money("Part of `cost` from acquisition")
    administration: float = money("The rest of `cost`")
    scale: float = money("Part of `risk` that is scale gain, freed by a disablement")
    mortality: float = money("Part of `risk` from deaths")
    accident: float = money("Part of `risk` from accidental deaths")
    incidence: float = money("Part of `risk` from disablements and diagnoses")
    reactivation: float = money("Part of `risk` from recoveries")


class _ContractKey(Table):
    contract_id: str = fields.contract()
    accounting_group: str = fields.group()


class Gains(GainSources, _ContractKey):
    """The business year's contribution gain by source, per contract and basis."""


class Allocations(_ContractKey):
    """What each contract in force is credited next year, if it is still in force then."""

    profit_class: str = fields.profit_class()
    use: str = column("What the credit is used for", "code", codes=words.USES)
    policy_year: int = column(
        "Policy year at whose end the credit is made, from 1; null if none is left",
        "years",
        nullable=True,
    )
    credit_date: date = column("Last day of that policy year", "date", nullable=True)
    interest: Cents = money("Share on the reserve, the premiums paid or the interest gain")
    risk: Cents = money("Share on the risk premium or the risk gain")
    cost: Cents = money(
        "Share on the sum insured, the premium, the fund or the cost and lapse gain"
    )
    total: Cents = money("The credit: interest + risk + cost")
    direct_credit: Cents = money("Part of the credit that does not pass through the RfB")
    account_interest: Cents = money("All interest on the profit account")
    account_excess: Cents = money("Part of that interest above the guarantee, paid by the RfB")
    terminal_feed: Cents = money("Added to the terminal fund")
    terminal_bonus: Cents = money("Terminal bonus paid, if the contract then matures")
    declared: Cents = money("What the RfB sets aside for all this, beyond the terminal fund")
    cash: Cents = money("Part of the credit that is paid out")
    premium_offset: Cents = money("Part of the credit that reduces the next premium")
    profit_account: Cents = money("Profit account after the credit")
    bonus_sum: Cents = money("Bonus sum after the credit")
    death_bonus: Cents = money("Extra death cover for the year after the credit")
    terminal_fund: Cents = money("Terminal fund after the credit")
    matures_early: bool = column("Reserve and account then reach the sum insured", "flag")
    shared_through: int = column(
        "contribution: the last policy year whose gain is shared by then", "years", nullable=True
    )
    released_interest: Cents = money(
        "contribution: part of `interest` from gains that a maturity releases before their lag"
    )
    units: Cents = money("Part of the credit that is added to a unit-linked fund")
    account_paid: Cents = money("The profit account, if it is paid out as the annuity starts")
    annuitised: Cents = money("Account and terminal bonus, if they then buy bonus annuity")


class RestingGains(Table):
    """contribution: each policy year's own gain, from when it arises until a credit shares it."""

    contract_id: str = fields.contract()
    policy_year: int = column("Policy year of the gain, from 1", "years")
    elapsed: float = column("Part of that year before the balance date", "fraction")
    interest: float = money("Expected interest gain of that part, at each year's Hardy rate")
    risk: float = money("Its expected risk gain")
    cost: float = money("Its expected cost and lapse gain")


class Margin(Table):
    """Future gains against future credits, at second order with the declared rates held."""

    pv_gains: float = money("Present value of future gains", nullable=True)
    pv_allocations: float = money("Present value of future credits", nullable=True)
    internal_rate: float = column(
        "Lowest earned rate at which the margin is nil; null for none", "fraction", nullable=True
    )
    second_internal_rate: float = column("The next such rate, if any", "fraction", nullable=True)
    financeable: bool = column(
        "The credits are covered in present value; null if not assessed", "flag", nullable=True
    )


class Financeability(Margin, _ContractKey):
    """Individual financeability of each contract in force."""


class IndexShares(Table):
    """Each contract's part of its profit class's pot, under the index system."""

    contract_id: str = fields.contract()
    profit_class: str = fields.profit_class()
    index_value: float = money("The weighted sum of the contract's bases")
    pot_share: Cents = money("Its part of the pot, by largest remainder")


class Credits(_ContractKey):
    """What became of last year's approved allocations, and first credits at their rates."""

    credited: Cents = money(
        "Credit and excess interest on the account, granted this year; negative if taken back"
    )
    terminal_paid: Cents = money("Terminal bonus paid this year")
    direct_credit: Cents = money("Part of these that did not pass through the RfB")
    rfb_withdrawal: Cents = money("credited + terminal_paid − direct_credit")
    forfeited: Cents = money("Declared but left in the RfB, as the contract ended first")
    valuation_share: Cents = money("Part of `terminal_paid` that is a share in valuation reserves")


class BalanceDifferences(Table):
    """Where the contracts file departs from last year's approved run."""

    contract_id: str = fields.contract()
    balance: str = column(
        "The balance that differs, or the opening reserve; or a contract gone without an exit, "
        "or come without a start",
        "code",
        codes=(*words.BALANCES, "vanished", "appeared", "reserve"),
    )
    approved: Cents = money(
        "By the approved run, and used; if vanished, account and terminal fund", nullable=True
    )
    supplied: Cents = money("By the contracts file", nullable=True)


class ContractDifferences(Table):
    """The terms in which a contract departs from its row in last year's approved run."""

    contract_id: str = fields.contract()
    column_name: str = column("The column of `contracts`", "text")
    approved: str = column("By the approved run", "text", nullable=True)
    supplied: str = column("By the contracts file, and used", "text", nullable=True)


class ReserveDifferences(Table):
    """The contracts whose `booked_reserve` is not ours, beyond `books.reserve_tolerance`."""

    contract_id: str = fields.contract()
    tariff: str = column("Tariff", "text")
    accounting_group: str = fields.group()
    booked: Cents = money("By the policy system")
    computed: Cents = money("The closing reserve with profit balances")
    difference: Cents = money("booked − computed")
