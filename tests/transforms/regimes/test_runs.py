"""The law in whole runs. The standard reserve is 600, so 2% interest is a credit of 12."""

import pytest

import surplus
from tests.companies import results, write_company

OCCUPATIONAL = '[switzerland]\noccupational_groups = ["G"]\n'
SMALL_FUND = {"rfb_opening": 0, "rfb_allocation": 15, "claims": 3990, "mean_reserves": 100_000}


def check(folder, name):
    return results(folder)["checks"].filter(name=name).row(0, named=True)


def test_an_austrian_excess_that_is_not_needed_serves_the_next_approved_year(tmp_path):
    db, excess = tmp_path / "ledger.duckdb", [{"kind": "excess", "year": 2023, "amount": 500}]
    first = {"claims": 3000, "rfb_allocation": 850}
    write_company(tmp_path / "2024", year=2024, accounts=first, carry_forwards=excess)
    write_company(tmp_path / "2025", accounts=first | {"rfb_allocation": 510})
    surplus.run(tmp_path / "2024", db=db)
    surplus.approve(db, despite_failures=True)
    checks = surplus.run(tmp_path / "2025", db=db).checks
    assert checks.filter(name="minimum_share").select("residual", "passed").row(0) == (0, True)


def test_a_terminal_fund_that_falls_due_next_year_raises_the_german_cap(tmp_path):
    """The cap is 80 + 2 × (a credit of 18, and the fund of 100 with its last feed of 0.90)."""
    items = {"investment_income": 6000, "rfb_opening": 300, "rfb_allocation": 0}
    on_exit = {"terminal_on_death": 1, "terminal_on_lapse": 1}
    write_company(
        tmp_path,
        regime="DE",
        accounts=items | {"capital_requirement": 100},
        contracts=[{"start_date": "2017-01-01", "terminal_fund": 100}],
        declaration=[{"total_interest": 0.02, "terminal_rate": 0.001} | on_exit],
        carry_forwards=[{"kind": "net_yield", "year": it, "rate": 0.05} for it in (2023, 2024)],
    )
    free = 300 - 100 - 18.9
    assert check(tmp_path, "free_rfb_cap")["residual"] == pytest.approx(80 + 2 * 118.9 - free)


def test_a_swiss_direct_credit_counts_against_the_two_thirds(tmp_path):
    declared = [{"total_interest": 0.02, "direct_share": 1}]
    write_company(
        tmp_path, regime="CH", settings=OCCUPATIONAL, accounts=SMALL_FUND, declaration=declared
    )
    assert check(tmp_path, "fund_most_payout")["residual"] == 10 - 12


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_proposal_keeps_a_swiss_direct_credit_within_the_two_thirds(tmp_path):
    declared = [{"total_interest": 0.016, "direct_share": 1}]
    write_company(
        tmp_path, regime="CH", settings=OCCUPATIONAL, accounts=SMALL_FUND, declaration=declared
    )
    [limit] = surplus.propose(tmp_path).limits.iter_rows(named=True)
    assert limit["limit"] == "fund_most_payout"
    assert limit["proposed"] <= 10 / 600 < limit["proposed"] + limit["step"]
