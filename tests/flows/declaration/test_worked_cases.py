"""Small companies whose figures were model-calculated by separate code; see tests/reference."""

from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from pytest import approx

import surplus
from tests.companies import REFERENCE, results, write_company

RATES = pl.read_csv(REFERENCE / "worked_cases_mortality.csv")
MEN, WOMEN = (dict(RATES.select("age", it).rows()) for it in ("male", "female"))
ENDOWMENT = {"term": 20, "premium_term": 20, "sum_insured": 100_000}
PENSION = {"entry_age": 35, "term": None, "premium_term": 30, "deferral": 30, "sum_insured": 12_000}
SHARING = {"system": "contribution", "rate": 0.9, "lag_years": 2, "total_interest": None}


def case(folder, members, *, tariff=(), assumed=(), declared=(), earned=3000, books=(), **more):
    """Unless changed: 1% guaranteed, 3% earned, 2.5% declared, and 70% of the table's deaths."""
    assets = {"assets_closing": 100_000 + earned, "investment_income": earned}
    return write_company(
        folder,
        contracts=[ENDOWMENT | it for it in members],
        tariffs=[{"interest": 0.01} | dict(tariff)],
        assumptions=[{"interest": 0.03, "mortality_factor": 0.7} | dict(assumed)],
        declaration=[{"total_interest": 0.025} | dict(declared)],
        accounts=assets | {"rfb_opening": 20_000, "rfb_withdrawals": 0} | dict(books),
        **{"q": MEN} | more,
    )


def since(year, month=1, day=1, years=20, **more):
    return {"start_date": date(year, month, day), "term": years, "premium_term": years} | more


def left(day, cause="lapse"):
    return {"exit_date": day, "exit_cause": cause}


def chain(*folders):
    """Run and approve each year; returns a function that queries the ledger, and the last run."""
    db = folders[0].parent / "ledger.duckdb"
    for folder in folders:
        result = surplus.run(folder, db=db)
        surplus.approve(db, despite_failures=True)
        own = pl.col("name").str.contains("tie|add_up|continue")
        assert result.checks.filter(own, passed=False).is_empty()
    return lambda query: surplus.sql(db, query).cast({pl.Decimal: pl.Float64}).rows(), result


def cents(column):
    return [round(float(it), 2) for it in column]


def claims(found):
    return found["reconciliation"].filter(item="claims")["explained"].item()


def warned(found, *words):
    return any(all(word in it for word in words) for it in found["warnings"])


def test_monthly_premiums_earn_no_interest_before_they_are_paid(tmp_path):
    folder = case(
        tmp_path,
        [since(2025, years=12, premium_frequency=12)],
        tariff={"interest": 0},
        assumed={"mortality_factor": 1},
        declared={"total_interest": 0.034},
    )
    found = results(folder)["financeability"]
    assert (cents(found["pv_gains"]), found["financeable"].item()) == ([14_215.83], False)


def test_the_year_under_way_knows_that_the_contract_is_in_force(tmp_path):
    annuity = {"entry_age": 70, "term": None, "premium_term": 1, "sum_insured": 12_000}
    folder = case(
        tmp_path,
        [since(2006, 1, 2) | annuity, since(2006, 7) | annuity],
        tariff={"product": "immediate_annuity"},
        assumed={"mortality_factor": 1},
        declared={"total_interest": 0.03},
    )
    found = results(folder)["financeability"]
    assert cents(found["pv_allocations"]) == [4864.41, 4457.87]
    assert cents(found["pv_gains"]) == [3365.64, 3574.52]


