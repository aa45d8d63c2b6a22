import io
import json
import warnings
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

from flows.cli.study import app
from flows.studies.bonus_malus import study_bonus_malus, study_claim_counts, study_ladder
from flows.studies.commission import study_commission, study_members
from flows.studies.payg import study_payg
from flows.studies.scale_gain import study_scale_gain
from schemas.errors import InputError

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "data" / "studies"
PORTFOLIO = ["--frequency", "0.22", "--heterogeneity", "0.17"]

pytestmark = pytest.mark.filterwarnings("ignore:The table .* ends at age")

USUAL = {
    study_commission: {
        "expected_claims": 2,
        "shape": 1,
        "loss_ratio": 0.7,
        "deduction": 0.1,
        "rate": 0.5,
    },
    study_scale_gain: {
        "table": "soa:34008",
        "interest": 0.035,
        "entry_age": 30,
        "term": 2,
        "first_sum": 1000,
        "yearly_increase": 100,
        "system": "level",
        "year": 1,
    },
    study_bonus_malus: {"frequency": 0.2, "heterogeneity": 0.1, "years": 2, "claims": 1},
    study_claim_counts: {"claims": 1, "policies": 5},
    study_payg: {"table": "soa:34030", "entry_age": 25, "retirement_age": 65},
}


@pytest.fixture
def run(tmp_path):
    def run(study, *changes, **options):
        rows = [
            {k: str(v) if v != "" else None for k, v in (USUAL[study] | it).items()}
            for it in changes
        ]
        pl.DataFrame(rows).write_csv(tmp_path / "cases.csv")
        return study(tmp_path / "cases.csv", **options)

    return run


def surplus_study(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("study", "paper"),
    [
        ("commission", "strickler"),
        ("scale-gain", "zwinggi"),
        ("bonus-malus", "liebmann"),
        ("payg", "ettl"),
    ],
)
def test_the_published_figures_are_reproduced_and_the_rows_pass_through(study, paper):
    file = ROOT / "tests" / "reference" / f"{paper}.csv"
    printed = surplus_study(study, file, "--format", "csv")
    supplied = pl.read_csv(file, infer_schema=False)
    output = pl.read_csv(io.StringIO(printed), infer_schema=False)
    assert output[:, : supplied.width].equals(supplied)
    for row in output.iter_rows(named=True):
        value = float(row[row["result"]]) * float(row["scale"])
        assert value == pytest.approx(float(row["printed"]), abs=float(row["tolerance"])), row


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        (["commission", EXAMPLES / "commission.csv"], 8),
        (["scale-gain", EXAMPLES / "scale-gain.csv"], 15),
        (["bonus-malus", EXAMPLES / "bonus-malus.csv", "--ladder", EXAMPLES / "ladder.csv"], 9),
        (["claim-counts", EXAMPLES / "claim-counts.csv"], 6),
        (["ladder", "austria-1977", *PORTFOLIO], 18),
        (["payg", EXAMPLES / "payg.csv"], 7),
    ],
    ids=lambda it: it[0] if isinstance(it, list) else it,
)
def test_each_example_runs_and_draws_its_chart(arguments, rows, tmp_path):
    printed = surplus_study(*arguments, "--format", "json", "--chart", tmp_path / "chart.svg")
    assert len(json.loads(printed)) == rows
    assert "</svg>" in (tmp_path / "chart.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("study", "change", "column"),
    [
        (study_commission, {"expected_claims": -1}, "expected_claims"),
        (study_commission, {"shape": 0}, "shape"),
        (study_commission, {"shape": ""}, "shape"),
        (study_commission, {"spread": 1.5}, "spread"),
        (study_commission, {"loss_ratio": 70}, "loss_ratio"),
        (study_commission, {"rate": "half"}, "rate"),
        (study_commission, {"rate": ""}, "rate"),
        (study_commission, {"year": 0}, "year"),
        (study_commission, {"year": 20, "growth": -0.5}, "growth"),
        (study_commission, {"expected_claims": "", "shape": "", "members": "no.csv"}, "members"),
        (study_scale_gain, {"year": 3}, "year"),
        (study_scale_gain, {"year": ""}, "year"),
        (study_scale_gain, {"term": 90}, "term"),
        (study_scale_gain, {"entry_age": 140}, "entry_age"),
        (study_scale_gain, {"interest": 3.5}, "interest"),
        (study_scale_gain, {"table": "soa:0"}, "table"),
        (study_scale_gain, {"system": "path"}, "premium_path"),
        (study_scale_gain, {"system": "path", "premium_path": "1 2 3"}, "premium_path"),
        (study_bonus_malus, {"frequency": 0}, "frequency"),
        (study_bonus_malus, {"claims": 1.5}, "claims"),
        (study_bonus_malus, {"years": 0}, "years"),
        (study_claim_counts, {"policies": -1}, "policies"),
        (study_payg, {"retirement_age": 25}, "retirement_age"),
        (study_payg, {"retirement_age": 120}, "retirement_age"),
        (study_payg, {"retirement_age": ""}, "retirement_age"),
        (study_payg, {"longevity_shift": 30}, "longevity_shift"),
    ],
)
def test_an_impossible_parameter_is_refused_by_row_and_column(run, study, change, column):
    with pytest.raises(InputError) as refusal:
        run(study, {}, change)
    assert refusal.value.problems["file", "row", "column"].rows() == [("cases.csv", 3, column)]


