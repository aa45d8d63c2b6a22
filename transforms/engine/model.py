"""What the formulas are given: a contract, its tariff, its second-order basis and its rates.

Policy year `t` runs from time t to t+1 and counts from 0. Coded fields hold the position of their
word in `schemas.vocabulary`.
"""

from transforms.engine.records import Record

NEVER = 10_000
"""The policy year of an event that has not happened."""


class Contract(Record):
    """A contract, and where the business year finds it."""

    # Its shape: contracts that agree in these share their values per unit of sum insured.
    tariff_index: int
    curve: int
    second_curve: int
    entry_age: int
    term: int
    lifelong: bool
    premium_term: int
    deferral: int
    premium_frequency: int
    annuity_frequency: int
    guarantee_years: int
    spread_years: int  # over which surrender values spread the acquisition costs as an annuity

    write_off_years: int  # over which they spread them in equal parts
    sum_insured: float
    yearly_increase: float
    gross_premium: float  # negative: the tariff's
    use_index: int
    pot_share: float  # negative outside the index system

    duration: int  # the policy year that starts in the business year
    before_anniversary: float  # f: the part of the business year before that
    before_last_anniversary: float  # last year's f, which a leap day can make differ
    next_year: int  # the policy year whose last day falls in the next business year
    until_credit: float  # years from the balance date to its end
    unbooked: float  # the part of its gain that this business year leaves to the next

    exit_year: int
    died: bool
    lapsed: bool
    opens_credited: bool  # last year's closing reserve held a credit of the balance date
    change_year: int  # at whose end it becomes paid-up, or its premiums are waived
    changed_in_year: bool  # the change is dated in the business year
    disabled: bool

    unshared: int  # the first policy year whose own gain no credit has shared yet
    resting_years: int  # how many such years have an `OwnGain`
    resting_at: int  # where the first of those lies


class Tariff(Record):
    """A product and its first-order basis."""

    pays_on_death: bool
    pays_at_maturity: bool
    pays_annuity: bool
    fixed_date: bool
    premium_refund: float
    top_up: bool
    interest: float
    alpha: float
    alpha_on_sum: bool
    beta: float
    gamma: float
    unit_cost: float
    sum_rebate: float
    premium_rounding: float
    linear_instalments: bool
    surrender_on_net: bool
    surrender_charge: float
    surrender_charge_at_risk: float
    surrender_fee: float
    surrender_floor: float
    surrender_after_years: float
    surrender_after_share: float


class SecondOrder(Record):
    """What is really expected in a tariff's accounting group."""

    group_index: int
    hardy: float  # earned in the business year
    last_hardy: float  # earned the year before, as far as that is known
    earned: float  # earned in projections
    mortality_factor: float
    acquisition_cost: float
    collection_cost: float
    admin_cost: float
    unit_cost: float


class Rates(Record):
    """The declaration for a tariff's profit class, as a rate on each base."""

    on_reserve: float
    on_premiums_paid: float
    on_risk_premium: float
    on_sum_insured: float
    on_premium: float
    interest_base_index: int
    shares_gains: bool
    on_gain: float
    lag_years: int
    direct_share: float
    waiting_years: int
    account_rate: float
    death_bonus_limit: float  # negative: none
    terminal_multiple: float
    terminal_rate: float
    terminal_on_death: float
    terminal_on_lapse: float


class Balances(Record):
    """What past credits have built up, at the start of a policy year."""

    profit_account: float
    bonus_sum: float
    death_bonus: float
    terminal_fund: float


class Shock(Record):
    """Factors on the second-order basis, and what is added to the earned interest."""

    mortality: float
    lapse: float
    cost: float
    interest: float
