"""What the formulas are given: a contract, its product, its tariff, its second order, its rates.

Policy year `t` runs from time t to t+1 and counts from 0. Coded fields hold the position of their
word in `schemas.vocabulary`.
"""

from typing import NamedTuple

from schemas.vocabulary import MAX_AGE
from transforms.formulas.records import Record

NEVER = 10_000
"""The policy year of an event that has not happened."""

YEARS = MAX_AGE + 2
"""Room for the longest term, and for the moment of its end."""


class Contract(Record):
    """A contract, and where the business year finds it."""

    # Its shape: contracts that agree in these share their values per unit of sum insured.
    tariff_index: int
    extras_index: int
    curve: int
    second_curve: int
    entry_age: int  # as rated
    term: int
    lifelong: bool
    premium_term: int
    deferral: int
    premium_frequency: int
    annuity_frequency: int
    guarantee_years: int
    spread_years: int  # over which surrender values spread the acquisition costs as an annuity

    first_state: int  # where its product's states lie
    states: int
    write_off_years: int  # over which surrender values spread those costs in equal parts
    sum_insured: float
    yearly_increase: float
    gross_premium: float  # negative: the tariff's
    sum_rebate: float
    surcharge: float  # negative: none, so instalments are priced as such
    bears_unit_costs: bool
    saving_years: int  # until an annuity starts, or else the term
    use_index: int
    payment_use_index: int  # after those years
    pot_share: float  # negative outside the index system

    duration: int  # the policy year that starts in the business year
    before_anniversary: float  # f: the part of the business year before that
    before_last_anniversary: float  # last year's f, which a leap day can make differ
    next_year: int  # the policy year whose last day falls in the next business year
    until_credit: float  # years from the balance date to its end
    unbooked: float  # the part of its gain that this business year leaves to the next
    opens_credited: bool  # last year's closing reserve held a credit of the balance date
    continues: bool  # from an approved run,
    approved_reserve: float  # which closed with this reserve,
    closed_dated: bool  # and, if that was on real dates,
    approved_unearned: float  # with this premium not yet earned

    exit_year: int  # negative: it never began
    exit_event: int
    reported_late: bool  # the approved run did not know of that exit yet
    first_event: int  # where its events lie, in the order of their dates
    events: int

    unshared: int  # the first policy year whose own gain no credit has shared yet
    resting_years: int  # how many such years have an `OwnGain`
    resting_at: int  # where the first of those lies

    supplied_at: int  # where year t of its `Supplied` values lies, less t
    supplied_from: int
    supplied_until: int  # negative: it has none


class Dates(Record):
    """Both balance dates and the exit: in policy years since the start, and in months begun."""

    opened_at: float
    closed_at: float
    exit_at: float
    closed_months: int
    exit_months: int
    starts_month: bool  # so a balance date ends one of its months


class Supplied(Record):
    """A policy year's values by the policy system."""

    reserve: float
    premium: float
    payout: float
    death_benefit: float
    surrender_value: float  # negative: it cannot lapse


class Extras(Record):
    """What only some contracts have. Those that agree in all of it share one record."""

    extra_mortality: float
    insured_years: int  # a lifelong life's years until its table ends; 0: the contract's term
    partner_age: int
    partner_curve: int
    partner_second_curve: int
    partner_extra_mortality: float
    partner_years: int
    reversion: float
    extra_incidence: float
    incidence_curve: int
    reactivation_curve: int  # the ultimate one; a curve for each select year follows it
    reactivation_select: int
    disabled_curve: int
    disabled_select: int
    loan_interest: float  # negative: level cover
    first_benefit: int


class Event(Record):
    """A change at the end of policy year t, or the fund at its start. Valuing adds the effects."""

    t: int
    event: int
    in_year: bool  # it is dated in the business year, or the approved run did not know of it
    months: int  # begun by its date
    share: float
    amount: float
    fund_value: float

    move: int  # which of its state's moves it is; negative for none
    released: float
    scale_gain: float  # the part of that which a frozen service scale frees
    paid_out: float
    sum_after: float
    agreed: float  # the `Parts` before it
    paying: float
    paid_up: float
    paid_up_sum: float


