import io

import polars as pl
import pytest

import surplus
from tests.companies import cli, example_company, results, write_company

LOW_RFB = {
    "rfb_opening": 14.0,
    "rfb_withdrawals": 0,
    "rfb_allocation": 0,
    "profit_carried_forward": 999,
    "claims": 9999,
}


def test_the_example_passes_on_the_proposal_and_breaks_the_named_limit_one_step_higher(tmp_path):
    folder = example_company(tmp_path / "co")
    proposal = surplus.propose(folder)
    proposal.declaration.write_csv(folder / "declaration.csv")
    assert surplus.run(folder).passed

    limits = proposal.limits.filter(pl.col("limit") != "max_steps")
    assert limits.height >= 3
    for row in limits.iter_rows(named=True):
        higher = pl.col(row["moved"]) + row["step"] * (
            pl.col("profit_class") == row["profit_class"]
        )
        proposal.declaration.with_columns(higher).write_csv(folder / "declaration.csv")
        failed = results(folder)["checks"].filter(passed=False, severity="error")
        named = (row["limit"], row["limit_subject"], row["limit_stress"])
        assert named in failed.select("name", "subject", "stress").rows()
    for row in proposal.limits.filter(limit="max_steps").iter_rows(named=True):
        assert row["proposed"] == pytest.approx(row["previous"] + 10 * row["step"])


def test_a_rate_is_rounded_down_to_what_the_rfb_holds(tmp_path):
    """14 on a reserve of 600 is 2.33%."""
    write_company(tmp_path, accounts=LOW_RFB, declaration=[{"total_interest": 0.0212}])
    done = cli("propose", tmp_path, "--format", "csv", "--out", tmp_path / "new.csv")
    assert pl.read_csv(io.StringIO(done.stdout))["total_interest"].to_list() == [0.023]
    assert "rfb_covered" in done.stderr
    (tmp_path / "new.csv").replace(tmp_path / "declaration.csv")
    assert surplus.run(tmp_path).passed


def test_when_nothing_is_affordable_it_says_why(tmp_path):
    write_company(tmp_path, accounts=LOW_RFB, declaration=[{"total_interest": 0.03}])
    done = cli("propose", tmp_path)
    assert (done.returncode, done.stdout) == (3, "")
    assert "lowest rates within the maximum step break rfb_covered by 1.00" in done.stderr


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_payout_rule_that_no_rate_in_reach_meets_is_reported(tmp_path):
    write_company(tmp_path, regime="CH", declaration=[{"total_interest": 0.02}])
    assert "fund_least_payout" in surplus.propose(tmp_path).reasons[0]


def test_a_chosen_stress_lowers_the_proposal(tmp_path):
    accounts = {"rfb_opening": 60, "rfb_withdrawals": 0, "rfb_allocation": 0, "claims": 9999}
    stresses = [{"stress": "crash", "risk": "interest", "shock": -0.035}]
    write_company(
        tmp_path, accounts=accounts, stresses=stresses, declaration=[{"total_interest": 0.025}]
    )
    assert surplus.propose(tmp_path).limits["limit"].item() == "max_steps"
    assert surplus.propose(tmp_path, stresses=["crash"]).limits["limit_stress"].item() == "crash"
    with pytest.raises(surplus.InputError, match="Choose from: crash"):
        surplus.propose(tmp_path, stresses=["boom"])


def test_steps_count_from_last_years_approved_rates(tmp_path):
    db = surplus.run(write_company(tmp_path / "a", declaration=[{"total_interest": 0.01}])).db
    surplus.approve(db)
    folder = write_company(tmp_path / "b", year=2026, declaration=[{"total_interest": 0.03}])
    assert surplus.propose(folder, db=db).limits.select("previous", "proposed").row(0) == (
        0.01,
        0.015,
    )
