import io
import tempfile
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import surplus
from tests.companies import MAKEHAM, cli, example_company, results, write_company

LOW_RFB = {
    "rfb_opening": 14.0,
    "rfb_withdrawals": 0,
    "rfb_allocation": 0,
    "profit_carried_forward": 999,
    "claims": 9999,
}


@pytest.mark.slow
def test_the_example_passes_on_the_proposal_and_breaks_the_named_limit_one_step_higher(tmp_path):
    folder = example_company(tmp_path / "co")
    proposal = surplus.propose(folder)
    proposal.declaration.write_csv(folder / "declaration.csv")
    assert surplus.run(folder).passed

    limits = proposal.limits.filter(pl.col("limit") != "max_steps")
    assert limits.height >= 3
    for row in limits.unique(["moved", "proposed"], maintain_order=True).iter_rows(named=True):
        moving = pl.col("profit_class") == row["profit_class"]
        if row["moved"] == "total_interest":  # all classes that have one had the same
            moving = True
        higher = pl.col(row["moved"]) + row["step"] * moving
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


def three_classes(folder, *declared):
    names = ("old", "new", "saver")
    return write_company(
        folder,
        accounts=LOW_RFB | {"rfb_opening": 30},
        settings="[proposal]\nshare_step = 0.5",
        contracts=[{"tariff": it} for it in names],
        tariffs=[{"tariff": it, "profit_class": it} for it in names],
        declaration=[{"profit_class": name} | it for name, it in zip(names, declared, strict=True)],
    )


SAVER = {"system": "mechanical", "base": "premium", "rate": 0, "use": "accumulation"}


@pytest.mark.slow
def test_classes_that_had_one_total_interest_keep_one_unless_a_rate_group_says_otherwise(tmp_path):
    def proposed(*groups, rates=(0.022, 0.022, 0.022)):
        rows = [{"total_interest": a, "rate_group": b} for a, b in zip(rates, groups, strict=True)]
        folder = three_classes(tmp_path, rows[0], rows[1], rows[2] | SAVER)
        return surplus.propose(folder).declaration["total_interest"].to_list()

    assert proposed(None, None, None) == [0.025, 0.025, 0.025]
    assert proposed("a", "b", "c", rates=(0.023, 0.022, 0.022)) == [0.0255, 0.0245, 0.022]
    assert proposed("a", "a", None, rates=(0.023, 0.022, 0.01)) == [0.025, 0.025, 0.01]
    with pytest.raises(surplus.InputError, match="'old', 'new' share a rate_group"):
        proposed("a", "a", None, rates=(0.01, 0.03, 0.01))


SYSTEMS = st.sampled_from(
    [
        {"total_interest": 0.025, "use": "accumulation"},
        {"total_interest": 0.025, "use": "bonus_sum", "terminal_rate": 0.002},
        {"total_interest": 0.02, "use": "term_shortening"},
        {"system": "contribution", "rate": 0.7, "lag_years": 2, "direct_share": 0.2},
        {"system": "semi_mechanical", "base": "reserve", "rate": 0.02},
        {"system": "index", "pot": 15, "reserve_weight": 1},
    ]
)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=5)
@given(
    classes=st.tuples(SYSTEMS, SYSTEMS, SYSTEMS),
    regime=st.sampled_from(["AT", "DE", "CH"]),
    rfb=st.integers(45, 90),
    shock=st.sampled_from([-0.01, -0.02]),
    path=st.booleans(),
)
def test_whatever_is_proposed_passes_every_check_that_depends_on_the_rates(
    classes, regime, rfb, shock, path
):
    names, on_exit = "abc", {"terminal_on_death": 1, "terminal_on_lapse": 0}
    with tempfile.TemporaryDirectory() as temporary:
        folder = write_company(
            Path(temporary),
            regime=regime,
            q=MAKEHAM,
            settings="[projection]\nmust_hold = true\nhorizon = 8\n[proposal]\nmax_steps = 20",
            accounts={"rfb_opening": rfb, "claims": 4000, "capital_requirement": 50},
            contracts=[
                {"tariff": it, "start_date": date(2020, 1 + 4 * k, 1)} for k, it in enumerate(names)
            ],
            tariffs=[{"tariff": it, "profit_class": it} for it in names],
            declaration=[
                {"profit_class": name} | on_exit | it
                for name, it in zip(names, classes, strict=True)
            ],
            stresses=[{"stress": "s", "risk": "interest", "shock": shock, "must_hold": True}],
            **{"interest_path": [{"year": 2026, "interest": 0.035}]} if path else {},
        )
        proposal = surplus.propose(folder)
        assume(not proposal.reasons)
        proposal.declaration.write_csv(folder / "declaration.csv")
        assert results(folder)["checks"].filter(passed=False, severity="error").is_empty()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_proposal_counts_the_computed_terminal_fund_and_the_sockelbeteiligung(tmp_path):
    """Of 14, the minimum takes 3. A rate r needs 600·r, and 21/55 of a terminal bonus of 900·r."""
    declared = {"total_interest": 0.01, "terminal_multiple": 1, "valuation_reserve_minimum": 0.001}
    write_company(
        tmp_path,
        regime="DE",
        settings="[germany]\ncompute_zzr = true\ncompute_terminal_fund = true\nbenchmark_rate = 0",
        accounts=LOW_RFB,
        contracts=[{"valuation_reserve_weight": 2400}],
        declaration=[declared | {"terminal_on_death": 0, "terminal_on_lapse": 0}],
    )
    limit = surplus.propose(tmp_path).limits.row(0, named=True)
    assert (limit["proposed"], limit["limit"]) == (0.0115, "rfb_covered")


def test_a_class_in_payment_moves_before_it_has_contracts_and_is_judged_anew(tmp_path):
    write_company(
        tmp_path,
        settings="[proposal]\nmax_steps = 5\ninterest_step = 0.005",
        accounts={"rfb_opening": 30, "rfb_withdrawals": 0, "rfb_allocation": 0, "claims": 9999},
        contracts=[{"term": 30, "deferral": 10, "sum_insured": 50}],
        tariffs=[{"product": "deferred_annuity", "profit_class_in_payment": "P"}],
        declaration=[{"total_interest": 0.02}, {"profit_class": "P", "total_interest": 0.03}],
    )
    proposal = surplus.propose(tmp_path)
    later = proposal.limits.filter(profit_class="P").row(0, named=True)
    assert later["limit"] in ("financeable", "rfb_projection")
    for step, holds in ((0, True), (0.005, False)):
        rate = pl.col("total_interest") + step * (pl.col("profit_class") == "P")
        proposal.declaration.with_columns(rate).write_csv(tmp_path / "declaration.csv")
        assert (
            results(tmp_path)["checks"]
            .filter(pl.col("stress").is_null(), name=later["limit"])["passed"]
            .all()
            is holds
        )