def test_a_cost_gain_that_the_accounts_hold_is_no_future_gain_of_the_group(tmp_path):
    books = {"premiums": 78_553.75, "operating_expenses": 785.54, "reserve_increase": 74_813.03}
    found = results(
        case(
            tmp_path,
            [since(2025, 12, years=10, premium_term=1)],
            tariff={"interest": 0.03, "alpha": 0.05},
            assumed={"mortality_factor": 1, "acquisition_cost": 0.01},
            declared={"total_interest": 0.03},
            books=books | {"rfb_opening": 0, "other_expenses": 2801.85},
        )
    )
    group = found["group_financeability"].row(0, named=True)
    assert group["margin"] == approx(2690, abs=10)
    assert group["pv_gains"] + group["pv_in_accounts"] == approx(
        found["financeability"]["pv_gains"].item()
    )
    assert found["rfb_projection"]["gains"][0] == approx(80, abs=0.5)


def test_an_exit_after_the_credit_date_keeps_the_credit(tmp_path):
    members = [since(2011, 7)] * 5 + [since(2011)] * 2
    exits = [left(date(2026, 7, 1)), left(date(2026, 7, 1), "death"), left(date(2026, 6, 30))]
    exits += [left(date(2026, 6, 30), "death"), left(date(2026, 6, 29))]
    exits += [left(date(2027, 1, 1)), left(date(2026, 1, 1))]
    later = [a | b for a, b in zip(members, exits, strict=True)]
    saving = {"declared": {"use": "accumulation"}}
    rows, _ = chain(
        case(tmp_path / "a", members, **saving), case(tmp_path / "b", later, year=2026, **saving)
    )
    assert rows("SELECT credited, forfeited FROM credits ORDER BY contract_id") == [
        *[(1012.90, 0)] * 3,
        *[(0, 1012.90)] * 2,
        (1091.20, 0),
        (0, 1091.20),
    ]
    reserve = rows("SELECT closing_reserve FROM latest.valuations WHERE contract_id = '6'")
    assert cents(reserve[0]) == [79_126.34]


def test_a_contract_from_1_january_gets_its_first_credit_at_last_years_rates(tmp_path):
    members = [since(2026, years=5, entry_age=55), since(2025, 12, 31, years=5, entry_age=55)]

    def year(number, rate):
        declared = {"system": "mechanical", "base": "premium", "rate": rate, "use": "accumulation"}
        term = {"product": "term"}
        return case(tmp_path / str(number), members, tariff=term, declared=declared, year=number)

    rows, result = chain(year(2025, 0.25), year(2026, 0.1))
    assert rows("SELECT credited, rfb_withdrawal FROM credits") == [(167.31, 167.31)] * 2
    assert rows("SELECT profit_account FROM latest.valuations") == [(167.31,)] * 2
    told = surplus.explain(result.db, "1")
    totals = [it["value"] for it in told["steps"] if it["name"] == "total"]
    assert (totals, told["agrees"]) == ([167.31, 66.92], True)


def test_a_single_premium_earns_an_interest_share_in_its_first_year(tmp_path):
    found = results(case(tmp_path, [since(2025, 3, years=5, premium_term=1)]))
    assert found["allocations"]["interest"].item() == Decimal("1427.45")


def test_a_lagged_gain_is_the_one_that_the_approved_run_found(tmp_path):
    members = [since(2010, years=25)]
    rows, result = chain(
        case(tmp_path / "a", members, declared=SHARING, earned=5000),
        case(tmp_path / "b", members, declared=SHARING, earned=1500, year=2026),
    )
    assert rows("SELECT total FROM latest.allocations") == [(2234.00,)]
    assert surplus.explain(result.db, "1")["agrees"]


def test_each_years_gain_is_shared_once_though_the_lag_and_the_hardy_rate_change(tmp_path):
    """From 2 July 2022, half of each policy year falls in each business year."""
    member = since(2022, 7, 2, years=4, sum_insured=4000)
    terms = {"tariff": {"interest": 0}, "q": 0.0, "assumed": {"interest": 0.04}}
    rows, _ = chain(
        *(
            case(tmp_path / str(year), [member], year=year, earned=earned, declared=rates, **terms)
            for year, earned, rates in (
                (2022, 2000, SHARING | {"rate": 1, "lag_years": 1}),
                (2023, 6000, SHARING | {"rate": 1, "lag_years": 1}),
                (2024, 4000, SHARING | {"rate": 1, "lag_years": 2}),
                (2025, 4000, SHARING | {"rate": 1, "lag_years": 2}),
            )
        )
    )
    shared = [it for (it,) in rows("SELECT total FROM allocations ORDER BY run_id")]
    assert shared == approx([0, 1000 * 0.04, 0, 2000 * 0.05 + 3000 * 0.04 + 4000 * 0.04], abs=0.1)


