import io
import shutil
from datetime import date

import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import surplus
from tests.companies import MAKEHAM, assert_as_run, cli, edit, results, write_company, write_rows

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

KEPT = {"total_interest": 0.02, "terminal_on_death": 1, "terminal_on_lapse": 0.5}
CLASSES = {
    "natural": {"use": "bonus_sum", "terminal_rate": 0.002, "valuation_reserve_minimum": 0.001},
    "contribution": {"rate": 0.8, "lag_years": 2, "direct_share": 0.3, "use": "accumulation"},
    "mechanical": {"rate": 0.05, "base": "premium", "use": "premium_offset"},
    "semi_mechanical": {"rate": 0.01, "base": "reserve", "use": "term_shortening"},
    "index": {"pot": 30, "reserve_weight": 1, "sum_weight": 0.1, "use": "bonus_sum"},
}
RATES = {
    "natural.total_interest": st.floats(0, 0.08),
    "natural.terminal_multiple": st.floats(0, 3),
    "natural.valuation_reserve_minimum": st.floats(0, 0.01),
    "contribution.rate": st.floats(0, 1),
    "contribution.lag_years": st.integers(0, 4),
    "mechanical.rate": st.floats(0, 0.9),
    "mechanical.use": st.sampled_from(["cash", "death_bonus"]),
    "semi_mechanical.rate": st.floats(0, 0.2),
    "index.pot": st.integers(0, 3000),
    "index.sum_weight": st.floats(0, 2),
}


def company(folder, changes=(), settings=""):
    """Each system has a class, and the natural one's annuities go on by index."""
    declared = {
        name: KEPT | it | {"profit_class": name, "system": name} for name, it in CLASSES.items()
    }
    for place, value in dict(changes).items():
        name, column = place.split(".")
        declared[name][column] = value
    tariffs = [{"tariff": it, "profit_class": it, "interest": 0.0175} for it in CLASSES]
    annuity = {"product": "deferred_annuity", "profit_class_in_payment": "index"}
    tariffs.append({"tariff": "annuity", "profit_class": "natural"} | annuity)
    contracts = [
        {"tariff": it, "start_date": date(2019, 1 + 2 * k, 1)} for k, it in enumerate(CLASSES)
    ]
    contracts += [
        {"tariff": "annuity", "sum_insured": 60, "term": 20, "deferral": it, "premium_term": it}
        for it in (3, 9)
    ]
    german = "[germany]\ncompute_zzr = true\ncompute_terminal_fund = true\nbenchmark_rate = 0.01\n"
    return write_company(
        folder,
        regime="DE",
        q=MAKEHAM,
        contracts=[it | {"valuation_reserve_weight": 900} for it in contracts],
        tariffs=tariffs,
        declaration=list(declared.values()),
        lapses=[{"rate": 0.03}],
        interest_path=[{"year": 2026, "interest": 0.03}, {"year": 2027, "interest": 0.025}],
        accounts={"rfb_opening": 400, "rfb_withdrawals": 0, "zzr_opening": 0, "claims": 3900},
        settings=german + settings,
    )


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    result = surplus.run(company(tmp_path_factory.mktemp("try")))
    assert result.passed
    return result.db


@settings(max_examples=7)
@given(changes=st.fixed_dictionaries({}, optional=RATES).filter(bool))
@example(changes={"index.pot": 55.55})
@example(changes={"natural.total_interest": 0.031, "contribution.rate": 0.5})
@example(changes={"mechanical.rate": 0.1, "semi_mechanical.rate": 0.15})
def test_a_trial_gives_the_figures_of_a_run(db, tmp_path_factory, changes):
    ran = results(company(tmp_path_factory.mktemp("run"), changes))
    assert_as_run(surplus.try_rates(db, changes), ran)


