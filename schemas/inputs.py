"""The tables of a company folder."""

import datetime
from datetime import date
from typing import Any

from schemas import vocabulary as words
from schemas.table import InputTable, Table, column

MAX_AMOUNT = 1e13
"""Up to here a float64 still resolves a cent."""


def _years(description: str, least: int = 0, **options: Any) -> Any:
    return column(description, "years", ge=least, le=words.MAX_AGE, **options)


def _share(description: str, **options: Any) -> Any:
    return column(description, "fraction", ge=0, le=1, **options)


def _cost(description: str) -> Any:
    return column(description, "fraction", ge=0, lt=1, default=0.0)


def _interest(description: str, **options: Any) -> Any:
    return column(description, "fraction", ge=-0.1, le=0.2, **options)


def _amount(description: str, **options: Any) -> Any:
    return column(description, "currency", ge=0, le=MAX_AMOUNT, **options)


def _signed(description: str, **options: Any) -> Any:
    return column(description, "currency", ge=-MAX_AMOUNT, le=MAX_AMOUNT, **options)


def _weight(base: str) -> Any:
    return column(f"index: weight of the {base}", "factor", ge=0, le=1e6, default=0.0)


def _extra(description: str) -> Any:
    return column(description, "fraction", ge=-1, le=50, default=0.0)


def _rating(description: str) -> Any:
    return column(description, "years", ge=-50, le=50, default=0)


def _loading(description: str) -> Any:
    return column(description, "fraction", ge=0, lt=1, optional=True)


def _factor(description: str) -> Any:
    return column(description, "factor", ge=0, le=10, default=1.0)


def _table(of: str) -> Any:
    return column(f"Table of {of}", "text", optional=True)


class Contracts(InputTable):
    """A row per contract, the year's exits included."""

    contract_id: str = column("Identifies the contract; leading zeros count", "text")
    tariff: str = column("A tariff of `tariffs`", "text")
    sex: str = column("Sex of the insured", "code", codes=words.SEXES)
    entry_age: int = _years("Age at the start; or give `birth_date`", optional=True)
    birth_date: date = column("Gives the entry age by the tariff's age rule", "date", optional=True)
    start_date: date = column("First day of cover", "date")
    term: int = _years("Whole term, deferral included; blank: lifelong", 1, nullable=True)
    premium_term: int = _years(
        "Years of premiums; 1: single premium; blank, for whole life only: for life",
        1,
        nullable=True,
    )
    sum_insured: float = _amount("Sum insured or yearly annuity, as agreed at the start")
    deferral: int = _years("Years until a deferred annuity starts", optional=True)
    premium_frequency: int = column(
        "Premium instalments a year", "count", codes=words.FREQUENCIES, default=1
    )
    annuity_frequency: int = column(
        "Annuity instalments a year", "count", codes=words.FREQUENCIES, default=1
    )
    guarantee_years: int = _years("Years for which an annuity is paid even after death", default=0)
    yearly_increase: float = _amount("Service scale: the sum's rise each year", default=0.0)
    gross_premium: float = _amount("Yearly premium charged; blank: the tariff's", optional=True)
    use: str = column("Overrides the profit class's use", "code", codes=words.USES, optional=True)
    exit_date: date = column("Day the contract ended", "date", optional=True)
    exit_cause: str = column("Why it ended", "code", codes=words.EXIT_CAUSES, optional=True)
    paid_up_date: date = column("Day it was made paid-up", "date", optional=True)
    disability_date: date = column(
        "Day of disablement: the sum freezes and premiums are waived", "date", optional=True
    )
    profit_account: float = _amount(
        "Accumulated credits at the balance date, or at the exit", optional=True
    )
    bonus_sum: float = _amount("Paid-up cover bought with credits, likewise", optional=True)
    death_bonus: float = _amount("One-year cover bought with a credit, likewise", optional=True)
    terminal_fund: float = _amount("The contract's terminal bonus fund, likewise", optional=True)
    main_contract: str = column(
        "The contract that this is a slice or rider of", "text", optional=True
    )
    extra_mortality: float = _extra("Rating: 0.5 raises mortality by half")
    extra_incidence: float = _extra("Likewise for incidence")
    age_rating: int = _rating("Years added to the age")
    partner_sex: str = column("Sex of a second life", "code", codes=words.SEXES, optional=True)
    partner_entry_age: int = _years("Its age at the start; or give its birth date", optional=True)
    partner_birth_date: date = column("Gives that age by the tariff's rule", "date", optional=True)
    partner_extra_mortality: float = _extra("The partner's rating")
    partner_age_rating: int = _rating("Years added to the partner's age")
    reversion: float = _share("Part of an annuity that passes to the partner", optional=True)
    loan_interest: float = column(
        "Death cover falls like a loan at this rate; 0: linearly; blank: level",
        "fraction",
        ge=0,
        le=0.5,
        optional=True,
    )
    booked_reserve: float = _signed(
        "The policy system's reserve at the balance date, with profit balances", optional=True
    )
    valuation_reserve_weight: float = _amount(
        "DE: reserve and profit balances, summed over the balance dates before this one",
        optional=True,
    )


