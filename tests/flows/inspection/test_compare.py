"""`values --compare`. The policy system is a textbook calculation that shares no code with ours."""

import io
import json
from datetime import date

import polars as pl
import pytest
from typer.testing import CliRunner

from flows.cli import build
from flows.inspection import compare_values, comparing, system_file, values
from schemas.errors import InputError
from tests.companies import MAKEHAM, write_company, write_rows

OURS = {"interest": 0.02, "alpha": 0.03, "beta": 0.04, "gamma": 0.002}
LIVES = [(30, 20, 50_000, 12), (45, 12, 20_000, 4), (52, 9, 8_000, 1)]
"""Age at the last birthday, term, sum and instalments; all are eight months past that birthday."""


def textbook(age, term, insured, interest, alpha, beta, gamma, on_sum=False, older=1):
    """The gross premium of an endowment, and its net and Zillmer reserves by time."""
    v, single, annuity = 1 / (1 + interest), [1.0], [0.0]
    for t in reversed(range(term)):
        q = MAKEHAM[age + older + t]
        single.insert(0, v * (q + (1 - q) * single[0]))
        annuity.insert(0, 1 + v * (1 - q) * annuity[0])
    needed = insured * (single[0] + gamma * annuity[0] + alpha * on_sum)
    gross = needed / ((1 - beta) * annuity[0] - alpha * term * (not on_sum))
    debt = alpha * (insured if on_sum else term * gross)
    net = [
        insured * (it - single[0] / annuity[0] * a) for it, a in zip(single, annuity, strict=True)
    ]
    return gross, net, [it - debt * a / annuity[0] for it, a in zip(net, annuity, strict=True)]


def as_it_is(gross, net, zillmer, frequency):
    return gross, zillmer


SYSTEMS = {
    "right": ({}, as_it_is, None),
    "age": ({"older": 0}, as_it_is, "tariffs: age_rule = last_birthday"),
    "base": ({"on_sum": True}, as_it_is, "tariffs: alpha_base = sum_insured"),
    "interest": ({"interest": 0.0275}, as_it_is, "tariffs: interest = 0.0275"),
    "beta": ({"beta": 0.0525}, as_it_is, "tariffs: beta = 0.0525"),
    "unit": ({"gamma": 0.0002}, as_it_is, "tariffs: gamma = 0.0002 (per mille, not percent)"),
    "rounded": ({}, lambda g, n, z, m: (round(g), z), "tariffs: premium_rounding = 1"),
    "monthly": ({}, lambda g, n, z, m: (g / m, z), "the file gives premiums per instalment"),
    "net": ({}, lambda g, n, z, m: (g, n), "tariffs: zillmer = 0"),
    "floored": ({}, lambda g, n, z, m: (g, max(z, 0)), "the file floors reserves at zero"),
    "two": ({"interest": 0.03, "alpha": 0.02}, as_it_is, None),
    "one": ({}, lambda g, n, z, m: (g + 5 * (m == 4), z), None),
}
"""By tariff: the system's own basis, what it makes of its figures, and the remedy."""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder, contracts, rows = tmp_path_factory.mktemp("company"), [], []
    for name, (basis, shown, _) in SYSTEMS.items():
        for age, term, insured, frequency in LIVES:
            key = {"contract_id": f"{name}-{age}"}
            contracts.append(
                key
                | {"tariff": name, "entry_age": None, "birth_date": date(2019 - age, 5, 1)}
                | {"term": term, "premium_term": term, "sum_insured": insured}
                | {"premium_frequency": frequency}
            )
            gross, net, zillmer = textbook(age, term, insured, **OURS | basis)
            for t in (0, 1, 6):
                premium, reserve = (
                    round(it, 2) for it in shown(gross, net[t], zillmer[t], frequency)
                )
                rows.append(key | {"t": t, "gross_premium": premium, "zillmer_reserve": reserve})
    yearly = [
        {"tariff": name, "premium_frequency": it, "surcharge": 0}
        for name in SYSTEMS
        for it in (4, 12)
    ]
    tariffs = [OURS | {"tariff": it} for it in SYSTEMS]
    write_company(folder, q=MAKEHAM, tariffs=tariffs, contracts=contracts, surcharges=yearly)
    write_rows(folder / "system.csv", rows)
    return compare_values(folder, folder / "system.csv")


@pytest.mark.parametrize("tariff", SYSTEMS)
def test_the_setting_that_removes_a_difference_is_named(found, tariff):
    differing = found.by_tariff.filter(pl.col("differing") > 0, tariff=tariff)
    assert differing.is_empty() == (tariff == "right")
    remedy = SYSTEMS[tariff][2]
    for named in differing["remedy"]:
        assert named is None if remedy is None else named.startswith(remedy)


def test_differences_are_summed_and_the_largest_come_first(found):
    row = found.by_tariff.filter(tariff="one", figure="gross_premium").row(0, named=True)
    assert (row["compared"], row["differing"]) == (9, 3)
    assert row["difference"] == pytest.approx(15, abs=0.05)
    assert found.differences["difference"].abs().is_sorted(descending=True)
    assert not found.passed


