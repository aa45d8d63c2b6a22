"""What happens between one year's file and the next, on contracts small enough to check by hand.

The standard endowment has a premium of 100 and the reserve 100·t. It is credited 2% of that.
"""

from datetime import date

import polars as pl
import pytest
from pytest import approx

import surplus
from tests.companies import results, write_company
from tests.flows.declaration.test_refused_contracts import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

JULY = {"start_date": date(2020, 7, 1), "profit_account": 50}
JANUARY = {"profit_account": 50}
ANNUITY = JULY | {"tariff": "R", "term": 16, "deferral": 6, "premium_term": 6, "sum_insured": 60}
"""Its premium is 100 too. From July 2026 it pays 60 a year, which are then worth 600."""
SAVING = {"total_interest": 0.02, "use": "accumulation"}
WITH_BONUS = SAVING | {"terminal_multiple": 1, "terminal_on_death": 0, "terminal_on_lapse": 0}
TARIFFS = [
    {"surrender_charge": 0.1, "statutory_surrender": False},
    *(
        {
            "tariff": name,
            "product": "deferred_annuity",
            "profit_class": name,
            "profit_class_in_payment": later,
        }
        for name, later in (("R", None), ("cash", None), ("annuity", "paid"))
    ),
]
DECLARED = [
    SAVING,
    WITH_BONUS | {"profit_class": "R"},
    *(WITH_BONUS | {"profit_class": it, "at_annuity_start": it} for it in ("cash", "annuity")),
    {"profit_class": "paid", "total_interest": 0.01, "use": "cash"},
]
MID_YEAR = 'balance_date_method = "mid_year"\n'


def leaves(cause, *day):
    return {"exit_date": date(*day), "exit_cause": cause}


CASES = {
    "plain": (JULY, {}, {}),
    "withdraws": (JULY, {}, {}),
    "will_withdraw": (JULY, {}, {}),
    "told_late": (JULY, {}, {}),
    "raised": (JULY, {"sum_insured": 1100}, {"sum_insured": 1100}),
    "late_death": (JULY, leaves("death", 2025, 12, 20), leaves("death", 2025, 12, 20)),
    "later_death": (JULY, {}, leaves("death", 2026, 3, 1)),
    "later_lapse": (JULY, {}, leaves("lapse", 2026, 3, 1)),
    "january_death": (JANUARY, {}, leaves("death", 2026, 12, 20)),
    "void": ({"start_date": date(2025, 7, 1)}, leaves("void", 2026, 2, 1), None),
    "gone": (JULY, None, None),
    "lump_sum": (ANNUITY, leaves("maturity", 2026, 7, 1), None),
    "kept": (ANNUITY, {}, {}),
    "cash": (ANNUITY | {"tariff": "cash"}, {}, {}),
    "annuity": (ANNUITY | {"tariff": "annuity"}, {}, {}),
}
"""A contract in 2025, and what its row says in each of the next two years; None for no row."""
WITHDRAWALS = {
    "withdraws": (date(2026, 3, 1), 61, 2026),
    "will_withdraw": (date(2026, 9, 1), 70, 2026),
    "told_late": (date(2026, 9, 1), 70, 2027),
}


def write_year(folder, year, settings=MID_YEAR):
    members = [
        {"contract_id": name}
        | first
        | ({"profit_account": None} | later[year - 2026] if year > 2025 else {})
        for name, (first, *later) in CASES.items()
        if year == 2025 or later[year - 2026] is not None
    ]
    changes = [
        {"contract_id": name, "date": day, "change": "withdrawal", "amount": amount}
        for name, (day, amount, known) in WITHDRAWALS.items()
        if known <= year
    ]
    tables = {"changes": changes} if changes else {}
    return write_company(
        folder / str(year),
        year=year,
        settings=settings,
        contracts=members,
        tariffs=TARIFFS,
        declaration=DECLARED,
        **tables,
    )


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    """Runs 1 to 3 are the years 2025 to 2027."""
    base = tmp_path_factory.mktemp("years")
    for year in (2025, 2026, 2027):
        surplus.run(write_year(base, year), db=base / "ledger.duckdb")
        surplus.approve(base / "ledger.duckdb", despite_failures=True)
    return base / "ledger.duckdb"