class Tariffs(InputTable):
    """A row per tariff: its product and first-order basis."""

    tariff: str = column("Name of the tariff", "text", unique=True)
    product: str = column("Kind of cover", "code", codes=words.PRODUCTS)
    accounting_group: str = column("Group whose accounts hold its contracts", "text")
    profit_class: str = column("Class whose declared rates apply", "text")
    interest: float = _interest("Guaranteed technical interest")
    table_male: str = column("Mortality table for men", "text")
    table_female: str = column("Mortality table for women", "text")
    alpha: float = _cost("Acquisition loading, on `alpha_base`")
    alpha_base: str = column(
        "Base of acquisition costs", "code", codes=words.ALPHA_BASES, default="premium_sum"
    )
    beta: float = _cost("Collection loading, on each premium")
    gamma: float = _cost("Administration loading, yearly on the sum insured")
    unit_cost: float = _amount("Loading per contract and premium year", default=0.0)
    sum_rebate: float = column(
        "Taken off the premium, on the sum insured", "fraction", gt=-1, lt=1, default=0.0
    )
    premium_rounding: float = _amount(
        "The premium is a multiple of this; 0: unrounded", default=0.0
    )
    instalment_rule: str = column(
        "How instalments are valued", "code", codes=words.INSTALMENT_RULES, default="udd"
    )
    age_rule: str = column(
        "How a birth date gives the entry age", "code", codes=words.AGE_RULES, default="nearest"
    )
    premium_refund: float = _share(
        "Deferred annuity: part of the premiums returned on death in deferral", default=0.0
    )
    scale_system: str = column(
        "How a service scale is paid for", "code", codes=words.SCALE_SYSTEMS, optional=True
    )
    surrender_reserve: str = column(
        "Reserve that surrender values rest on",
        "code",
        codes=words.SURRENDER_RESERVES,
        default="working",
    )
    surrender_charge: float = _share("Deduction on that reserve", default=0.0)
    surrender_charge_at_risk: float = _share("Deduction on the sum less that reserve", default=0.0)
    surrender_floor: float = _share("Least part of that reserve that is paid", default=0.0)
    surrender_after_years: int = _years("No surrender value before this duration", optional=True)
    surrender_after_share: float = _share(
        "No surrender value before this part of the term; with both, the earlier counts",
        optional=True,
    )
    surrender_fee: float = _amount("Fixed deduction from a surrender value", default=0.0)
    statutory_surrender: bool = column(
        "Surrender values keep the Austrian or German five-year floor", "flag", default=True
    )
    zillmer: float = _loading("Zillmer rate on `alpha_base`, at most `alpha`; blank: `alpha`")
    alpha_gamma: float = _cost("Acquisition loading in each premium year, on `alpha_base`")
    gamma_annuity: float = _loading("Administration while an annuity is paid; comes first")
    gamma_paid_up: float = _loading("Administration of paid-up cover; comes next")
    gamma_premium_free: float = _loading("Administration while no premium is due; else `gamma`")
    gamma_fund: float = _cost("unit_linked: yearly loading on the fund")
    annuity_timing: str = column(
        "When an annuity's instalments are paid",
        "code",
        codes=words.ANNUITY_TIMINGS,
        default="advance",
    )
    accident_rate: float = _share("accidental_death: yearly chance of it", optional=True)
    incidence_male: str = _table("incidence, for men")
    incidence_female: str = _table("incidence, for women")
    reactivation_male: str = _table("recovery, for men; may be select")
    reactivation_female: str = _table("recovery, for women")
    disabled_table_male: str = _table("mortality while disabled, for men; may be select")
    disabled_table_female: str = _table("mortality while disabled, for women")
    profit_class_in_payment: str = column(
        "An annuity's class once it is paid; blank: `profit_class`", "text", optional=True
    )


