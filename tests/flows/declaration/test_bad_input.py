import re
from datetime import date
from pathlib import Path

import pytest

import surplus
from tests.companies import cli, edit, results, write_company, write_rows

DEATH = {"exit_cause": "death"}


def problems(folder):
    with pytest.raises(surplus.InputError) as refused:
        surplus.check(folder)
    return refused.value.problems


def only_problem(folder):
    found = problems(folder)
    assert found.height == 1, found.rows()
    return found.row(0, named=True)


@pytest.mark.parametrize(
    ("product", "contract", "column", "words"),
    [
        ("endowment", {"tariff": "X"}, "tariff", "unknown tariff"),
        ("endowment", {"contract_id": "1"}, "contract_id", "duplicate of row 2"),
        ("endowment", {"entry_age": 101}, "entry_age", "outside the table q.csv"),
        ("endowment", {"entry_age": None}, "entry_age", "or birth_date"),
        ("endowment", {"premium_term": 11}, "premium_term", "beyond the term of 10"),
        ("endowment", {"premium_term": None}, "premium_term", "is blank"),
        ("endowment", {"term": None}, "term", "lifelong"),
        ("endowment", {"sum_insured": "inf"}, "sum_insured", ""),
        ("endowment", {"sum_insured": -1}, "sum_insured", "at least 0"),
        ("endowment", {"deferral": 3}, "deferral", "only a deferred annuity"),
        ("endowment", {"yearly_increase": 5}, "yearly_increase", "scale_system"),
        ("endowment", {"use": "accumulate!"}, "use", "accumulation"),
        ("endowment", DEATH, "exit_date", "is blank"),
        ("endowment", {"exit_date": date(2025, 1, 5)}, "exit_cause", "is blank"),
        ("endowment", DEATH | {"exit_date": date(2019, 1, 1)}, "exit_date", "before start_date"),
        ("endowment", DEATH | {"exit_date": date(2030, 1, 2)}, "exit_date", "after the end"),
        (
            "endowment",
            {"exit_cause": "maturity", "exit_date": date(2025, 1, 1)},
            "exit_date",
            "end of the term",
        ),
        ("term", {"use": "term_shortening"}, "use", "no use for a term contract"),
        (
            "whole_life",
            {"term": None, "entry_age": 98, "premium_term": 1},
            "start_date",
            "outlived",
        ),
        (
            "immediate_annuity",
            {"exit_cause": "lapse", "exit_date": date(2025, 2, 1)},
            "exit_cause",
            "cannot lapse",
        ),
    ],
)
def test_a_bad_contract_is_named_by_row_and_column(tmp_path, product, contract, column, words):
    write_company(tmp_path, contracts=[{}, contract], tariffs=[{"product": product}])
    found = only_problem(tmp_path)
    assert (found["file"], found["row"], found["column"]) == ("contracts.csv", 3, column)
    assert re.search(words, found["message"])


@pytest.mark.parametrize(
    ("table", "rows", "file", "column"),
    [
        ("tariffs", [{"profit_class": "X"}], "tariffs", "profit_class"),
        ("tariffs", [{"table_male": "soa:0"}], "tariffs", "table_male"),
        ("tariffs", [{"interest": None}], "tariffs", "interest"),
        ("tariffs", [{"premium_refund": 1}], "tariffs", "premium_refund"),
        ("tariffs", [{"alpha": 0.7, "beta": 0.4}], "contracts", "tariff"),
        ("assumptions", [{"lapse_table": "X"}], "assumptions", "lapse_table"),
        ("assumptions", [{"accounting_group": "X"}], "tariffs", "accounting_group"),
        ("lapses", [{}, {"policy_year": 3}], "lapses", "policy_year"),
        ("lapses", [{}, {}], "lapses", "policy_year"),
        ("declaration", [{"risk_rate": None}], "declaration", "risk_rate"),
        ("declaration", [{"use": None}], "declaration", "use"),
        ("declaration", [{"rate": 0.1}], "declaration", "rate"),
        (
            "declaration",
            [{"system": "mechanical", "rate": 0.1, "base": "reserve"}],
            "declaration",
            "base",
        ),
        (
            "declaration",
            [{"terminal_rate": 0.01, "terminal_on_death": 1}],
            "declaration",
            "terminal_on_lapse",
        ),
        ("declaration", [{"system": "index", "pot": 5, "risk_weight": 1}], "declaration", "pot"),
        ("stresses", [{"stress": "base", "risk": "cost", "shock": 1}], "stresses", "stress"),
        ("scenarios", [{"path": 1, "year": 2027, "interest": 0.01}], "scenarios", "year"),
    ],
)
def test_tables_must_agree_with_each_other(tmp_path, table, rows, file, column):
    found = only_problem(write_company(tmp_path, **{table: rows}))
    assert (found["file"], found["column"]) == (f"{file}.csv", column)
    assert found["row"] >= 2