@pytest.fixture(scope="module")
def ask(db):
    def rows(table, columns, contract, run):
        query = f"SELECT {columns} FROM {table} WHERE contract_id = '{contract}' AND run_id = {run}"
        found = surplus.sql(db, query + " AND basis = 'actual'" * (table == "gains"))
        return found.cast({pl.Decimal: pl.Float64}).row(0)

    return rows


def test_every_year_opens_with_the_approved_reserves_ties_and_is_explained(db):
    own = ["reserves_continue", "gains_tie_to_cash_flows", "sources_add_up", "contracts_counted"]
    checks = surplus.sql(db, "FROM checks").filter(pl.col("name").is_in(own))
    assert checks["passed"].to_list() == [True] * 11
    assert surplus.verify(db).is_empty()
    for contract, run in (("raised", 2), ("void", 2), ("later_death", 3), ("annuity", 1)):
        assert surplus.explain(db, contract, run=run)["differences"] == []


def test_a_withdrawal_leaves_the_account_after_the_credit_and_stays_gone(ask):
    # June 2026 brings 2% on 500 and on 50; June 2027 on 600 and on what is left.
    accounts = [
        ask("valuations", "profit_account", it, run)[0]
        for it in ("plain", *WITHDRAWALS)
        for run in (2, 3)
    ]
    assert accounts == approx([61, 74.22, 0, 12, 61, 4.22, 61, 4.22])
    reserves = [ask("valuations", "closing_reserve", it, 2)[0] for it in ("plain", *WITHDRAWALS)]
    assert reserves == approx([761, 700, 691, 761])
    assert ask("gains", "risk, cost, lapse", "will_withdraw", 2) == approx((0, 0, 0))
    assert ask("valuations", "movement, restatement", "told_late", 3) == ("changed", approx(0))


def test_a_row_that_differs_opens_with_the_approved_reserve_and_is_listed(db, ask):
    found = ask("valuations", "movement, opening_sum, opening_reserve, restatement", "raised", 2)
    assert found == ("changed", 1000, approx(650), approx(-60))
    assert surplus.sql(db, "FROM contract_differences").rows() == [
        (2, "raised", "sum_insured", "1000.0", "1100.0")
    ]
    assert ask("valuations", "movement", "raised", 3) == ("unchanged",)


def test_restatement_is_the_jump_and_the_reserves_of_the_void_and_the_vanished(db):
    query = "SELECT amount FROM profit_and_loss WHERE source = 'restatement' ORDER BY run_id"
    assert surplus.sql(db, query)["amount"].to_list() == [0, -60 + 100 + 650, 0]
    lines = surplus.sql(db, "SELECT movement, in_force, reserve FROM movements WHERE run_id = 2")
    assert {("void", -1, -100), ("vanished", -1, -650)} < set(lines.rows())


def test_a_death_reported_late_is_one_of_this_year(ask):
    assert ask("valuations", "movement, opening_reserve", "late_death", 2) == ("death", approx(650))
    assert ask("gains", "risk", "late_death", 2) == approx((-400 * 1.04**0.5,))
    assert ask("credits", "credited, forfeited", "late_death", 2) == (0, 11)
    assert ask("valuations", "movement, opening_reserve", "late_death", 3) == ("ended", 0)


def test_an_exit_before_last_years_credit_takes_it_back_and_refunds_the_premium(ask):
    for name, gain in (("later_death", (600 - 1000, 0)), ("later_lapse", (0, 60))):
        assert ask("credits", "credited, rfb_withdrawal", name, 3) == (-11, -11)
        assert ask("valuations", "opening_reserve, profit_account", name, 3) == approx((761, 50))
        assert ask("gains", "risk, lapse", name, 3) == approx(gain)
    assert ask("credits", "credited", "january_death", 2) == (13,)
    assert ask("credits", "credited", "january_death", 3) == (-13,)
    assert ask("valuations", "profit_account", "january_death", 3) == (50,)


