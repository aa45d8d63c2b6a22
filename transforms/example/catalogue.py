"""The example company's tariffs, assumptions and declared rates."""

from collections.abc import Collection
from typing import Any, NamedTuple

import polars as pl

from schemas.inputs import (
    Assumptions,
    Benefits,
    Declaration,
    Lapses,
    Stresses,
    SumRebates,
    Surcharges,
    Tariffs,
)
from schemas.table import InputTable, from_rows
from transforms.example.disability import TABLE_NAMES
from transforms.financeability.stresses import default_stresses

GENERATIONS = {
    0: 0.035,
    1995: 0.0325,
    2004: 0.0275,
    2006: 0.0225,
    2011: 0.0175,
    2015: 0.01,
    2017: 0.005,
    2022: 0.0,
}
"""Guaranteed interest, by the first year in which it was sold."""

_CENSUS, _TERM = ("soa:2117", "soa:2118"), ("soa:33003", "soa:33004")
_ANNUITANTS, _GROUP = ("soa:2863", "soa:2864"), ("soa:34068", "soa:34067")
_SAVINGS = {
    "alpha": 0.035,
    "beta": 0.03,
    "gamma": 0.0015,
    "unit_cost": 18,
    "surrender_charge": 0.05,
}
_RISK = {"alpha": 0.04, "beta": 0.04, "gamma": 0.0003, "unit_cost": 18, "surrender_charge": 1}
_PENSION = {"alpha": 0.03, "beta": 0.025, "gamma": 0.015, "surrender_charge": 0.05}
_SCHEME = {"alpha": 0.01, "beta": 0.02, "gamma": 0.001}


class Line(NamedTuple):
    """A line of business, sold in one tariff per generation."""

    product: str
    accounting_group: str
    profit_class: str
    tables: tuple[str, str]
    terms: dict[str, Any]
    share: float  # of all contracts
    ages: tuple[int, int]  # at entry
    typical_sum: float
    longest_in_force: int


LINES = {
    "END": Line("endowment", "capital", "endowment", _CENSUS, _SAVINGS, 0.42, (18, 52), 35e3, 36),
    "FIX": Line("term_fix", "capital", "education", _CENSUS, _SAVINGS, 0.04, (24, 45), 20e3, 20),
    "WHL": Line("whole_life", "capital", "funeral", _GROUP, _SAVINGS, 0.05, (45, 68), 7e3, 18),
    "TRM": Line("term", "risk", "term", _TERM, _RISK, 0.22, (22, 52), 110e3, 25),
    "PUR": Line(
        "pure_endowment", "annuity", "savings", _ANNUITANTS, _SAVINGS, 0.05, (20, 50), 30e3, 20
    ),
    "DEF": Line(
        "deferred_annuity",
        "annuity",
        "pension",
        _ANNUITANTS,
        _PENSION | {"premium_refund": 1},
        0.12,
        (25, 52),
        3e3,
        30,
    ),
    "IMM": Line(
        "immediate_annuity", "annuity", "payout", _ANNUITANTS, _PENSION, 0.04, (58, 72), 4e3, 18
    ),
    **{
        code: Line(
            "endowment",
            "corporate",
            "staff",
            _GROUP,
            _SCHEME | {"scale_system": system},
            0.03,
            (25, 50),
            15e3,
            15,
        )
        for code, system in (("LEV", "level"), ("TOP", "top_up"))
    },
}


class Cover(NamedTuple):
    """A further line, which `transforms.example.policies` sells alone or as a rider."""

    product: str
    accounting_group: str
    profit_class: str
    tables: tuple[str, str]
    terms: dict[str, Any]


