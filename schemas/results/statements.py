"""What each policyholder is told once a year. It is worked out on demand, and not stored."""

from datetime import date
from typing import Any

from schemas.results.fields import money
from schemas.table import Cents, Table, column


def _amount(description: str) -> Any:
    return money(description, nullable=True)


def _day(description: str) -> Any:
    return column(description, "date", nullable=True)


def _rate(description: str) -> Any:
    return column(description, "fraction", nullable=True)


class Statements(Table):
    """A row per policy in force. Null is what it does not have, or what `not_known` names."""

    contract_id: str = column("The policy's main contract", "text")
    tariff: str = column("Tariff of the main contract; once that has ended, of the next", "text")
    contracts: int = column("Its rows in force: main contract, slices and riders", "count")
    balance_date: date = column("End of the business year", "date")
    stated_date: date = column("Last day of the policy year then under way", "date")
    maturity_date: date = _day("When its last maturity benefit is due, or its annuity starts")

    claim_benefit: Cents = _amount("Guaranteed: paid on the insured's death on the stated date")
    accident_benefit: Cents = _amount("Guaranteed: paid in addition, if by accident")
    diagnosis_benefit: Cents = _amount("Guaranteed: paid on a dread disease")
    disability_annuity: Cents = _amount("Guaranteed: yearly while disabled, waivers included")
    survivor_annuity: Cents = _amount(
        "Guaranteed: yearly to the partner, after the insured's death"
    )
    surrender_value: Cents = _amount("Guaranteed: paid on cancellation on the stated date")
    maturity_benefit: Cents = _amount("Guaranteed: lump sum at maturity, or as an annuity starts")
    annuity: Cents = _amount("Guaranteed: yearly annuity at its start, or as now paid")
    paid_up_benefit: Cents = _amount("Guaranteed: that lump sum, if paid-up on the stated date")
    paid_up_annuity: Cents = _amount("Guaranteed: that annuity, if paid-up on the stated date")

    premiums_paid: Cents = _amount("Premiums of its rows in force, due up to the balance date")
    allotted: Cents = _amount("Bonuses granted in the year; not known in a ledger's first year")
    profit_account: Cents = _amount("Profit account at the balance date")
    bonus_sum: Cents = _amount("Bonus sum at the balance date")
    bonus_annuity: Cents = _amount("Yearly bonus annuity at the balance date")
    death_bonus: Cents = _amount("Extra death cover for the policy year under way")

    declared_allotment: Cents = _amount("Not guaranteed: next credit, if in force until it is due")
    fund_value: Cents = _amount("Not guaranteed: a unit-linked fund, as the books close with it")
    terminal_bonus_on_claim: Cents = _amount("Not guaranteed: terminal bonus on death")
    terminal_bonus_on_surrender: Cents = _amount("Not guaranteed: terminal bonus on cancellation")
    valuation_reserve_share: Cents = _amount(
        "Not guaranteed: its whole share in valuation reserves, at least the declared minimum"
    )
    projected_date: date = _day("`maturity_date` at the declared rates, which may shorten the term")
    projected_benefit: Cents = _amount("Not guaranteed: the lump sum at the declared rates")
    projected_annuity: Cents = _amount("Not guaranteed: the annuity at the declared rates")
    low_rate: float = _rate("AT: bottom of the corridor. DE: lowest rate of the Modellrechnung")
    low_benefit: Cents = _amount("Not guaranteed: the lump sum at that rate")
    low_annuity: Cents = _amount("Not guaranteed: the annuity at that rate")
    middle_rate: float = _rate("AT: the declared rate. DE: 1.67 × the maximum technical rate")
    middle_benefit: Cents = _amount("Not guaranteed: the lump sum at that rate")
    middle_annuity: Cents = _amount("Not guaranteed: the annuity at that rate")
    high_rate: float = _rate("One point above the middle rate")
    high_benefit: Cents = _amount("Not guaranteed: the lump sum at that rate")
    high_annuity: Cents = _amount("Not guaranteed: the annuity at that rate")

    not_known: str = column(
        "The columns that are null for want of values, with spaces between", "text", nullable=True
    )
    run_id: int = column("The run that it is from", "count")
    draft: bool = column("That run is not its year's approved declaration", "flag")