def test_gains_that_still_rest_at_maturity_are_shared_then(tmp_path):
    def credit(start, lag):
        declared = SHARING | {"lag_years": lag}
        found = results(case(tmp_path, [since(start, years=12)], declared=declared))
        return found["allocations"]["total"].item()

    assert credit(2015, lag=2) - credit(2017, lag=0) == approx(
        Decimal("3415.01"), abs=Decimal("0.01")
    )


def test_a_share_of_the_gain_includes_that_of_the_bonus_sum(tmp_path):
    members = [since(2015, 7, use="bonus_sum", bonus_sum=it) for it in (30_000, 0)]
    found = results(case(tmp_path, members, declared=SHARING | {"lag_years": 0}))
    assert cents(found["allocations"]["total"]) == [1472.90, 980.56]


def test_a_share_of_the_gain_moves_with_a_stress(tmp_path):
    members = [since(year, years=25) for year in (2010, 2011, 2012)]
    folder = case(
        tmp_path, members, declared=SHARING | {"lag_years": 0}, books={"rfb_opening": 5000}
    )
    stressed = results(folder)["stress_results"].filter(stress="interest_down")
    assert cents(stressed["margin"]) == [10_850.68] * 2


REFUNDING = {"product": "deferred_annuity", "premium_refund": 1}


def test_a_paid_up_contract_keeps_the_refund_of_the_premiums_paid(tmp_path):
    member = since(2018, 7) | PENSION | {"paid_up_date": date(2023, 3, 1)}
    found = results(
        case(tmp_path, [member, member | left(date(2025, 3, 1), "death")], tariff=REFUNDING)
    )
    assert claims(found) == Decimal("28424.69")
    assert cents(found["valuations"]["closing_sum"]) == [2285.48, 0]


def test_a_charge_on_the_sum_at_risk_never_raises_a_surrender_value(tmp_path):
    member = since(2005, 7) | PENSION | left(date(2025, 6, 30))
    tariff = REFUNDING | {"surrender_charge_at_risk": 0.02}
    assert claims(results(case(tmp_path, [member], tariff=tariff))) == Decimal("126778.47")


@pytest.mark.filterwarnings("ignore:The table")
@pytest.mark.parametrize(
    ("age", "years", "annuity", "tariff", "premium"),
    [
        (97, 5, 1000, {"interest": 0}, 5000),
        (85, 20, 12_000, {"table_male": "soa:2117"}, 218_712.10),
    ],
)
def test_guaranteed_payments_go_on_past_the_tables_end(
    tmp_path, age, years, annuity, tariff, premium
):
    member = {"entry_age": age, "guarantee_years": years, "sum_insured": annuity}
    member |= {"term": None, "premium_term": 1}
    tariff = tariff | {"product": "immediate_annuity"}
    folder = case(tmp_path, [member], tariff=tariff, q={97: 0.5, 98: 0.5, 99: 1})
    assert cents(surplus.values(folder)["net_premium"].head(1)) == [premium]


ON_EXIT = {"terminal_multiple": 3, "terminal_on_death": 1, "terminal_on_lapse": 1}


def test_an_approved_early_maturity_ends_the_contract_for_good(tmp_path):
    declared, member = ON_EXIT | {"use": "term_shortening"}, since(2008, 7, profit_account=12_000)
    rows, _ = chain(
        *(
            case(tmp_path / str(year), [member], declared=declared, year=year)
            for year in range(2025, 2029)
        )
    )
    assert rows("SELECT run_id, terminal_paid FROM credits") == [(2, 3752.91)]
    movements = [it for (it,) in rows("SELECT movement FROM valuations ORDER BY run_id")]
    assert movements == ["unchanged", "maturity", "ended", "ended"]
    assert rows("SELECT run_id FROM warnings WHERE kind = 'maturity_missing'") == [(2,)]