def test_so_it_does_where_the_year_itself_depends_on_the_rates(tmp_path):
    dated, changes = '[books]\nconvention = "dated"', {"natural.total_interest": 0.04}
    stored = surplus.run(company(tmp_path / "stored", settings=dated))
    ran = results(company(tmp_path / "run", changes, settings=dated))
    assert_as_run(surplus.try_rates(stored.db, changes), ran)


def test_and_in_a_chained_year(db, tmp_path):
    ledger, changes = shutil.copy(db, tmp_path), {"contribution.rate": 0.5, "index.pot": 70}
    surplus.approve(ledger)
    for name, rates in (("stored", {}), ("run", changes)):
        folder = company(tmp_path / name, rates)
        edit(folder / "company.toml", "year = 2025", "year = 2026")
        edit(folder / "company.toml", "[germany]", f"[germany]\nswap_rates.2026 = {[0.02] * 9}")
        (folder / "interest_path.csv").unlink()
        surplus.run(folder, db=ledger)
    names = ("allocations", "financeability", "rfb", "stress_results", "checks")
    ran = {it: surplus.sql(ledger, f"FROM latest.{it}") for it in names}
    assert_as_run(surplus.try_rates(ledger, changes, run=2), ran)


def test_by_hand_from_the_ledger_alone_and_nothing_is_written(tmp_path):
    """The reserve is 600, and the RfB 14: enough for 2%, but not for 2.75%."""
    low = {"rfb_opening": 14, "rfb_withdrawals": 0, "rfb_allocation": 0, "claims": 9999}
    folder = write_company(tmp_path / "co", accounts=low, declaration=[{"total_interest": 0.02}])
    db = surplus.run(folder, db=tmp_path / "ledger.duckdb").db
    shutil.rmtree(folder)
    before = {it: it.read_bytes() for it in tmp_path.iterdir()}

    done = cli("try", "--db", db, "--set", "C.total_interest=2,75 %", "--format", "csv")
    figures = pl.read_csv(io.StringIO(done.stdout)).filter(pl.col("stress").is_null())
    assert figures.select("figure", "stored", "tried").rows() == [
        ("allocated", 12, 16.5),
        ("cost", 12, 16.5),
        ("free_rfb", 2, -2.5),
        ("not_financeable", 0, 0),
        ("passed", 1, 0),
    ]
    assert done.returncode == 3
    assert "a run would fail" in done.stderr
    assert "rfb_covered" in done.stderr
    assert before == {it: it.read_bytes() for it in tmp_path.iterdir()}


def test_a_file_replaces_the_table_and_only_what_it_changes_is_valued(db, tmp_path):
    changes, steps = {"mechanical.rate": 0.07}, []
    file = company(tmp_path, changes) / "declaration.csv"
    trial = surplus.try_rates(db, declaration=file, progress=steps.append)
    assert trial.figures.equals(surplus.try_rates(db, changes).figures)
    assert steps == ["Valuing the contracts of mechanical"]

    write_rows(file, [{"profit_class": "index", "system": "index", "pot": -1, "use": "cash"}])
    with pytest.raises(surplus.InputError) as refused:
        surplus.try_rates(db, declaration=file)
    assert ("declaration.csv", 2, "pot") in refused.value.problems[:, :3].rows()
    assert "natural" in refused.value.problems["value"]


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({}, "Say what to try"),
        ({"naturel.total_interest": 0.03}, "no class 'naturel'. Did you mean 'natural'"),
        ({"natural.total_intrest": 0.03}, "Did you mean 'total_interest'"),
        ({"natural.total_interest": 2.75}, r"natural.total_interest=2.75: .*%"),
        ({"natural.total_interest": "high"}, "natural.total_interest=high: "),
        ({"natural.rate": 0.5}, "has no effect in the natural system"),
        ({"natural.use": "units"}, "contracts.csv, row 2, column use"),
    ],
)
def test_what_a_run_would_refuse_is_refused(db, changes, told):
    with pytest.raises(surplus.InputError, match=told):
        surplus.try_rates(db, changes)
