"""`values` for some contracts, and at the balance date."""

from datetime import date

import polars as pl
import pytest

import surplus
from tests.companies import results, write_company


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    contracts = [
        {"start_date": date(2020, 7, 1)},
        {"tariff": "U", "profit_account": 50},
        {"exit_date": date(2025, 3, 1), "exit_cause": "lapse"},
        {"start_date": date(2026, 1, 1)},
    ]
    return write_company(
        tmp_path_factory.mktemp("company"),
        settings='balance_date_method = "mid_year"\n',
        contracts=contracts,
        tariffs=[{"alpha": 0.04, "alpha_base": "sum_insured"}, {"tariff": "U"}, {"tariff": "V"}],
    )


def test_filters_give_the_same_rows_as_the_whole(folder):
    whole = surplus.values(folder)
    assert surplus.values(folder, tariff="U").equals(whole.filter(contract_id="2"))
    chosen = surplus.values(folder, contract=["4", "2", "1"], tariff=["T"])
    assert chosen.equals(whole.filter(pl.col("contract_id").is_in(["1", "4"])))


@pytest.mark.parametrize(
    ("wish", "message"),
    [
        ({"contract": ["1", "01"]}, "has no contract '01'"),
        ({"tariff": "W"}, "no tariff 'W'"),
        ({"tariff": "V"}, "no contract of the tariff V"),
    ],
)
def test_an_unknown_name_is_refused(folder, wish, message):
    with pytest.raises(surplus.InputError, match=message):
        surplus.values(folder, **wish)


def test_the_balance_date_by_hand(folder):
    first, second = surplus.values(folder, at_balance_date=True).rows(named=True)
    # P = 100 and Z = 104. Without interest the sixth premium lies whole in the reserve.
    assert first == pytest.approx(
        {
            "contract_id": "1",
            "tariff": "T",
            "policy_year": 6,
            "net_premium": 100,
            "zillmer_premium": 104,
            "gross_premium": 104,
            "reserve_at_start": 1000 - 5 * 104,
            "reserve_at_end": 1000 - 4 * 104,
            "net_reserve": 600,
            "zillmer_reserve": 584,
            "cost_reserve": 0,
            "reserve": 584,
            "booked_reserve": 584,
        }
    )
    assert (second["reserve"], second["booked_reserve"]) == pytest.approx((600, 650))


def test_each_reserve_is_interpolated_with_its_own_premium(tmp_path):
    tariff = {"interest": 0.03, "alpha": 0.04, "gamma": 0.002}
    settings = 'balance_date_method = "mid_year"\n'
    write_company(
        tmp_path, q=0.01, settings=settings, tariffs=[tariff], contracts=[{"premium_term": 8}]
    )
    rows = surplus.values(tmp_path).rows(named=True)
    dated = surplus.values(tmp_path, at_balance_date=True).row(0, named=True)
    for kind in ("net", "zillmer"):
        ends = rows[5][f"{kind}_reserve"] + rows[0][f"{kind}_premium"] + rows[6][f"{kind}_reserve"]
        assert dated[f"{kind}_reserve"] == pytest.approx(ends / 2)


def test_dated_books_take_each_reserve_in_a_straight_line(tmp_path):
    tariff = {"interest": 0.03, "alpha": 0.04, "gamma": 0.002}
    contract = {"premium_term": 8, "start_date": date(2020, 10, 20)}  # 73 days: a fifth of a year
    settings = '[books]\nconvention = "dated"\n'
    write_company(tmp_path, q=0.01, settings=settings, tariffs=[tariff], contracts=[contract])
    rows = surplus.values(tmp_path).rows(named=True)
    dated = surplus.values(tmp_path, at_balance_date=True).row(0, named=True)
    for it in ("net_reserve", "zillmer_reserve", "cost_reserve"):
        assert dated[it] == pytest.approx(0.8 * rows[5][it] + 0.2 * rows[6][it])


def test_the_booked_reserve_is_the_closing_reserve_of_a_run(tmp_path):
    contracts = [
        {"start_date": date(2025, 11, 1), "premium_frequency": 12},
        {"start_date": date(2019, 4, 1), "profit_account": 70, "bonus_sum": 30},
        {"start_date": date(2019, 4, 1), "paid_up_date": date(2025, 6, 1)},
    ]
    tariffs, settings = [{"interest": 0.02, "alpha": 0.1}], '[books]\nreserve_floor = "zero"\n'
    write_company(tmp_path, q=0.01, settings=settings, tariffs=tariffs, contracts=contracts)
    booked = results(tmp_path)["valuations"]["closing_reserve"].to_list()
    dated = surplus.values(tmp_path, at_balance_date=True)
    assert dated["booked_reserve"].to_list() == pytest.approx(booked)
    assert dated["reserve"][0] < booked[0] == 0
    assert dated["reserve"][1] < booked[1] - 70


def test_a_supplied_contract_has_the_reserves_that_are_given(tmp_path):
    given = [
        {"contract_id": name, "policy_year": t + 1, "reserve": 90 * t, "premium": 100}
        for name, times in (("1", range(11)), ("2", range(2, 5)))
        for t in times
    ]
    write_company(
        tmp_path, tariffs=[{"product": "supplied"}], contracts=[{}, {}], supplied_values=given
    )
    listed = surplus.values(tmp_path).select("contract_id", "t", "zillmer_reserve").rows()
    assert listed == [(it["contract_id"], it["policy_year"] - 1, it["reserve"]) for it in given]
    assert surplus.values(tmp_path, at_balance_date=True)["reserve"].to_list() == [540, None]


def test_the_balance_date_needs_a_year(tmp_path):
    (write_company(tmp_path) / "company.toml").unlink()
    with pytest.raises(surplus.InputError, match="gives the balance date"):
        surplus.values(tmp_path, at_balance_date=True)
