"""The ZZR and the Sicherungsbedarf against the worked example, and against a direct sum."""

from datetime import date

import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.companies import MAKEHAM, results, write_company

GUARANTEE, REFERENCE, BENCHMARK = 0.035, 0.0157, 0.01
SETTINGS = (
    f"[germany]\ncompute_zzr = true\nreference_rate = {REFERENCE}\nbenchmark_rate = {BENCHMARK}\n"
)


def company(folder, contracts, settings=SETTINGS, q=MAKEHAM, products=("endowment",), **tables):
    tariffs = [{"tariff": it, "product": it, "interest": GUARANTEE} for it in products]
    return results(
        write_company(
            folder,
            regime="DE",
            settings=settings,
            q=q,
            contracts=contracts,
            **{"tariffs": tariffs} | tables,
        )
    )


def direct_sum(row, rate, years=15, ahead=0, insured=None):
    """Each payment to come, by its chance and its own date, less the same at the guarantee."""
    start, product, n = row["start_date"], row["tariff"], row["term"]
    m, deferral, guaranteed = (
        row.get("annuity_frequency", 1),
        row.get("deferral", 0),
        row.get("guarantee_years", 0),
    )
    per_year = row.get("premium_frequency", 1)

    def alive(time):
        chance, t = 1.0, int(time + 1e-9)
        for k in range(t):
            chance *= 1 - MAKEHAM[row["entry_age"] + k]
        return chance * (1 - (time - t) * MAKEHAM[row["entry_age"] + t])

    def value(now, lower):
        def worth(time):
            inside = min(time - now, years)
            return (1 + lower) ** -inside * (1 + GUARANTEE) ** -(time - now - inside) / alive(now)

        def coming(frequency, first, last):
            return [
                k / frequency
                for k in range(first * frequency, last * frequency)
                if k / frequency >= now
            ]

        premiums = (
            sum(worth(it) * alive(it) for it in coming(per_year, 0, row["premium_term"])) / per_year
        )
        if product.endswith("annuity"):
            dates = coming(m, deferral, n)
            sure = alive(max(deferral, now))
            return sum(
                worth(it) * (sure if it < deferral + guaranteed else alive(it)) for it in dates
            ) / m, premiums
        if product == "term_fix":
            return worth(n) * alive(now), premiums
        deaths = sum(worth(t + 1) * (alive(max(t, now)) - alive(t + 1)) for t in range(int(now), n))
        return deaths + worth(n) * alive(n) * (product == "endowment"), premiums

    benefits, premiums = value(0, GUARANTEE)
    premium = row["sum_insured"] * benefits / premiums
    now = 2026 + ahead - start.year - (start - date(start.year, 1, 1)).days / 365
    (low, low_premiums), (own, own_premiums) = value(now, rate), value(now, GUARANTEE)
    return (insured or row["sum_insured"]) * (low - own) - premium * (low_premiums - own_premiums)


SHAPES = [
    {"tariff": "endowment", "term": 35, "premium_term": 35},
    {"tariff": "endowment", "term": 18, "premium_term": 15},
    {"tariff": "endowment", "term": 30, "premium_term": 30, "premium_frequency": 12},
    {"tariff": "term", "term": 35, "premium_term": 35},
    {"tariff": "term_fix", "term": 30, "premium_term": 30},
    {"tariff": "immediate_annuity", "term": 50, "premium_term": 1},
    {"tariff": "immediate_annuity", "term": 50, "premium_term": 1, "guarantee_years": 20},
    {
        "tariff": "deferred_annuity",
        "term": 50,
        "premium_term": 16,
        "deferral": 16,
        "annuity_frequency": 12,
        "guarantee_years": 10,
    },
]
ROWS = [
    it | {"start_date": start, "entry_age": 50, "sum_insured": 100_000}
    for start in (date(2015, 1, 1), date(2015, 7, 1), date(2015, 11, 20))
    for it in SHAPES
]


def test_both_agree_with_a_direct_sum(tmp_path):
    found = company(tmp_path, ROWS, products={it["tariff"] for it in SHAPES})["interest_reserves"]
    for row, (zzr, need) in zip(
        ROWS, found.select("zzr", "safety_need").cast(float).rows(), strict=True
    ):
        yearly = not {"premium_frequency", "annuity_frequency"} & row.keys()
        # Within a policy year, reserves are interpolated; instalments are valued in two parts.
        near = {"abs": 0.011} if yearly and row["start_date"].month == 1 else {"rel": 0.003}
        assert zzr == approx(direct_sum(row, REFERENCE), **near), row
        assert zzr + need == approx(direct_sum(row, BENCHMARK), **near), row


def test_the_worked_example(tmp_path):
    """10,000 with twenty years left and q = 0.005. Earlier deaths make the premium 200."""

    def premium(q):
        alive, v, benefits, premiums = 1.0, 1 / (1 + GUARANTEE), 0.0, 0.0
        for t in range(40):
            rate = q if t < 20 else 0.005
            benefits, premiums = benefits + alive * v * rate, premiums + alive
            alive *= v * (1 - rate)
        return 10_000 * (benefits + alive) / premiums

    earlier = brentq(lambda q: premium(q) - 200, 0, 0.1)
    q = {age: earlier if age < 60 else 0.005 for age in range(100)} | {100: 1}
    row = {
        "tariff": "endowment",
        "start_date": date(2006, 1, 1),
        "term": 40,
        "premium_term": 40,
        "sum_insured": 10_000,
    }
    found = company(tmp_path, [row], q=q)
    assert found["valuations"]["closing_reserve"].item() == approx(2405.67, abs=0.005)
    assert found["interest_reserves"].select("zzr", "safety_need").cast(float).row(0) == (
        1142.50,
        414.26,
    )


def test_a_bonus_sum_counts_and_a_guarantee_below_the_rates_needs_nothing(tmp_path):
    rows = [
        ROWS[0] | {"bonus_sum": 5000},
        ROWS[0] | {"tariff": "low"},
        ROWS[0] | {"tariff": "between"},
    ]
    tariffs = [
        {"tariff": k, "interest": it}
        for k, it in (("endowment", GUARANTEE), ("low", 0.009), ("between", 0.0125))
    ]
    zzr, need = (
        company(tmp_path, rows, tariffs=tariffs)["interest_reserves"]
        .select("zzr", "safety_need")
        .cast(float)
    )
    assert zzr.to_list() == approx(
        [direct_sum(ROWS[0], REFERENCE, insured=105_000), 0, 0], abs=0.01
    )
    assert (need[1], need[2] > 0) == (0, True)


@pytest.mark.parametrize("years", [5, 40])
def test_the_old_portfolio_has_its_own_rate_and_period(tmp_path, years):
    own = f'old_groups = ["G"]\nold_reference_rate = 0.02\nold_zzr_years = {years}'
    found = company(tmp_path, ROWS[:1], SETTINGS + own)["interest_reserves"]
    assert float(found["zzr"].item()) == approx(direct_sum(ROWS[0], 0.02, years), abs=0.01)
