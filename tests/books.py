"""A book of every kind of contract, under every system, with changes and exits on awkward days."""

import random
from datetime import date, timedelta
from itertools import cycle

from tests.companies import MAKEHAM, write_company, write_rows
from transforms.valuation.products import PRODUCTS

YEARS = (2025, 2026, 2027)
TERMINAL = {"terminal_rate": 0.004, "terminal_on_death": 1, "terminal_on_lapse": 0.5}
SYSTEMS = {
    "natural": {"risk_rate": 0.3, "cost_rate": 0.0007, "fund_rate": 0.002, **TERMINAL},
    "contribution": {"rate": 0.8, "lag_years": 2, "direct_share": 0.4, "terminal_multiple": 1.5}
    | TERMINAL,
    "mechanical": {"rate": 0.07, "base": "premium", "death_bonus_limit": 0.1},
    "semi_mechanical": {"rate": 0.004, "base": "reserve"},
    "index": {"pot": 4321.09, "reserve_weight": 1, "risk_weight": 9, "premium_weight": 2},
}
COSTS = {"interest": 0.0175, "alpha": 0.03, "beta": 0.03, "gamma": 0.002, "unit_cost": 12}
COSTS |= {"surrender_charge": 0.05, "surrender_fee": 20, "zillmer": 0.02, "alpha_gamma": 0.0005}
COSTS |= {"gamma_paid_up": 0.001, "gamma_premium_free": 0.0015}
ASSUMED = {"interest": 0.035, "mortality_factor": 0.7, "incidence_factor": 0.8, "unit_cost": 9}
ASSUMED |= {"reactivation_factor": 1.2, "disabled_mortality_factor": 1.1, "accident_factor": 0.6}
ASSUMED |= {"acquisition_cost": 0.025, "collection_cost": 0.01, "admin_cost": 0.001}
ASSUMED |= {"fund_rebate": 0.003, "fund_return": 0.04, "lump_sum_rate": 0.3}
AT_START = dict(zip(SYSTEMS, cycle(["annuity", "cash", "keep"])))


def for_both_sexes(**tables):
    return {f"{name}_{sex}": it for name, it in tables.items() for sex in ("male", "female")}


DISABILITY = {"product": "disability"} | for_both_sexes(
    incidence="incidence.csv", reactivation="recovery.csv", disabled_table="disabled.csv"
)
PARTNER = {"partner_sex": "F", "partner_entry_age": 47, "partner_extra_mortality": 0.5}
WIDOW = PARTNER | {"reversion": 0.6, "annuity_frequency": 12, "guarantee_years": 3}
KINDS = {
    "payouts": ({"product": "endowment"}, {"premium_frequency": 12, "age_rating": 3}),
    "loan": ({"product": "term"}, {"loan_interest": 0.04, "premium_term": 5}),
    "first_death": ({"product": "endowment"}, PARTNER | {"premium_frequency": 4}),
    "deferred": (
        {"product": "deferred_annuity", "premium_refund": 1, "gamma_annuity": 0.015},
        WIDOW | {"term": 14, "deferral": 8, "premium_frequency": 2},
    ),
    "immediate": (
        {"product": "immediate_annuity", "annuity_timing": "arrears"},
        WIDOW | {"premium_term": 1, "guarantee_years": 6},
    ),
    "disability": (DISABILITY, {"annuity_frequency": 12, "premium_frequency": 4}),
    "accident": ({"product": "accidental_death", "accident_rate": 0.001}, {}),
    "fund": (
        {"product": "unit_linked", "interest": 0, "gamma_fund": 0.005},
        {"gross_premium": 3e3},
    ),
}
"""What each kind's tariff and contract have."""

_MOVES = {
    "disability": [("disablement", "reactivation", "disablement")],
    "deferred": [("insured_death",), ("partner_death",)],
    "immediate": [("insured_death",), ("partner_death",)],
}


def incidence(age):
    return 0.004 * 1.07 ** (age - 30)


def recovery(age, years):
    """After that many whole years as disabled."""
    return (0.3, 0.2, 0.1, 0.05)[min(years, 3)] * 0.98 ** (age - 30)


def disabled_mortality(age, years):
    return (0.06 if years == 0 else 0.02) * 1.02 ** (age - 30)


def write_disability_tables(folder):
    """They are select for three years and for one."""
    folder.mkdir(parents=True, exist_ok=True)
    write_rows(folder / "incidence.csv", [{"age": x, "q": incidence(x)} for x in range(30, 76)])
    for name, rate in (("recovery", recovery), ("disabled", disabled_mortality)):
        ages = [(x, y) for x in range(30, 76) for y in range(x, 76)]
        rows = [{"entry_age": x, "age": y, "q": rate(y, y - x)} for x, y in ages]
        write_rows(folder / f"{name}.csv", rows)


def policy_year(start, day):
    """From 0. A day on an anniversary ends a year."""
    return max(day.year - start.year - ((day.month, day.day) <= (start.month, start.day)), 0)


