"""Two years of cover for 1,000, without interest or costs, worked by hand.

One in ten dies each year. Of the survivors, 10% are diagnosed in the first year, 20% in the second.
"""

from datetime import date

import pytest
from pytest import approx

import surplus
from schemas.errors import InputError
from tests.companies import write_company, write_rows

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PREMIUM = (90 + 0.81 * 180) / 1.81
RESERVE = 180 - PREMIUM
COVER = {"product": "dread_disease", "incidence_male": "i.csv", "incidence_female": "i.csv"}
TERMS = {"start_date": date(2025, 1, 1), "term": 2, "premium_term": 2}


def company(folder, *contracts, tariff=COVER):
    write_rows(folder / "i.csv", [{"age": 40, "q": 0.1}, {"age": 41, "q": 0.2}])
    return write_company(
        folder,
        q=0.1,
        tariffs=[tariff],
        contracts=[TERMS | it for it in contracts],
        assumptions=[{"incidence_factor": 0.5}],
    )


def leaving(cause):
    return {"contract_id": cause, "exit_cause": cause, "exit_date": date(2025, 6, 1)}


def test_premium_and_reserve(tmp_path):
    values = surplus.values(company(tmp_path, {}))
    assert values["gross_premium"][0] == approx(PREMIUM)
    assert values["net_reserve"].to_list() == approx([0, RESERVE, 0])


def test_a_diagnosis_pays_the_sum_and_ends_the_cover_and_a_death_pays_nothing(tmp_path):
    db = surplus.run(company(tmp_path, {}, leaving("diagnosis"), leaving("death"))).db
    gains = surplus.sql(db, "SELECT contract_id, basis, risk FROM latest.gains")
    risk = {(name, basis): it for name, basis, it in gains.rows()}
    assert risk["1", "expected"] == approx((0.09 - 0.045) * (1000 - RESERVE))
    assert risk["1", "actual"] == approx(PREMIUM - RESERVE)
    assert risk["diagnosis", "actual"] == approx(PREMIUM - 1000)
    assert risk["death", "actual"] == approx(PREMIUM)
    lines = dict(surplus.sql(db, "SELECT movement, in_force FROM latest.movements").rows())
    assert (lines["diagnosis"], lines["death"], lines["closing"]) == (-1, -1, 1)
    assert surplus.explain(db, "diagnosis")["agrees"]
    assert "Diagnoses" in surplus.report(db).read_text("utf-8")


def test_no_other_product_ends_by_a_diagnosis(tmp_path):
    with pytest.raises(InputError) as refusal:
        surplus.check(company(tmp_path, leaving("diagnosis"), tariff={"product": "term"}))
    assert refusal.value.problems["row", "column"].rows() == [(2, "exit_cause")]
