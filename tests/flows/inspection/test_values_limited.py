"""`values` for some contracts, and at the balance date."""

from datetime import date

import polars as pl
import pytest

import surplus
from tests.companies import example_company, results, write_company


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


def test_the_booked_reserve_is_the_closing_reserve_of_a_run(tmp_path):
    folder = example_company(tmp_path / "example")
    booked = results(folder)["valuations"].filter(pl.col("closing_sum") > 0)
    dated = surplus.values(folder, at_balance_date=True)
    both = booked.join(dated, "contract_id")
    assert both.height == booked.height > 150
    assert both["booked_reserve"].to_list() == pytest.approx(both["closing_reserve"].to_list())


def test_the_balance_date_needs_a_year(tmp_path):
    (write_company(tmp_path) / "company.toml").unlink()
    with pytest.raises(surplus.InputError, match="gives the balance date"):
        surplus.values(tmp_path, at_balance_date=True)