class Assumptions(InputTable):
    """A row per accounting group: its second-order basis."""

    accounting_group: str = column("Accounting group", "text", unique=True)
    interest: float = _interest("Earned in projections; blank: the Hardy rate", optional=True)
    mortality_factor: float = column(
        "Multiplies mortality; blank: estimated from the year's deaths, or 1 with an own table",
        "factor",
        ge=0,
        le=10,
        optional=True,
    )
    table_male: str = column("Own second-order table for men", "text", optional=True)
    table_female: str = column("Own second-order table for women", "text", optional=True)
    lapse_table: str = column(
        "A table of `lapses`; blank: estimated from the year's lapses", "text", optional=True
    )
    acquisition_cost: float = _cost("Cost in the first year, on the tariff's `alpha_base`")
    collection_cost: float = _cost("Cost on each premium")
    admin_cost: float = _cost("Yearly cost on the sum insured")
    unit_cost: float = _amount("Cost per main contract and premium year", default=0.0)
    incidence_factor: float = _factor("Multiplies incidence")
    reactivation_factor: float = _factor("Multiplies recovery")
    disabled_mortality_factor: float = _factor("Multiplies mortality while disabled")
    accident_factor: float = _factor("Multiplies the chance of accidental death")
    fund_rebate: float = _cost("unit_linked: what the fund's manager pays back a year, on the fund")
    fund_return: float = _interest("unit_linked: the funds' return in projections", default=0.0)
    lump_sum_rate: float = _share(
        "Part of the deferred annuities that are taken as a lump sum, in projections", default=0.0
    )


class Lapses(InputTable):
    """Lapse rates by policy year. The last year's rate goes on."""

    lapse_table: str = column("Name of the table", "text")
    policy_year: int = _years("Policy year, from 1", 1)
    rate: float = _share("Chance of lapsing in that year")


class Accounts(InputTable):
    """The year's accounts: a row per accounting group and item."""

    accounting_group: str = column("Accounting group", "text")
    item: str = column("Line of the accounts", "code")
    amount: float = _signed("Amount of the line")


class Declaration(InputTable):
    """A row per profit class: the rates declared for the following year."""

    profit_class: str = column("Profit class", "text", unique=True)
    system: str = column("How shares are measured", "code", codes=words.SYSTEMS)
    total_interest: float = _interest(
        "Total interest, guarantee included: for the natural system and for profit accounts",
        optional=True,
    )
    risk_rate: float = _share("natural: rate on the risk premium", if_absent=0.0)
    cost_rate: float = _share("natural: rate on the sum insured", if_absent=0.0)
    waiting_years: int = _years("Policy years without a share", default=0)
    use: str = column("What a credit is used for", "code", codes=words.USES, optional=True)
    rate: float = _share(
        "contribution: share of the gain; mechanical, semi_mechanical: rate on `base`",
        optional=True,
    )
    base: str = column(
        "mechanical: premium or sum_insured; semi_mechanical: premiums_paid or reserve",
        "code",
        codes=words.RATE_BASES,
        optional=True,
    )
    lag_years: int = _years("contribution: years that a gain rests in the RfB", optional=True)
    direct_share: float = _share("Part of the interest share credited directly", default=0.0)
    pot: float = _amount("index: amount shared out", optional=True)
    reserve_weight: float = _weight("reserve")
    risk_weight: float = _weight("risk premium")
    sum_weight: float = _weight("sum insured")
    premium_weight: float = _weight("premium")
    terminal_multiple: float = column(
        "Terminal bonus as a multiple of the last interest share",
        "factor",
        ge=0,
        le=50,
        default=0.0,
    )
    terminal_rate: float = _share("Yearly feed of the terminal fund, on the reserve", default=0.0)
    terminal_on_death: float = _share("Part of the terminal bonus paid on death", optional=True)
    terminal_on_lapse: float = _share("Part of the terminal bonus paid on surrender", optional=True)
    interest_base: str = column(
        "The reserve that rates apply to: at the policy year's start, at its end, that discounted, "
        "or the mean",
        "code",
        codes=words.INTEREST_BASES,
        default="opening",
    )
    death_bonus_limit: float = column(
        "Most extra death cover, as a multiple of the sum insured; the rest is paid out",
        "factor",
        ge=0,
        le=1000,
        optional=True,
    )
    rate_group: str = column(
        "Classes of one name get one rate in a proposal; blank: those that had one total interest",
        "text",
        optional=True,
    )
    fund_rate: float = _share("natural: rate on a unit-linked fund", default=0.0)
    at_annuity_start: str = column(
        "What account and terminal bonus become when a deferral ends; blank: keep, with a warning",
        "code",
        codes=words.AT_ANNUITY_START,
        optional=True,
    )
    valuation_reserve_minimum: float = _share(
        "DE: Sockelbeteiligung, the least share in valuation reserves, on the contract's weight",
        default=0.0,
    )