def test_a_duplicate_is_found_across_partitions(tmp_path):
    write_company(tmp_path, contracts=[{}, {}, {"contract_id": "1"}])
    with pytest.raises(surplus.InputError, match=r"row 4.*duplicate of row 2"):
        surplus.run(tmp_path, partition_size=1)


def test_ids_that_differ_in_leading_zeros_are_two_contracts(tmp_path):
    found = results(
        write_company(tmp_path, contracts=[{"contract_id": "007"}, {"contract_id": "7"}])
    )
    assert found["allocations"]["contract_id"].to_list() == ["007", "7"]


def test_a_table_that_does_not_close_is_warned_of_for_lifelong_contracts(tmp_path):
    q = dict.fromkeys(range(101), 0.4)
    write_company(tmp_path, q=q, contracts=[{"term": None}], tariffs=[{"product": "whole_life"}])
    assert any("q.csv does not close" in it for it in results(tmp_path)["warnings"])


def test_a_tariff_without_contracts_needs_no_rates_or_accounts(tmp_path):
    unused = {"tariff": "U", "profit_class": "X", "accounting_group": "Y"}
    assert results(write_company(tmp_path, tariffs=[{}, unused]))["allocations"].height == 1


def test_a_portfolio_wholly_outside_the_year_is_counted(tmp_path):
    found = results(write_company(tmp_path, contracts=[{"start_date": date(2030, 1, 1)}]))
    assert found["movements"].select("movement", "contracts").rows() == [("not_started", 1)]
    assert any("No contract is in force" in it for it in found["warnings"])


def test_a_term_may_outrun_only_a_table_that_closes(tmp_path):
    old = [{"entry_age": 99, "term": 60, "premium_term": 1, "start_date": date(2025, 1, 1)}]
    found = results(write_company(tmp_path, contracts=old, q={99: 0.5, 100: 1.0}))
    assert found["reconciliation"].filter(item="premiums")["explained"].item() == 1000
    with pytest.raises(surplus.InputError, match=r"column term.*contract 1.*q\.csv"):
        results(write_company(tmp_path, contracts=old, q={99: 0.5, 100: 0.4}))


def test_an_instalment_given_as_the_yearly_premium_is_warned_of(tmp_path):
    write_company(tmp_path, contracts=[{"gross_premium": 8.5}, {"gross_premium": 110}, {}])
    assert any("tariff's: 1 in 'T'" in it for it in results(tmp_path)["warnings"])


def test_all_problems_are_listed_at_once_and_nothing_is_written(tmp_path):
    members = [{"tariff": "[red]X"}, {"sum_insured": "much"}]
    write_company(tmp_path, contracts=members, settings="colour = 1", declaration=[{"use": None}])
    edit(tmp_path / "accounts.csv", "premiums", "premium")
    before = set(tmp_path.iterdir())
    done = cli("run", tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert set(tmp_path.iterdir()) == before
    assert "Traceback" not in done.stderr
    for words in (
        "5 problems",
        "row 2, column tariff, value '[red]X'",
        "'much'",
        "colour",
        "use",
        "premium",
    ):
        assert words in done.stderr


def test_a_long_list_is_summarised_and_written_out_in_full(tmp_path):
    write_company(tmp_path, contracts=[{"tariff": "=X"}] * 3000)
    done = cli("check", tmp_path)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) < 10
    listed = Path(done.stderr.split("The full list is in ")[1].strip())
    lines = listed.read_text(encoding="utf-8").splitlines()
    listed.unlink()
    assert len(lines) == 3001
    assert ",'=X," in lines[-1]


def test_a_file_without_contracts_is_refused(tmp_path):
    path = write_company(tmp_path) / "contracts.csv"
    path.write_text(path.read_text().splitlines()[0] + "\n")
    assert only_problem(tmp_path)["file"] == "contracts.csv"


def test_a_treaty_needs_a_group_with_accounts(tmp_path):
    treaty = {"treaty": "A", "accounting_group": "X", "premium": 1, "claims": 0, "deduction": 0}
    priced = {"expected_claims": 2, "shape": "inf", "loss_ratio": 0.7}
    write_rows(
        write_company(tmp_path) / "treaties.csv",
        [treaty | priced | {"rate": 0.5, "carry_forward": "none"}],
    )
    assert only_problem(tmp_path)["column"] == "accounting_group"
