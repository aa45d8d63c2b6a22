"""Three chained years against books that separate code kept month by month."""

import shutil

import pytest
from pytest import approx

import surplus
from tests.cash_book.company import gross_surplus, keep_books, write_year
from tests.cash_book.portfolio import YEARS, portfolio

LIMIT = 0.003
CHAINED = YEARS[1:]


class Books:
    """The closed years, each run and approved, and the ledger as it stood after each."""

    def __init__(self, folder, seed=0):
        self.folder, self.policies = folder, portfolio(seed)
        self.years, self.runs = keep_books(self.policies), {}
        for year in YEARS:
            self.runs[year] = self.run(folder / str(year), year)
            surplus.approve(self.runs[year].db)

    def run(self, folder, year, **instead):
        db = write_year(folder, self.years[year], **instead) / "ledger.duckdb"
        if year - 1 in self.runs:
            shutil.copy(self.runs[year - 1].db, db)
        return surplus.run(folder, db=db)

    def gross_surplus(self, year):
        return sum(map(gross_surplus, self.years[year].accounts.values()))

    def run_with(self, folder, year, contracts):
        """The same accounts with other rows of contracts."""
        names, tables = {it["contract_id"] for it in contracts}, self.years[year].tables
        kept = {
            name: [it for it in table if it["contract_id"] in names]
            for name, table in tables.items()
        }
        return self.run(folder, year, **kept | {"contracts": contracts})

    def story(self, name):
        return self.policies[name].story


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    return Books(tmp_path_factory.mktemp("cash_book"))


def rows(run, query):
    return surplus.sql(run.db, query).rows()


def unexplained(run):
    query = "SELECT amount::DOUBLE FROM latest.profit_and_loss WHERE source = 'unexplained'"
    return sum(abs(it) for (it,) in rows(run, query))


@pytest.mark.parametrize("year", YEARS)
def test_next_to_nothing_stays_unexplained(books, year):
    assert books.runs[year].passed
    assert unexplained(books.runs[year]) < LIMIT * books.gross_surplus(year)


@pytest.mark.parametrize("year", CHAINED)
def test_each_line_of_the_accounts_is_explained(books, year):
    lines = rows(books.runs[year], "SELECT item, difference::DOUBLE FROM latest.reconciliation")
    assert len(lines) == 12
    for item, difference in lines:
        assert abs(difference) < LIMIT * books.gross_surplus(year), item


def test_each_line_of_the_first_year_is_near(books):
    """No run knows the accounts that an annuity's start has emptied by the first balance date."""
    query = "SELECT item, sum(booked)::DOUBLE, sum(explained)::DOUBLE FROM latest.reconciliation"
    lines = rows(books.runs[YEARS[0]], query + " GROUP BY item")
    premiums = sum(it["premiums"] for it in books.years[YEARS[0]].accounts.values())
    assert len(lines) == 4
    for item, booked, explained in lines:
        assert explained == approx(booked, abs=0.01 * premiums), item


@pytest.mark.parametrize("year", YEARS)
def test_the_reserves_are_those_of_the_policy_system(books, year):
    contracts, run = books.years[year].tables["contracts"], books.runs[year]
    booked = {it["contract_id"]: it.get("booked_reserve", 0) for it in contracts}
    computed = dict(rows(run, "SELECT contract_id, closing_reserve FROM latest.valuations"))
    assert computed == approx(booked, abs=0.5)
    assert rows(run, "FROM latest.reserve_differences") == []


@pytest.mark.parametrize("year", CHAINED)
@pytest.mark.parametrize("balance", ["profit_account", "bonus_sum", "terminal_fund"])
def test_the_balances_are_those_of_the_policy_system(books, year, balance):
    contracts = books.years[year].tables["contracts"]
    own = {it["contract_id"]: it[balance] for it in contracts if "exit_date" not in it}
    query = f"SELECT contract_id, {balance}::DOUBLE FROM latest.valuations WHERE state IS NOT NULL"
    assert sum(it > 0 for it in own.values()) > 20
    assert dict(rows(books.runs[year], query)) == approx(own, abs=0.005)


@pytest.mark.parametrize("year", CHAINED)
def test_the_rfb_pays_what_the_books_took_from_it(books, year):
    taken = {group: it["rfb_withdrawals"] for group, it in books.years[year].accounts.items()}
    query = "SELECT accounting_group, sum(rfb_withdrawal)::DOUBLE FROM latest.credits GROUP BY ALL"
    assert dict(rows(books.runs[year], query)) == approx(taken, abs=1)


@pytest.mark.parametrize("year", CHAINED)
def test_each_event_is_booked_as_what_it_is(books, year):
    query = "SELECT contract_id, movement FROM latest.valuations"
    found = {(books.story(name), movement) for name, movement in rows(books.runs[year], query)}
    assert found >= {
        *(("lump sum", "maturity"), ("void", "void"), ("late void", "void")),
        *(("late death", "death"), ("late lapse", "lapse"), ("correction", "changed")),
    }
    listed = rows(books.runs[year], "SELECT column_name FROM latest.contract_differences")
    assert sorted(listed) == [("entry_age",), ("sum_insured",), ("tariff",), ("term",)]


@pytest.mark.parametrize("year", YEARS[:2])
def test_the_run_fails_without_a_tenth_of_the_contracts(books, year, tmp_path):
    contracts = books.years[year].tables["contracts"]
    run = books.run_with(tmp_path / "co", year, [it for k, it in enumerate(contracts) if k % 10])
    assert not run.passed
    assert ("unexplained_limit",) in rows(
        run, "SELECT name FROM latest.failed_checks WHERE severity = 'error'"
    )


def test_withdrawals_that_the_run_is_not_told_of_show_in_the_claims(books, tmp_path):
    """They are no gain, so the reserve's line is out by as much."""
    year = YEARS[-1]
    known = books.years[year - 1].tables["changes"]
    run = books.run(tmp_path / "co", year, changes=known)
    query = "SELECT sum(difference)::DOUBLE FROM latest.reconciliation WHERE item = 'claims'"
    assert rows(run, query)[0][0] > LIMIT * books.gross_surplus(year)


def test_late_exits_that_the_run_is_not_told_of_stay_unexplained(books, tmp_path):
    year, untold = YEARS[-1], {"exit_date": None, "exit_cause": None}
    contracts = [
        it | untold if books.story(it["contract_id"]) in ("late death", "late lapse") else it
        for it in books.years[year].tables["contracts"]
    ]
    run = books.run_with(tmp_path / "co", year, contracts)
    assert unexplained(run) > 10 * LIMIT * books.gross_surplus(year)