def _history(kind, row, draw):
    """Changes that the contract's state allows, and perhaps an exit."""
    start, days = row["start_date"], set()
    for year in range(2024, 2028):
        anniversary = start.replace(year=year)
        days |= {anniversary + timedelta(it) for it in (-1, 0, 1, 70, 200)}
        days |= {date(year, 1, 1), date(year, 12, 31)}
    days = [it for it in sorted(days) if it > start and policy_year(start, it) < row["term"]]
    moves = list(draw.choice(_MOVES.get(kind, [()])))
    changes, moved_in, paid = [], None, False
    for day in sorted(draw.sample(days, 5)):
        t = policy_year(start, day)
        in_payment = paid or kind == "immediate" or t >= row.get("deferral", 99)
        options = ["death", "accident"] + ["lapse"] * (not in_payment and t != moved_in)
        options += ["move"] * 5 * (bool(moves) and t != moved_in)
        if not in_payment and kind != "fund":
            options += ["partial_surrender"] * 4 + ["reduction"] * 3 * (t + 1 < row["premium_term"])
        event = draw.choice(options + ["nothing"] * (18 - len(options)))
        if event in ("death", "accident", "lapse"):
            return changes, {"exit_date": day, "exit_cause": event}
        if event == "move":
            event, moved_in = moves.pop(0), t
            paid = event in ("disablement", "insured_death")
            changes.append({"date": day, "change": event})
        elif event != "nothing":
            changes.append({"date": day, "change": event, "share": draw.choice([0.25, 0.6])})
    return changes, {}


def book(seed=0, every=1):
    """The tables by name: a contract for `every` combination of kind, system and use."""
    draw, tables = random.Random(seed), {it: [] for it in ("contracts", "changes", "funds")}
    days = cycle([(1, 1), (7, 1), (1, 2), (12, 31), (1, 1), (3, 17), (10, 5)])
    combinations = [
        (kind, system, use)
        for kind, (tariff, _) in KINDS.items()
        for use in PRODUCTS[tariff["product"]].uses
        for system in SYSTEMS
    ]
    for kind, system, use in combinations[seed % every :: every]:
        name = f"{kind}/{system}/{use}"
        start = date(draw.choice([2018, 2020, 2021, 2023, 2025, 2026]), *next(days))
        row = {"contract_id": name, "tariff": f"{kind}/{system}", "use": use, "start_date": start}
        row |= {"entry_age": 50, "term": 9, "premium_term": 8, "sum_insured": 23456.7}
        row |= KINDS[kind][1]
        changes, leaving = _history(kind, row, draw)
        tables["contracts"].append(row | leaving)
        tables["changes"] += [{"contract_id": name} | it for it in changes]
        tables["funds"] += [
            {"contract_id": name, "policy_year": t + 1, "fund_value": 2700 * t + 50 * t * t}
            for t in range(1, row["term"] * (kind == "fund"))
        ]
    staying = [it for it in tables["contracts"] if "exit_date" not in it]
    dead = {it["contract_id"] for it in tables["changes"] if it["change"].endswith("_death")}
    staying = sorted((it for it in staying if it["contract_id"] not in dead), key=_by_start)
    for main, part in zip(staying[:3] * 2, staying[:2:-1], strict=False):
        part["main_contract"] = main["contract_id"]
    named = [f"payouts/{it}" for it in SYSTEMS]
    shape = [{"policy_year": 1, "death": 0.5}, {"policy_year": 6, "death": 1, "survival": 0.2}]
    return tables | {
        "tariffs": [
            {"tariff": f"{kind}/{system}", "profit_class": system}
            | COSTS
            | tariff
            | ({"profit_class_in_payment": later} if kind == "deferred" else {})
            for kind, (tariff, _) in KINDS.items()
            for system, later in zip(SYSTEMS, [*SYSTEMS][1:] + [*SYSTEMS][:1], strict=True)
        ],
        "declaration": [
            {
                "profit_class": name,
                "system": name,
                "total_interest": 0.03,
                "at_annuity_start": AT_START[name],
            }
            | it
            for name, it in SYSTEMS.items()
        ],
        "assumptions": [ASSUMED],
        "lapses": [{"rate": 0.04}],
        "stresses": [{"stress": "dearer", "risk": "cost", "shock": 0.1}],
        "benefits": [{"tariff": name} | it for name in named for it in shape],
        "surcharges": [{"tariff": it, "premium_frequency": 12, "surcharge": 0.05} for it in named],
        "sum_rebates": [{"tariff": it, "from_sum": 20_000, "rebate": 0.001} for it in named],
    }


def _by_start(row):
    return row["start_date"]


def write_book(folder, tables, year=2025, **options):
    """The year's folder. In the first, the older contracts bring balances."""
    brought = {"accumulation": "profit_account", "bonus_sum": "bonus_sum"}
    members = [
        it | {brought.get(it.get("use"), "terminal_fund"): 432.1}
        if year == YEARS[0] and it["start_date"].year < year and it["premium_term"] > 1
        else it
        for it in tables["contracts"]
    ]
    write_disability_tables(folder)
    given = {name: it for name, it in tables.items() if it} | {"contracts": members}
    return write_company(folder, year=year, q=MAKEHAM, **given, **options)