def test_two_members_have_four_outcomes(tmp_path):
    (tmp_path / "two.csv").write_text("sum_insured,q\n1000,0.1\n2500,0.5\n")
    printed = surplus_study(
        "members", tmp_path / "two.csv", "--format", "csv", "--chart", tmp_path / "c.png"
    )
    rows = pl.read_csv(io.StringIO(printed)).select(pl.all().round(12)).rows()
    assert rows == [(0, 0.45, 0.55), (1000, 0.05, 0.5), (2500, 0.45, 0.05), (3500, 0.05, 0)]


def test_a_member_list_without_risk_is_refused(tmp_path):
    (tmp_path / "none.csv").write_text("sum_insured,q\n1000,0\n")
    with pytest.raises(InputError, match="has no risk"):
        study_members(tmp_path / "none.csv")


def test_a_broken_ladder_is_refused_with_all_its_problems(tmp_path):
    (tmp_path / "own.csv").write_text("level,level_factor,next_levels\na,1,a b\nb,2,a c\n")
    with pytest.raises(InputError) as refusal:
        study_ladder(tmp_path / "own.csv", frequency=0.1, heterogeneity=0.1)
    assert refusal.value.problems["row", "column"].rows() == [(None, "entry"), (3, "next_levels")]


@pytest.mark.parametrize(
    "study", [study_commission, study_scale_gain, study_bonus_malus, study_payg]
)
def test_a_file_without_cases_gives_no_rows(study, tmp_path):
    (tmp_path / "cases.csv").write_text(",".join(USUAL[study]) + "\n")
    assert study(tmp_path / "cases.csv", chart=tmp_path / "chart.svg").is_empty()


@pytest.mark.parametrize("name", ["chart.txt", "nowhere/chart.png"])
def test_a_chart_that_cannot_be_written_is_refused(run, tmp_path, name):
    with pytest.raises(InputError, match="chart"):
        run(study_payg, {}, chart=tmp_path / name)


def test_a_users_text_in_a_chart_is_no_formula(run, tmp_path):
    (tmp_path / "$^$.csv").write_text("sum_insured,q\n1000,0.01\n")
    listed = {"members": "$^$.csv", "expected_claims": "", "shape": ""}
    run(study_commission, {}, listed, chart=tmp_path / "chart.svg")
    assert "members $^$.csv" in (tmp_path / "chart.svg").read_text(encoding="utf-8")


def test_a_supplied_column_named_like_a_result_is_kept(run):
    with pytest.warns(UserWarning, match="kept as `factor_input`"):
        result = run(study_bonus_malus, {"factor": "007"})
    assert result["factor_input", "factor"].row(0) == ("007", pytest.approx(1.25))


def test_a_target_out_of_reach_is_a_warning(run):
    with pytest.warns(UserWarning, match="row 3: the target margin is missed"):
        run(study_commission, {"target_margin": 0.1}, {"target_margin": 0.4})


def test_a_premium_path_that_does_not_pay_for_the_benefits_is_scaled_with_a_warning(run):
    with pytest.warns(UserWarning, match="row 3: the premiums are multiplied by"):
        result = run(study_scale_gain, {}, {"system": "path", "premium_path": "1 1"})
    assert result["premium"][1] == pytest.approx(result["premium"][0])


def test_a_rounded_premium_path_passes_without_a_warning():
    with warnings.catch_warnings(action="error"):
        result = study_scale_gain(EXAMPLES / "scale-gain.csv")
    assert result["premium"][-1] == pytest.approx(3182, abs=1)


def test_a_later_retirement_restores_the_rate_before_the_shift(run):
    before, after = run(study_payg, {}, {"longevity_shift": 2.5}).iter_rows(named=True)
    later = {"longevity_shift": 2.5, "retirement_age": after["retirement_age_needed"]}
    assert after["rate"] > before["rate"] == pytest.approx(run(study_payg, later)["rate"].item())