class Benefit(Record):
    """The shape of a tariff's benefits in one policy year, as parts of the sum insured."""

    death: float
    annuity: float
    refund: float  # negative: the tariff's `premium_refund`
    survival: float  # at the year's start; negative: none is stated


class State(Record):
    """A state of a product; `transforms.valuation.products` describes them.

    Two rates act on it. The chance of any set of its moves is a sum over the first rate, the
    second, and the chance of both, with the three weights named after that set.
    """

    first_rate: int
    second_rate: int
    nested: bool  # the second risk is a part of the first, not independent of it
    select_year: int  # from 1; 0 once the select period is over
    first_move: int
    moves: int
    stays: int
    pays_premium: bool
    pays_annuity: bool
    on_reversion: bool
    waits: bool  # for the guarantee to end
    leaves_first: float
    leaves_second: float
    leaves_both: float
    ends_first: float
    ends_second: float
    ends_both: float
    dies_first: float
    dies_second: float
    dies_both: float


class Move(Record):
    """A way out of a state, with the three weights of its chance."""

    event: int
    cause: int
    first: float
    second: float
    both: float
    to: int  # negative: the contract ends
    to_in_guarantee: int
    pays: bool  # the death sum, or the value of guaranteed payments
    is_death: bool  # of the insured, so it pays any refund and death bonus


class Tariff(Record):
    """A first-order basis, and what its product pays."""

    matures: bool
    fixed_date: bool
    is_annuity: bool
    holds_fund: bool
    supplied: bool
    premium_refund: float
    top_up: bool
    in_arrears: bool
    interest: float
    accident_rate: float
    alpha: float
    zillmer: float
    alpha_gamma: float
    alpha_on_sum: bool
    beta: float
    gamma: float
    gamma_annuity: float  # negative: not given; likewise the next two
    gamma_paid_up: float
    gamma_premium_free: float
    gamma_fund: float
    unit_cost: float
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
    incidence_factor: float
    reactivation_factor: float
    disabled_mortality_factor: float
    accident_factor: float
    acquisition_cost: float
    collection_cost: float
    admin_cost: float
    assumed_unit_cost: float
    fund_rebate: float
    fund_return: float
    lump_sum_rate: float


class Rates(Record):
    """The declaration for a tariff's profit class, as a rate on each base."""

    class_index: int  # of that class within the tariff's accounting group
    total_interest: float
    tops_up_interest: bool  # the reserve gets what the total interest exceeds the guarantee by
    on_reserve: float
    on_premiums_paid: float
    on_risk_premium: float
    on_sum_insured: float
    on_premium: float
    on_fund: float
    interest_base_index: int
    shares_gains: bool
    on_gain: float
    lag_years: int
    direct_share: float
    waiting_years: int
    death_bonus_limit: float  # negative: none
    terminal_multiple: float
    terminal_rate: float
    terminal_on_death: float
    terminal_on_lapse: float
    at_annuity_start_index: int
    valuation_reserve_minimum: float


class Balances(Record):
    """What past credits have built up, at the start of a policy year."""

    profit_account: float
    bonus_sum: float
    death_bonus: float
    terminal_fund: float


class Shock(Record):
    """Factors on the second-order basis, and what is added to the earned interest."""

    mortality: float
    incidence: float
    lapse: float
    cost: float
    interest: float


class Tables(NamedTuple):
    """What formulas look up. The first two go by tariff."""

    tariffs: list[Tariff]
    second_orders: list[SecondOrder]
    rates: list[Rates]  # by tariff: those while it saves, and those in payment
    states: list[State]
    moves: list[Move]
    benefits: list[Benefit]
    extras: list[Extras]
    events: list[Event]
    supplied: list[Supplied]
    curves: list[list[float]]  # by curve and age
    lapses: list[list[float]]  # by group and policy year
    reserve_floor: int
    dated: bool