@pytest.fixture
def folder(tmp_path):
    """Premiums of 100, and reserves of 600 at the balance date, but for the lapsed contract 3."""
    lapsed = {"exit_date": date(2025, 3, 1), "exit_cause": "lapse"}
    return write_company(tmp_path / "company", contracts=[{}, {"profit_account": 50}, lapsed])


def system(folder, text):
    (file := folder.parent / "system.csv").write_text(text, encoding="cp1252")
    return file


def surplus(*arguments):
    return CliRunner().invoke(build(), ["values", *map(str, arguments)])


@pytest.mark.parametrize("options", [[], ["--at-balance-date"]])
def test_our_own_output_is_a_valid_file(folder, options, recwarn):
    file = system(folder, surplus(folder, "--format", "csv", *options).stdout)
    result = surplus(folder, "--compare", file)
    assert (result.exit_code, len(recwarn)) == (0, 0)
    assert "compared agree" in result.stdout


def test_a_german_file_with_its_own_headers(folder):
    with (folder / "company.toml").open("a", encoding="utf-8") as settings:
        settings.write('[tables.cases]\ncolumns.booked_reserve = "Rückstellung gesamt"\n')
    header = "Polizzennummer;Jahresprämie;Deckungskapital;Rückstellung gesamt\n"
    file = system(folder, header + "1;100,00;600,00;600\n2;100,01;600,00;1.650,00\n3;100;0;0\n")
    differences = compare_values(folder, file).differences
    assert differences.select("contract_id", "figure", "ours").rows() == [
        ("2", "booked_reserve", pytest.approx(650))
    ]


def test_a_contracts_own_premium_is_held_against_the_tariffs(tmp_path, recwarn):
    write_company(tmp_path, contracts=[{"gross_premium": 100}, {"gross_premium": 103}])
    found = compare_values(tmp_path, tmp_path / "contracts.csv")
    assert found.differences.select("contract_id", "difference").rows() == [("2", pytest.approx(3))]
    assert not recwarn
    assert compare_values(tmp_path, tmp_path / "contracts.csv", tolerance=3).passed
    assert compare_values(tmp_path, tmp_path / "contracts.csv", contract="1").passed


@pytest.mark.filterwarnings("ignore:tariffs.csv")
def test_company_settings_are_tried_too(tmp_path):
    # A premium of 1,000 grows to 1,200 by the balance date; half way, it is 1,100.
    tariff = {"interest": 0.2}
    contracts = [
        {"term": 1, "premium_term": 1, "sum_insured": 1200, "start_date": date(2025, 1, 1)}
    ]
    folder = write_company(tmp_path / "company", tariffs=[tariff], contracts=contracts)
    found = compare_values(folder, system(folder, "contract_id,reserve\n1,1100\n"))
    assert found.by_tariff["remedy"].to_list() == ['company.toml: balance_date_method = "mid_year"']


def test_missing_contracts_are_told_and_an_unknown_one_fails(folder):
    sample = compare_values(folder, system(folder, "contract_id,reserve\n1,600\n"))
    assert sample.passed
    assert sample.missing.rows() == [("2", "T", "file")]
    file = system(folder, "contract_id,reserve\n1,600\n2,601.125\n9,5\n")
    result = surplus(folder, "--compare", file, "--format", "json")
    assert result.exit_code == 3
    differing, unknown = json.loads(result.stdout)
    assert (differing["difference"], differing["remedy"]) == (pytest.approx(1.125), None)
    assert (unknown["contract_id"], unknown["missing_from"]) == ("9", "contracts")
    assert "no single setting does" in surplus(folder, "--compare", file).stdout


def test_a_row_of_totals_is_no_unknown_contract(folder):
    file = system(folder, "contract_id,reserve\n1,600\n2,600\nSumme,1200\n")
    with pytest.warns(UserWarning, match="skipped the totals"):
        assert compare_values(folder, file).passed


def test_batches_and_partitions_change_nothing(folder, monkeypatch):
    rows = values(folder).with_columns(pl.col("net_reserve") + pl.col("t")).reverse()
    file = system(folder, rows.write_csv())
    whole = compare_values(folder, file)
    monkeypatch.setattr(comparing, "WITH_ALL_TIMES", 2)
    monkeypatch.setattr(system_file, "_READ_AT_ONCE", 15)
    assert compare_values(folder, file).differences.equals(whole.differences)
    printed = surplus(folder, "--compare", file, "--format", "csv").stdout
    assert pl.read_csv(io.StringIO(printed))["difference"].sum() == pytest.approx(3 * 55)


@pytest.mark.filterwarnings("ignore:system.csv")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("contract_id,amount\n1,600\n", "has no figures"),
        ("contract_id,reserve\n1,600\n1,500\n", "row 3, column contract_id.*in row 2 already"),
        ("contract_id,reserve\n1,600\n2,much\n", "row 3, column reserve"),
        ("contract_id,t,booked_reserve\n1,5,600\n", "stands at the balance date"),
    ],
)
def test_a_bad_file_is_refused(folder, text, message):
    with pytest.raises(InputError, match=message):
        compare_values(folder, system(folder, text))
