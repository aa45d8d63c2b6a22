"""The values of every coded column. Where a column has a default, it is the first."""

SEXES = ("M", "F")
PRODUCTS = (
    "endowment",
    "term",
    "pure_endowment",
    "whole_life",
    "term_fix",
    "deferred_annuity",
    "immediate_annuity",
    "disability",
    "accidental_death",
    "unit_linked",
    "dread_disease",
    "supplied",
)
ANNUITIES = ("deferred_annuity", "immediate_annuity")
ALPHA_BASES = ("premium_sum", "sum_insured")
INSTALMENT_RULES = ("udd", "linear")
FREQUENCIES = (1, 2, 3, 4, 6, 12)
AGE_RULES = ("nearest", "last_birthday", "year_difference")
SURRENDER_RESERVES = ("working", "net")
SCALE_SYSTEMS = ("level", "top_up")
ANNUITY_TIMINGS = ("advance", "arrears")
COMMON_EXITS = ("death", "lapse", "maturity")
EXITS = (*COMMON_EXITS, "diagnosis", "void")
EXIT_CAUSES = (*EXITS, "accident")
CHANGES = (
    "reduction",
    "partial_surrender",
    "disablement",
    "reactivation",
    "insured_death",
    "partner_death",
    "withdrawal",
)
EVENTS = ("none", *EXIT_CAUSES, *CHANGES, "waiver", "fund_value")
RATES = ("none", "insured", "partner", "incidence", "accident", "disabled", "reactivation")
RISK_CAUSES = ("mortality", "accident", "incidence", "reactivation")
LEAVING = (*EXITS, "vanished")
MOVEMENTS = ("unchanged", "new", *LEAVING, "changed")
SET_ASIDE = ("not_started", "ended")
BASES = ("expected", "actual")
SYSTEMS = ("natural", "contribution", "mechanical", "semi_mechanical", "index")
RATE_BASES = ("premium", "sum_insured", "premiums_paid", "reserve")
INTEREST_BASES = ("opening", "closing", "closing_discounted", "mean")
USES = (
    "cash",
    "premium_offset",
    "accumulation",
    "bonus_sum",
    "death_bonus",
    "term_shortening",
    "units",
)
ACCUMULATING = ("accumulation", "term_shortening")
BALANCES = ("profit_account", "bonus_sum", "death_bonus", "terminal_fund")
RISKS = ("interest", "mortality", "lapse", "cost", "incidence")
SOURCES = (
    "risk",
    "interest",
    "other_investment",
    "lapse",
    "acquisition",
    "administration",
    "reinsurance",
    "profit_loadings",
    "scale",
    "treaties",
    "timing",
    "restatement",
    "other",
    "unexplained",
)
AT_ANNUITY_START = ("keep", "annuity", "cash")
TREATMENTS = ("priced", "supplied", "not_assessed")
RESERVE_FLOORS = ("none", "zero", "surrender_value")
SEVERITIES = ("error", "warning")

MAX_AGE = 150
"""No table, age or term may go beyond this many years."""