_MODERN = _SAVINGS | {
    "alpha": 0.04,
    "zillmer": 0.025,
    "alpha_gamma": 0.0002,
    "gamma_paid_up": 0.002,
    "gamma_premium_free": 0.0018,
    "surrender_fee": 50,
}
_COUPLES = _PENSION | {"gamma": 0.01, "gamma_annuity": 0.02}
_DISABILITY = _RISK | TABLE_NAMES | {"gamma": 0.004, "gamma_annuity": 0.02}
_ACCIDENT = _RISK | {"accident_rate": 0.0004}
_FUND = {"alpha": 0.04, "beta": 0.04, "gamma": 0.001, "gamma_fund": 0.003, "unit_cost": 18}
COVERS = {
    "MOD": Cover("endowment", "capital", "endowment", _CENSUS, _MODERN),
    "PAY": Cover("endowment", "capital", "education", _CENSUS, _SAVINGS),
    "GRD": Cover("whole_life", "capital", "education", _GROUP, _SAVINGS),
    "LOA": Cover("term", "risk", "term", _TERM, _RISK | {"gamma_premium_free": 0.00025}),
    "JNT": Cover("term", "risk", "term", _TERM, _RISK),
    "REV": Cover(
        "immediate_annuity",
        "annuity",
        "payout",
        _ANNUITANTS,
        _COUPLES | {"annuity_timing": "arrears"},
    ),
    "WID": Cover("deferred_annuity", "annuity", "pension", _ANNUITANTS, _COUPLES),
    "ACC": Cover("accidental_death", "risk", "accident", _CENSUS, _ACCIDENT),
    "DIS": Cover("disability", "disability", "disability", _CENSUS, _DISABILITY),
    "WAI": Cover("disability", "disability", "disability", _CENSUS, _DISABILITY),
    "FND": Cover("unit_linked", "unit_linked", "fund", _CENSUS, _FUND),
}
_TERMS: dict[str, tuple[type[InputTable], dict[str, list[dict[str, float]]]]] = {
    "surcharges": (
        Surcharges,
        {
            "MOD": [
                {"premium_frequency": m, "surcharge": it}
                for m, it in ((2, 0.02), (4, 0.03), (12, 0.05))
            ]
        },
    ),
    "sum_rebates": (
        SumRebates,
        {"MOD": [{"from_sum": 25e3, "rebate": 0.0002}, {"from_sum": 50e3, "rebate": 0.0004}]},
    ),
    "benefits": (
        Benefits,
        {
            "PAY": [
                {"term": term, "policy_year": term - before, "survival": part}
                for term in (15, 20)
                for before, part in ((8, 0.2), (4, 0.2), (0, 0.6))
            ],
            "GRD": [
                {"policy_year": 1, "death": 0, "refund": 1},
                {"policy_year": 2, "death": 0.5, "refund": 0},
                {"policy_year": 4, "death": 1},
            ],
        },
    ),
}
"""By table: its model, and its rows for every tariff of a line."""


def tariff_name(code: str, interest: float) -> str:
    """Such as END-225 for the endowment at 2.25%."""
    return f"{code}-{round(interest * 10_000):03d}"


def generation(start_year: pl.Expr) -> pl.Expr:
    """What follows a line's code in the name of the tariff that was then on sale."""
    return pl.coalesce(
        pl.when(start_year >= since).then(pl.lit(tariff_name("", interest)))
        for since, interest in reversed(GENERATIONS.items())
    )


def tariffs(regime: str) -> pl.DataFrame:
    """Every line in every generation. In Germany the oldest endowments are the Altbestand."""
    rows = []
    for code, line in (LINES | COVERS).items():
        for interest in (0.0,) if line.product == "unit_linked" else GENERATIONS.values():
            row = line._asdict() | line.terms | {"tariff": tariff_name(code, interest)}
            row |= {
                "interest": interest,
                "table_male": line.tables[0],
                "table_female": line.tables[1],
            }
            if code == "END" and interest >= 0.0275:
                row["profit_class"] = "endowment_old"
            if code == "END" and interest == 0.035 and regime == "DE":
                row["accounting_group"] = "capital_old"
            if regime == "DE" and line.terms.get("alpha", 0) > 0.025:
                row["zillmer"] = 0.025
            rows.append(row)
    return from_rows(Tariffs, rows)


def terms(tariffs: Collection[str]) -> dict[str, pl.DataFrame]:
    """The surcharges, rebate bands and benefits by year of these tariffs."""
    return {
        name: from_rows(
            model, ({"tariff": it, **row} for it in tariffs for row in by_line.get(it[:3], ()))
        )
        for name, (model, by_line) in _TERMS.items()
    }


