"""Figures that were calculated elsewhere; tests/reference/README.md credits them."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import surplus
from flows.declaration.load import FOR_VALUES, load
from tests import companies
from tests.companies import REFERENCE
from transforms.engine.crediting import allocate
from transforms.engine.run import arguments
from transforms.engine.sweep import sweep
from transforms.financeability.request import Request
from transforms.formulas.model import Balances
from transforms.gains.contribution import set_year
from transforms.portfolio.positions import at_inception


def expected(path):
    return pl.read_csv(REFERENCE / path, schema_overrides={"contract_id": pl.String})


def assert_close(found, wanted, tolerance):
    found = found.select(wanted.columns).cast(wanted.schema)
    assert_frame_equal(found, wanted, rel_tol=0, abs_tol=tolerance, check_row_order=False)


@pytest.fixture(scope="module")
def ledger(tmp_path_factory):
    return surplus.run(companies.small_company(tmp_path_factory.mktemp("small") / "co")).db


@pytest.mark.parametrize(
    ("table", "rows", "tolerance"),
    [
        ("hardy", "true", 1e-11),
        ("gains", "basis = 'expected'", 1e-4),
        ("minimum_share", "true", 1e-9),
        ("allocations", "true", 1e-9),
    ],
)
def test_the_small_company_matches(ledger, table, rows, tolerance):
    found = surplus.sql(ledger, f"FROM latest.{table} WHERE {rows}")
    assert_close(found, expected(f"small_company/expected/{table}.csv"), tolerance)


def test_the_small_companys_financeability_matches(ledger):
    wanted = expected("small_company/expected/financeability.csv")
    found = surplus.sql(ledger, "FROM latest.financeability").join(wanted, "contract_id", "semi")
    assert_close(found, wanted, 1e-4)
    assert_close(found, wanted.select("contract_id", "internal_rate"), 1e-6)


def test_premiums_and_reserves_match_lifeinsurer():
    with pytest.warns(UserWarning, match="soa:959 does not close"):
        found = surplus.values(REFERENCE / "lifeinsurer")
    assert_close(found, expected("lifeinsurer/expected/values.csv"), 1e-4)


def test_accumulation_over_whole_terms_matches_lifeinsurer(tmp_path):
    loaded = load(REFERENCE / "lifeinsurer", tmp_path, FOR_VALUES)
    contracts, rows = loaded.partitions[0].read("contracts"), []
    for scheme in expected("lifeinsurer/schemes.csv").iter_rows(named=True):
        name = scheme.pop("contract_id")
        tariff = loaded.company.tariffs.filter(tariff=name).with_columns(
            accounting_group=pl.lit("G"), profit_class=pl.lit("C")
        )
        declared = scheme | {"use": "accumulation"}
        basis = companies.basis(
            declared=declared, tariffs=tariff, curves=loaded.company.basis.curves
        )
        position = at_inception(basis.cover(contracts.filter(contract_id=name)))
        given, *_ = arguments(position, basis, Request(gains=False))
        sweep(*given)
        work, tables, contract = given.work, given.tables, given.portfolio.contracts[0]
        year, credit, balances, base = work.year[0], work.credit[0], Balances(), given.asked.base[0]
        for t in range(contract.term):
            set_year(year, work.outcomes, t, 0, work.values, contract, tables, balances)
            allocate(credit, balances, year, 0, work, tables, contract, base, False)
            shares = (credit.interest, credit.risk, credit.cost, credit.account_interest)
            rows.append((name, t + 1, *shares, balances.profit_account))
    wanted = expected("lifeinsurer/expected/accumulation.csv")
    assert_close(pl.DataFrame(rows, wanted.schema, orient="row"), wanted, 1e-4)


def test_the_lapse_study_matches_stauber(tmp_path):
    found = surplus.study_lapse(REFERENCE / "stauber", chart=tmp_path / "lapse.svg")
    wanted = expected("stauber/expected/lapse.csv").cast({"gross_premium": pl.Float64})
    keys = ["contract_id", "lapse_factor"]
    assert found.columns == wanted.columns
    assert_close(found, wanted.select(*keys, "gross_premium"), 0)
    assert_close(found, wanted.select(*keys, "pv_gains"), 0.6)
    assert_close(found, wanted.select(*keys, "bonus", "dividend"), 0.2)
    assert "n50-x20" in (tmp_path / "lapse.svg").read_text(encoding="utf-8")