def test_profit_carried_forward_does_not_open_the_rfb(tmp_path):
    folder = case(
        tmp_path,
        [since(2010, years=30)],
        declared={"total_interest": 0.033},
        books={"rfb_opening": 0, "profit_carried_forward": 20_000},
        settings="[projection]\nmust_hold = true",
    )
    found = results(folder)
    assert found["stress_results"].row(0, named=True)["first_shortfall"] == 2037
    failed = found["checks"].filter(passed=False, severity="error")
    assert failed["name"].to_list() == ["rfb_projection"]


def test_losses_under_a_guarantee_are_shown_as_the_shareholders(tmp_path):
    terms = {"tariff": {"interest": 0.04}, "assumed": {"interest": 0.02}, "earned": 2000}
    folder = case(tmp_path, [since(2010, years=30)], **terms)
    found = results(folder)
    company = pl.col("accounting_group").is_null() & (pl.col("stress") == "base")
    yearly, whole = (
        found[it].filter(company)["shareholders_pay_in"]
        for it in ("rfb_projection", "stress_results")
    )
    assert yearly.sum() == approx(whole.item()) == approx(10_400, abs=50)
    assert "shareholders must pay in 10,4" in found["warnings"][0]
    with pytest.warns(UserWarning, match="shareholders must pay in"):
        surplus.propose(folder)


@pytest.mark.parametrize(("interest", "warns"), [(0.035, False), (0.06, True)])
def test_an_assumed_interest_far_above_the_hardy_rate_warns(tmp_path, interest, warns):
    found = results(case(tmp_path, [{}], assumed={"interest": interest}))
    assert warned(found, "Hardy", "3.00%") == warns


def test_a_death_bonus_above_the_sum_insured_warns_unless_it_has_a_limit(tmp_path):
    member = since(2020, 7, entry_age=18, premium_term=1, sum_insured=50_000)

    def found(**limit):
        return results(case(tmp_path, [member], declared={"use": "death_bonus"} | limit, q=WOMEN))

    assert round(found()["allocations"]["death_bonus"].item()) == 1_137_517
    assert warned(found(), "death_bonus_limit")
    assert not warned(found(death_bonus_limit=2), "death_bonus_limit")


ZILLMERED = {"interest": 0, "alpha": 0.04, "table_male": "soa:2117"}
YOUNG = {"entry_age": 35, "years": 30}


@pytest.mark.parametrize(("year", "value"), [(2024, "2666.49"), (2023, "5329.07")])
def test_an_early_austrian_surrender_bears_only_its_part_of_acquisition_costs(
    tmp_path, year, value
):
    member = since(year, 12, **YOUNG) | left(date(2025, 11, 30))
    assert claims(results(case(tmp_path, [member], tariff=ZILLMERED))) == Decimal(value)


@pytest.mark.parametrize(
    ("floor", "reserve"), [("none", -843.92), ("zero", 0), ("surrender_value", 2668.28)]
)
def test_a_german_reserve_is_lifted_to_its_floor_or_warned_of(tmp_path, floor, reserve):
    def found(floor):
        settings, members = f'[books]\nreserve_floor = "{floor}"', [since(2025, **YOUNG)]
        return results(case(tmp_path, members, tariff=ZILLMERED, regime="DE", settings=settings))

    lifted = found(floor)
    assert cents(lifted["valuations"]["closing_reserve"]) == [reserve]
    assert warned(lifted, "books.reserve_floor") == (floor != "surrender_value")
    assert lifted["gains"].equals(found("none")["gains"])
    assert lifted["checks"].filter(name="gains_tie_to_cash_flows")["passed"].item()