class Surcharges(InputTable):
    """Surcharges for instalments. Where one is listed, premiums are priced as yearly."""

    tariff: str = column("A tariff of `tariffs`", "text")
    premium_frequency: int = column("Premium instalments a year", "count", codes=words.FREQUENCIES)
    surcharge: float = _share("Added to the premium, as a part of it")


class SumRebates(InputTable):
    """Rebate bands. The highest that a sum insured reaches applies to all of it."""

    tariff: str = column("A tariff of `tariffs`", "text")
    from_sum: float = _amount("Least sum insured of the band")
    rebate: float = column("Taken off the premium, on the sum insured", "fraction", gt=-1, lt=1)


def _part(description: str) -> Any:
    return column(description, "factor", ge=0, le=100, optional=True)


class Benefits(InputTable):
    """Benefits by policy year, as parts of the sum insured. A blank cell changes nothing."""

    tariff: str = column("A tariff of `tariffs`", "text")
    term: int = _years("For contracts of this term; blank: for all others", 1, optional=True)
    policy_year: int = _years("Policy year, from 1", 1)
    death: float = _part("Multiplies the death sum from this year on")
    survival: float = _part("Paid at this year's end; in the last year, instead of the sum")
    annuity: float = _part("Multiplies annuities from this year on")
    refund: float = _part("Part of the premiums that death returns from this year on")


class Changes(InputTable):
    """What has happened to contracts. A change acts at the end of its policy year."""

    contract_id: str = column("A contract of `contracts`", "text")
    date: datetime.date = column("Day of the change", "date")
    change: str = column("What happened", "code", codes=words.CHANGES)
    share: float = _share("reduction, partial_surrender: the part concerned", optional=True)
    amount: float = _amount("withdrawal: what is taken from the profit account", optional=True)


class Funds(InputTable):
    """The funds of unit-linked contracts, for each policy year that touches the business year."""

    contract_id: str = column("A contract of `contracts`", "text")
    policy_year: int = _years("Policy year, from 1", 1)
    fund_value: float = _amount("The fund at that year's start, before its premium")


class SuppliedValues(InputTable):
    """The policy system's values of `supplied` contracts, without profit balances."""

    contract_id: str = column("A contract of `contracts`", "text")
    policy_year: int = column("Policy year, from 1", "years", ge=1, le=words.MAX_AGE + 1)
    reserve: float = _signed(
        "Reserve at that year's start, before anything due; after the last year, the maturity "
        "benefit"
    )
    premium: float = _amount("The year's premium, counted at its start", default=0.0)
    payout: float = _amount("The year's annuity or payout, counted at its start", default=0.0)
    death_benefit: float = _amount("Paid for a death in that year", default=0.0)
    surrender_value: float = _amount(
        "Paid for a lapse, at that year's end; blank: it cannot lapse then", optional=True
    )


class Stresses(InputTable):
    """Shocks to the second-order basis, each tried on its own."""

    stress: str = column("Name of the stress", "text", unique=True)
    risk: str = column("What it changes", "code", codes=words.RISKS)
    shock: float = column(
        "Added to interest; for the others, the relative change", "fraction", ge=-1, le=3
    )
    must_hold: bool = column(
        "It must hold wherever the base case must, in `run` and `propose`", "flag", default=False
    )


class InterestPath(InputTable):
    """Earned interest by year, for the RfB projection. The last year's rate goes on."""

    accounting_group: str = column("Accounting group; blank: all others", "text", optional=True)
    year: int = column("Business year", "count", ge=1900, le=2400)
    interest: float = _interest("Interest earned in that year")


class Scenarios(InputTable):
    """Paths of earned interest for the whole company. Each path's last rate goes on."""

    path: str = column("Name of the path", "text")
    year: int = column("Business year", "count", ge=1900, le=2400)
    interest: float = column("Interest earned in that year", "fraction", ge=-0.5, le=0.5)


class MortalityRates(Table):
    """The mortality rates that a run used, after unit, selection, trend and blend."""

    mortality_table: str = column("Name of the table", "text")
    entry_age: int = column("Age at selection; null unless a select table", "years", nullable=True)
    birth_year: int = column("Null unless a generational table", "count", nullable=True)
    age: int = column("Attained age", "years")
    q: float = _share("Chance of dying, or of the table's other event, within the year")
    select_year: int = column(
        "For the disabled: the year since disablement, or 0 after the select period",
        "years",
        nullable=True,
    )