def test_a_lump_sum_is_a_maturity_with_its_last_credit_and_terminal_bonus(ask):
    assert ask("valuations", "movement, closing_reserve", "lump_sum", 2) == ("maturity", 0)
    assert ask("credits", "credited, terminal_paid", "lump_sum", 2) == (11, 10)
    assert ask("gains", "risk, lapse", "lump_sum", 2) == approx((0, 0))


def test_an_annuity_starts_as_its_class_declares(db, ask):
    columns = "profit_account, bonus_sum, account_paid, annuitised"
    assert ask("allocations", columns, "kept", 1) == (61, 0, 0, 0)
    assert ask("allocations", columns, "cash", 1) == (0, 0, 61, 0)
    assert ask("allocations", columns, "annuity", 1) == (0, 7.1, 0, 71)
    assert ask("allocations", "profit_class, use, total", "annuity", 2) == ("paid", "cash", 6.71)
    warned = surplus.sql(db, "FROM warnings WHERE run_id = 1").filter(kind="account_kept")
    assert "2 in 'R'" in warned["message"].item()


def test_the_claims_of_a_year_are_all_that_was_paid(db):
    withdrawn, death, lump_sum, annuities, account = 61 + 70, 1050, 650, 3 * 60 + 7.1, 50
    query = "SELECT explained FROM reconciliation WHERE run_id = 2 AND item = 'claims'"
    assert float(surplus.sql(db, query).item()) == approx(
        withdrawn + death + lump_sum + annuities + account
    )


def test_a_contract_cancelled_from_its_start_never_began(tmp_path):
    start = {"start_date": date(2025, 3, 1)}
    members = [JULY, start | leaves("lapse", 2025, 3, 1), start | leaves("void", 2025, 4, 1)]
    options = {"q": 0.01, "lapses": [{"rate": 0.1}]}
    found, alone = (
        results(write_company(tmp_path, contracts=it, **options)) for it in (members, members[:1])
    )
    assert found["valuations"]["movement"].to_list() == ["unchanged", "void", "void"]
    for table in ("reconciliation", "experience", "gain_totals", "allocations"):
        assert found[table].equals(alone[table])
    assert "new" not in found["movements"]["movement"]


def test_lump_sums_end_that_part_of_the_projection(tmp_path):
    def margins(rate):
        tables = {
            "tariffs": TARIFFS,
            "declaration": DECLARED,
            "assumptions": [{"lump_sum_rate": rate}],
        }
        found = results(write_company(tmp_path, contracts=[ANNUITY], **tables))["financeability"]
        return found["pv_gains"][0], found["pv_allocations"][0]

    none, some, every = map(margins, (0, 0.25, 1))
    assert every[1] == approx((11 + 10) / 1.04 ** (181 / 365))
    assert some == approx([0.75 * a + 0.25 * b for a, b in zip(none, every, strict=True)])


def test_a_withdrawal_needs_an_amount_that_the_account_will_hold(tmp_path):
    def problems(*changes):
        rows = [
            {"contract_id": "1", "date": date(2025, 9, 1), "change": "withdrawal"} | it
            for it in changes
        ]
        return refused(
            write_company(tmp_path, contracts=[JULY], declaration=[SAVING], changes=rows)
        )

    assert set(problems({})) == {("changes", 2, "amount")}
    found = problems({"amount": 60}, {"amount": 1.5, "date": date(2025, 10, 1)})
    assert "by 0.5 at" in found.pop(("changes", 3, "amount"))
    assert not found


def test_a_change_of_convention_is_no_restatement(tmp_path):
    for year, convention in ((2025, "policy_year"), (2026, "dated"), (2027, "policy_year")):
        settings = f'[books]\nconvention = "{convention}"'
        folder = write_company(tmp_path / str(year), year=year, settings=settings, contracts=[JULY])
        db = surplus.run(folder, db=tmp_path / "ledger.duckdb").db
        surplus.approve(db, despite_failures=True)
    assert surplus.sql(db, "FROM valuations")["restatement"].to_list() == approx([0, 0, 0])