def assumptions() -> pl.DataFrame:
    """Costs somewhat below the loadings, and mortality on the safe side of the tables."""
    names = ("mortality_factor", "acquisition_cost", "collection_cost", "admin_cost", "unit_cost")
    by_group = {
        "annuity": (1.05, 0.032, 0.02, 0.0018, 12),
        "capital": (0.65, 0.036, 0.02, 0.0011, 14),
        "capital_old": (0.65, 0.036, 0.02, 0.0011, 14),
        "corporate": (0.8, 0.01, 0.012, 0.0007, 0),
        "disability": (0.65, 0.042, 0.03, 0.003, 14),
        "risk": (0.6, 0.042, 0.03, 0.0002, 14),
        "unit_linked": (0.65, 0.036, 0.02, 0.0011, 14),
    }
    further = {
        "disability": {
            "incidence_factor": 0.7,
            "reactivation_factor": 1.1,
            "disabled_mortality_factor": 1.1,
        },
        "risk": {"accident_factor": 0.6},
        "unit_linked": {"fund_rebate": 0.003, "fund_return": 0.04},
    }
    common = {"interest": 0.029, "lapse_table": "standard"}
    rows = (
        {"accounting_group": group, **common, **dict(zip(names, values, strict=True))}
        | further.get(group, {})
        for group, values in by_group.items()
    )
    return from_rows(Assumptions, rows)


def lapses() -> pl.DataFrame:
    """Lapses that fall with the years."""
    rates = (0.06, 0.055, 0.05, 0.045, 0.04, 0.035, 0.03, 0.025)
    rows = (
        {"lapse_table": "standard", "policy_year": year, "rate": rate}
        for year, rate in enumerate(rates, 1)
    )
    return from_rows(Lapses, rows)


def stresses(groups: Collection[str]) -> pl.DataFrame:
    """The default stresses, of which lower interest must be withstood, and more disablements."""
    required = default_stresses().with_columns(must_hold=pl.col("risk") == "interest")
    incidence = {"stress": "incidence_up", "risk": "incidence", "shock": 0.25}
    return from_rows(Stresses, required.to_dicts() + [incidence] * ("disability" in groups))


def declaration(regime: str, funeral_sums: float, classes: Collection[str]) -> pl.DataFrame:
    """Every system and both terminal bonuses. Swiss bonuses may not bypass the fund."""
    natural = {"system": "natural", "total_interest": 0.025, "waiting_years": 2}
    on_exit = {"terminal_on_death": 1, "terminal_on_lapse": 0.5}
    by_class: dict[str, dict[str, Any]] = {
        "endowment_old": natural | {"risk_rate": 0.2, "cost_rate": 0.0003, "use": "accumulation"},
        "endowment": natural
        | {"risk_rate": 0.25, "cost_rate": 0.0003, "use": "bonus_sum", "terminal_rate": 0.002}
        | on_exit,
        "education": {"system": "semi_mechanical", "rate": 0.008, "base": "reserve", "use": "cash"},
        "funeral": {
            "system": "index",
            "pot": round(0.005 * funeral_sums),
            "reserve_weight": 1,
            "sum_weight": 0.1,
            "use": "death_bonus",
            "death_bonus_limit": 1,
        },
        "term": {"system": "mechanical", "rate": 0.4, "base": "premium", "use": "premium_offset"},
        "savings": {
            "system": "contribution",
            "rate": 0.75,
            "lag_years": 2,
            "direct_share": 0 if regime == "CH" else 0.3,
            "total_interest": 0.025,
            "use": "accumulation",
        },
        "pension": natural
        | {"use": "bonus_sum", "terminal_multiple": 1, "at_annuity_start": "annuity"}
        | on_exit,
        "payout": natural | {"waiting_years": 1, "use": "cash"},
        "staff": natural | {"risk_rate": 0.15, "waiting_years": 1, "use": "cash"},
    }
    on_premium = {"system": "mechanical", "base": "premium", "use": "premium_offset"}
    for name in ("endowment_old", "endowment", "pension") if regime == "DE" else ():
        by_class[name] |= {"valuation_reserve_minimum": 0.0003}
    further: dict[str, dict[str, Any]] = {
        "accident": on_premium | {"rate": 0.2},
        "disability": on_premium | {"rate": 0.2},
        "fund": natural
        | {"total_interest": 0, "risk_rate": 0.25, "fund_rate": 0.003, "use": "units"},
    }
    by_class |= {name: it for name, it in further.items() if name in classes}
    return from_rows(Declaration, ({"profit_class": name, **it} for name, it in by_class.items()))
