from datetime import date

from pytest import approx

from tests.companies import results, write_company, write_rows

BLANK = [{"mortality_factor": None, "lapse_table": None}]


def leaving(cause, count):
    return [{"exit_date": date(2025, 5, 1), "exit_cause": cause}] * count


def test_blank_assumptions_are_estimated_from_the_years_exits(tmp_path):
    members = leaving("death", 3) + leaving("lapse", 10) + [{}] * 87
    found = results(write_company(tmp_path, contracts=members, assumptions=BLANK, q=0.04))
    deaths, lapses = found["experience"].select("expected", "lower", "upper", "used").rows()
    assert deaths == approx((4, 0.6187 / 4, 8.7673 / 4, 0.75), abs=1e-4)  # Garwood's limits for 3
    assert lapses == approx((100, 0.047954, 0.183904, 0.1), abs=1e-6)
    assert sum("the data is thin" in it for it in found["warnings"]) == 2

    given = [{"mortality_factor": 0.75}]
    write_company(tmp_path, contracts=members, assumptions=given, q=0.04, lapses=[{"rate": 0.1}])
    assert results(tmp_path)["gains"].equals(found["gains"])


def test_without_a_death_mortality_stays_at_first_order(tmp_path):
    found = results(write_company(tmp_path, assumptions=BLANK, q=0.04))
    assert found["experience"]["used"].to_list() == [1, 0]
    assert any("mortality factor is taken as 1" in it for it in found["warnings"])


def test_an_own_second_order_table_replaces_the_factor(tmp_path):
    by_factor = results(write_company(tmp_path, assumptions=[{"mortality_factor": 0.5}], q=0.04))
    write_rows(tmp_path / "own.csv", [{"age": age, "q": 0.02} for age in range(101)])
    own = [{"mortality_factor": None, "table_male": "own.csv", "table_female": "own.csv"}]
    by_table = results(write_company(tmp_path, assumptions=own, q=0.04))
    assert by_table["gains"].equals(by_factor["gains"])
    assert not by_table["experience"]["estimated"].any()
