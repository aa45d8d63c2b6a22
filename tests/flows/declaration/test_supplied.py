"""Contracts whose values the policy system supplies."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

import surplus
from tests.books import SYSTEMS
from tests.companies import MAKEHAM, assert_as_run, results, write_company, write_rows
from tests.flows.declaration.test_refused_contracts import refused

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

INTEREST, ALPHA, BETA, GAMMA, CHARGE = 0.02, 0.03, 0.04, 0.002, 0.05
COSTS = {"interest": INTEREST, "alpha": ALPHA, "beta": BETA, "gamma": GAMMA}
COSTS |= {"surrender_charge": CHARGE, "statutory_surrender": False}
ASSUMED = {"mortality_factor": 0.7, "acquisition_cost": 0.025, "collection_cost": 0.02}
ASSUMED |= {"admin_cost": 0.001, "unit_cost": 5, "lump_sum_rate": 0.4}
SHAPES = {
    "endowment": {"term": 12, "premium_term": 9},
    "term": {"term": 12, "premium_term": 12},
    "deferred_annuity": {"term": 15, "premium_term": 7, "deferral": 7},
    "immediate_annuity": {"term": 12, "premium_term": 1, "deferral": 0},
}
STARTS = (date(2019, 7, 1), date(2020, 1, 1), date(2025, 3, 9), date(2026, 1, 1), date(2014, 10, 1))


def by_hand(row, product):
    """The textbook values, with reserves built up forwards from the premium."""
    n, k, insured, v = row["term"], row["premium_term"], row["sum_insured"], 1 / (1 + INTEREST)
    q = [MAKEHAM[row["entry_age"] + t] for t in range(n)]
    death = 0 if "annuity" in product else insured
    paid = [insured * (t >= row.get("deferral", n)) for t in range(n)]
    alive = [1.0]
    for t in range(n):
        alive.append(alive[t] * v * (1 - q[t]))
    benefits = sum(alive[t] * (paid[t] + v * q[t] * death + GAMMA * insured) for t in range(n))
    benefits += alive[n] * insured * (product == "endowment")
    premium = benefits / ((1 - BETA) * sum(alive[:k]) - ALPHA * k)
    reserve, rows = 0.0, []
    for t in range(n):
        due = premium * (t < k)
        kept = reserve + (1 - BETA) * due - ALPHA * k * due * (t == 0) - GAMMA * insured - paid[t]
        closing = (kept / v - q[t] * death) / (1 - q[t])
        surrender = closing if t == n - 1 else max((1 - CHARGE) * closing, 0)
        rows.append(
            {"policy_year": t + 1, "reserve": reserve, "premium": due, "payout": paid[t]}
            | {"death_benefit": death, "surrender_value": None if paid[t] else max(surrender, 0)}
        )
        reserve = closing
    rows.append({"policy_year": n + 1, "reserve": reserve})
    return [{"contract_id": row["contract_id"]} | it for it in rows]


def both_ways(folder, year, settings):
    """One company as priced and as supplied, the latter with its rows in reverse."""
    uses, members, values = ["cash", "accumulation", "premium_offset"], [], []
    for k, (product, system) in enumerate((a, b) for a in SHAPES for b in SYSTEMS):
        row = {"contract_id": f"c{k}", "tariff": f"{product}/{system}", "use": uses[k % 3]}
        row |= {"start_date": STARTS[(k + k // 5) % 5], "entry_age": 45 + k, "sum_insured": 9000.0}
        if k in (0, 6):
            row |= {"exit_date": date(2026, 8, 5), "exit_cause": "death" if k else "lapse"}
        members.append(row | SHAPES[product])
        values += by_hand(members[-1], product)
    declared = [
        {"profit_class": name, "system": name, "total_interest": 0.03, "at_annuity_start": "cash"}
        | it
        for name, it in SYSTEMS.items()
    ]
    for way, tables in (("priced", {}), ("supplied", {"supplied_values": values[::-1]})):
        tariffs = [
            {"tariff": f"{a}/{b}", "product": "supplied" if tables else a, "profit_class": b}
            | COSTS
            for a in SHAPES
            for b in SYSTEMS
        ]
        yield write_company(
            folder / way / str(year),
            year=year,
            q=MAKEHAM,
            settings=settings,
            contracts=members,
            tariffs=tariffs,
            declaration=declared,
            assumptions=[ASSUMED],
            lapses=[{"rate": 0.04}],
            **tables,
        )


def test_a_company_entered_as_supplied_values_is_the_company_priced(tmp_path):
    for year in (2025, 2026):
        for folder in both_ways(tmp_path, year, '[books]\nconvention = "dated"'):
            db = surplus.run(folder, db=folder.parent / "ledger.duckdb", partition_size=60).db
            surplus.approve(db, despite_failures=True)
    for table in (
        *("gains", "allocations", "financeability", "credits", "valuations", "experience"),
        *("group_financeability", "reconciliation", "stress_results"),
    ):
        priced, supplied = (
            surplus.sql(tmp_path / way / "ledger.duckdb", f"FROM {table} ORDER BY ALL")
            for way in ("priced", "supplied")
        )
        assert priced.height
        assert_frame_equal(priced, supplied, abs_tol=1e-6, rel_tol=1e-7)
    assert surplus.verify(db).is_empty()
    told = surplus.explain(db, "c1")
    assert told["agrees"]
    assert any(it["formula"] == "by the policy system" for it in told["steps"])


def test_a_trial_on_supplied_values_gives_the_figures_of_a_run(tmp_path):
    _, folder = both_ways(tmp_path, 2025, "")
    trial = surplus.try_rates(surplus.run(folder).db, {"natural.total_interest": 0.045})
    declared = pl.read_csv(folder / "declaration.csv", infer_schema=False)
    raised = pl.when(profit_class="natural").then(pl.lit("0.045")).otherwise("total_interest")
    declared.with_columns(total_interest=raised).write_csv(folder / "declaration.csv")
    assert_as_run(trial, results(folder))


SUPPLIED = {"tariffs": [{"product": "supplied"}], "declaration": [{"total_interest": 0.03}]}
JULY = {"start_date": date(2020, 7, 1)}


def rows(first, last, contract="1", **more):
    """The standard endowment of tests.companies."""
    return [
        {"contract_id": contract, "policy_year": y, "reserve": 100 * (y - 1), "premium": 100}
        | {"death_benefit": 1000, "surrender_value": 90 * y}
        | more
        for y in range(first, last + 1)
    ]


def test_values_that_stop_short_give_gains_and_credits_but_no_financeability(tmp_path):
    values = rows(5, 7) + rows(6, 8, "2") + rows(5, 11, "3")  # the second is from 1 January
    found = results(
        write_company(tmp_path, contracts=[JULY, {}, JULY], supplied_values=values, **SUPPLIED)
    )
    assert found["allocations"]["total"].to_list() == [15, 18, 15]
    assert found["gains"].filter(basis="expected")["interest"][1] == approx(600 * 0.04)
    assert found["financeability"]["financeable"].to_list() == [None, None, True]
    assert found["financeability"]["pv_gains"].null_count() == 2
    assert found["group_financeability"]["financeable"].to_list() == [None]


def test_a_year_without_a_surrender_value_has_no_lapses(tmp_path):
    values = rows(5, 11) + rows(5, 11, "2", surrender_value=None)
    folder = write_company(
        tmp_path, contracts=[{}, {}], supplied_values=values, lapses=[{"rate": 0.1}], **SUPPLIED
    )
    assert results(folder)["gains"].filter(basis="expected")["lapse"].to_list() == approx([6, 0])


def test_values_and_studies_show_only_what_is_supplied(tmp_path):
    values = rows(5, 8) + rows(1, 11, "2")
    folder = write_company(tmp_path, contracts=[JULY, JULY], supplied_values=values, **SUPPLIED)
    listed = surplus.values(folder).filter(contract_id="1")
    assert listed.select("t", "zillmer_reserve").rows() == [(t, 100 * t) for t in range(4, 8)]
    with pytest.warns(UserWarning, match="1 contracts are left out"):
        assert surplus.study_lapse(folder, factors=[1])["contract_id"].to_list() == ["2"]


def test_a_debt_in_the_first_year_counts_as_nothing(tmp_path):
    new, values = {"start_date": date(2025, 1, 1)}, rows(1, 1, reserve=-30) + rows(2, 3)
    found = results(write_company(tmp_path, contracts=[new], supplied_values=values, **SUPPLIED))
    assert found["gains"]["cost"].to_list() == [0, 0]
    assert any("negative reserves for policy year 1" in it for it in found["warnings"])


def test_every_fault_of_the_values_is_told_with_its_row(tmp_path):
    lapsed = JULY | {"exit_date": date(2025, 3, 1), "exit_cause": "lapse"}
    members = [JULY, JULY, JULY, lapsed, {"tariff": "P"}, JULY | {"use": "bonus_sum"}, JULY]
    values = [
        *rows(6, 7),  # lacks year 5
        *(*rows(5, 5, "2"), *rows(7, 7, "2"), *rows(7, 7, "2")),
        *rows(1, 1, "3", reserve=5), *rows(2, 12, "3"),
        *rows(5, 6, "4", surrender_value=None),
        *rows(5, 5, "5"), *rows(5, 5, "nobody"), *rows(5, 7, "6"),
    ]  # fmt: skip
    tariffs = [{"product": "supplied"}, {"tariff": "P"}]
    changes = [{"contract_id": "6", "date": date(2024, 3, 1), "change": "reduction", "share": 0.5}]
    folder = write_company(
        tmp_path, contracts=members, tariffs=tariffs, supplied_values=values, changes=changes
    )
    found = refused(folder)
    assert "from 5 to 7" in found["contracts", 2, "contract_id"]
    assert set(found) == {
        *(
            ("contracts", *it)
            for it in ((2, "contract_id"), (5, "exit_cause"), (7, "use"), (8, "contract_id"))
        ),
        *(("supplied_values", it, "policy_year") for it in (5, 6, 18)),
        *(("supplied_values", it, "contract_id") for it in (21, 22)),
        ("supplied_values", 7, "reserve"),
        ("changes", 2, "change"),
    }


def test_a_contract_may_lie_across_the_batches_that_are_read(tmp_path, monkeypatch):
    folder = write_company(tmp_path, contracts=[JULY] * 3, **SUPPLIED)
    values = [it for k in "123" for it in rows(5, 11, k)]
    write_rows(folder / "supplied_values.csv", sorted(values, key=lambda it: -it["policy_year"]))
    whole = results(folder)["financeability"]
    monkeypatch.setattr("flows.declaration.load_supplied._READ_AT_ONCE", 4)
    assert_frame_equal(results(folder)["financeability"], whole)
    assert whole.select(pl.col("pv_gains").n_unique()).item() == 1
