"""The insurer's tariffs, costs and declared rates, and each contract's values by policy year."""

from dataclasses import dataclass

LAST_AGE = 100
MORTALITY = {x: round(0.0005 + 0.00003 * 1.1**x, 6) for x in range(LAST_AGE)} | {LAST_AGE: 1.0}

_LOADED = {"alpha": 0.035, "beta": 0.03, "gamma": 0.002, "unit_cost": 18, "premium_refund": 0}
_LOADED |= {"surrender_charge": 0.04, "premium_rounding": 0.12}
_SAVINGS = _LOADED | {"product": "endowment", "accounting_group": "Savings"}
_PENSION = _LOADED | {"accounting_group": "Pensions", "interest": 0.0175, "gamma": 0.015}
_DEFERRED = _PENSION | {"product": "deferred_annuity", "premium_refund": 1}
TARIFFS = {
    "old": _SAVINGS | {"interest": 0.0275, "profit_class": "account"},
    "new": _SAVINGS | {"interest": 0.0125, "profit_class": "account", "alpha": 0.025},
    "bonus": _SAVINGS | {"interest": 0.0175, "profit_class": "bonus"},
    "hybrid": dict.fromkeys(_LOADED, 0)
    | {"product": "supplied", "accounting_group": "Savings", "interest": 0.02}
    | {"profit_class": "account"},
    "term": _LOADED
    | {"product": "term", "accounting_group": "Risk", "interest": 0.0175, "gamma": 0.0012}
    | {"profit_class": "risk"},
    "immediate": _PENSION | {"product": "immediate_annuity", "profit_class": "rising"},
    "annuity": _DEFERRED | {"profit_class": "annuity", "profit_class_in_payment": "rising"},
    "cash": _DEFERRED | {"profit_class": "cash", "profit_class_in_payment": "level"},
    "keep": _DEFERRED | {"profit_class": "keep"},
}

_SPENT = {"acquisition_cost": 0.028, "collection_cost": 0.015, "unit_cost": 15}
COSTS = {
    "Savings": _SPENT | {"admin_cost": 0.0012},
    "Risk": _SPENT | {"admin_cost": 0.0008},
    "Pensions": _SPENT | {"admin_cost": 0.01},
}

_TOTAL_INTEREST = {2026: 0.029, 2027: 0.026, 2028: 0.0275}
_TERMINAL = {"use": "accumulation", "terminal_rate": 0.002}
CLASSES = {
    "account": _TERMINAL | {"risk_rate": 0.2, "cost_rate": 0.0003},
    "bonus": {"use": "bonus_sum", "risk_rate": 0.2, "waiting_years": 2},
    "risk": {"use": "cash", "risk_rate": 0.25},
    "annuity": _TERMINAL | {"at_annuity_start": "annuity"},
    "cash": _TERMINAL | {"at_annuity_start": "cash"},
    "keep": _TERMINAL | {"at_annuity_start": "keep", "terminal_rate": 0},
    "rising": {"use": "bonus_sum", "total_interest": 0.024},
    "level": {"use": "cash", "total_interest": 0.025},
}


def declared(profit_class, year):
    """The rates for credits dated in that year."""
    usual = dict.fromkeys(("risk_rate", "cost_rate", "terminal_rate", "waiting_years"), 0)
    usual |= {"terminal_on_death": 1, "terminal_on_lapse": 0.5}
    return usual | {"total_interest": _TOTAL_INTEREST.get(year, 0.03)} | CLASSES[profit_class]


@dataclass
class Values:
    """Lists run by duration, and stand before anything then due."""

    premium: float
    premium_sum: float
    reserve: list[float]
    first_reserve: float
    """Where the first year's straight line starts."""
    death: list[float]
    unit: list[float]
    """The net single premium for a bonus sum of 1."""


def instalments(i, m):
    """c₁ and c₂ of m instalments a year, for deaths spread evenly."""
    nominal, discount = m * ((1 + i) ** (1 / m) - 1), m * (1 - (1 + i) ** (-1 / m))
    return i * i / (1 + i) / (nominal * discount), (i - nominal) / (nominal * discount)


def values(row):
    """A contract's premium and reserves, from commutation numbers."""
    tariff = TARIFFS[row["tariff"]]
    if tariff["product"] == "supplied":
        return _hybrid(row)
    age, paying, insured = row["entry_age"], row["premium_term"], row["sum_insured"]
    n, i = row["term"] or LAST_AGE + 1 - age, tariff["interest"]
    alive = [1.0]
    for t in range(n):
        alive.append(alive[-1] * (1 - MORTALITY[age + t]) / (1 + i))
    dying = [alive[t] * MORTALITY[age + t] / (1 + i) for t in range(n)]

    def ahead(flows, at_end=0.0):
        return [(sum(flows[t:]) + at_end) / alive[t] if alive[t] else 0.0 for t in range(n + 1)]

    def yearly(first, last, m=1):
        c1, c2 = instalments(i, m)
        parts = [c1 * alive[t] - c2 * (alive[t] - alive[t + 1]) for t in range(n)]
        return ahead([it * (first <= t < last) for t, it in enumerate(parts)])

    is_annuity, deferral = "annuity_frequency" in row, row.get("deferral", 0)
    if is_annuity:
        unit = yearly(deferral, n, row["annuity_frequency"])
    else:
        unit = ahead(dying, alive[n] * (tariff["product"] == "endowment"))
    returned = [tariff["premium_refund"] * min(t + 1, paying) * (t < deferral) for t in range(n)]
    refund = ahead([a * b for a, b in zip(returned, dying, strict=True)])
    due, paid = yearly(0, paying), yearly(0, paying, row["premium_frequency"])
    cover = [insured * (a + tariff["gamma"] * b) for a, b in zip(unit, yearly(0, n), strict=True)]

    kept = paid[0] - refund[0] - tariff["alpha"] * paying - tariff["beta"] * due[0]
    gross = (cover[0] + tariff["unit_cost"] * due[0]) / kept
    acquisition = tariff["alpha"] * paying * gross
    reserving = (cover[0] + gross * refund[0] + acquisition) / paid[0]
    reserve = [0.0] + [cover[t] + gross * refund[t] - reserving * paid[t] for t in range(1, n + 1)]
    premium = round(gross / tariff["premium_rounding"]) * tariff["premium_rounding"]
    first = (premium * (1 - tariff["beta"]) - tariff["unit_cost"]) * (paying == 1) - acquisition
    death = [gross * it if is_annuity else insured for it in returned]
    return Values(premium, paying * gross, reserve, first, death, unit)


def _hybrid(row):
    """In no catalogue: it saves a rising part of each premium, and death adds a tenth."""
    premium, reserve = round(row["sum_insured"] / row["term"], 2), [0.0]
    for t in range(row["term"]):
        reserve.append(round((reserve[-1] + premium * min(0.8 + 0.02 * t, 0.93)) * 1.02, 2))
    death = [round(it + row["sum_insured"] / 10, 2) for it in reserve[1:]]
    return Values(premium, premium * row["term"], reserve, 0.0, death, [0.0] * len(reserve))
