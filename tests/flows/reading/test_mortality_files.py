import os
import re
import tomllib
from math import atan, exp
from pathlib import Path

import numpy as np
import pytest

from flows.reading.xtbml import published
from schemas.errors import InputError
from schemas.inputs import Lapses
from schemas.reading_settings import Mortality

ROOT = Path(__file__).parents[3]
MARKET = Path(os.environ.get("SURPLUS_MARKET", ROOT.parent / "shared" / "market"))
OWN = "age,q\n40,0.1\n41,0.2\n42,1\n"


def xtbml(cells, before=""):
    values = "".join(f'<Y t="{age}">{q}</Y>' for age, q in cells.items())
    axis = "<MetaData><AxisDef><AxisName>Age</AxisName></AxisDef></MetaData>"
    return f"{before}<XTbML><Table>{axis}<Values><Axis>{values}</Axis></Values></Table></XTbML>"


def refusal(folder, name):
    with pytest.raises(InputError) as raised:
        folder.mortality(name)
    return "\n".join([*folder.errors, str(raised.value)])


def test_a_published_table_has_its_published_rates(company):
    folder = company()
    table = folder.mortality("soa:2117")
    assert table.rates(0)[[0, 1, -1]].tolist() == [0.005343, 0.0003452, 1]
    assert folder.mortality("soa:2117") is table
    assert folder.files().select("file", "rows").rows() == [("soa:2117", 101)]


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("number", [3215, 1449])
def test_a_published_select_table_agrees_with_pymort(company, number):
    from pymort import MortXML

    select, ultimate = MortXML(published(str(number)).read_text("utf-8")).Tables
    early = select.Values.loc[40]["vals"].tolist()
    expected = early + ultimate.Values.loc[40 + len(early) :]["vals"].tolist()
    table = company().mortality(f"soa:{number}")
    assert table.select
    assert table.rates(40).tolist() == expected


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("tables/own.csv", OWN),
        ("own.csv", "Alter;qx\n42;1\n39;\n40;0,1\n41;0,2\n43;\nQuelle: eigene;\n"),
        ("own.xml", xtbml({40: 0.1, 41: 0.2, 42: 1, 43: ""}).encode("utf-16")),
    ],
)
def test_an_own_table_is_indexed_by_age(company, file, content):
    table = company({file: content}).mortality(file.replace("/", "\\"))
    assert table.rates(41).tolist() == [0.2, 1]


BOMB = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>'


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("a.csv", "age,q\n0,0.1\n1,0.1\n5,0.1\n10,0.1\n", "no q for ages 2 to 4"),
        ("a.csv", "age,q\n49,0.1\n50,\n51,0.1\n", "no q for age 50"),
        ("a.csv", OWN + "41,0.3\n", "row 5, column age, value '41': has a second q"),
        ("a.csv", "age,q\n30,0.8\n31,0.9\n60,11.2\n", 'units.q = "per_mille"'),
        ("a.csv", "age,q\n", "has no q for any age"),
        ("a.csv", "age,q\n151,0.5\n", "at most 150"),
        ("a.csv", "entry_age,age,q\n40,40,0.1\n,42,1\n", "no q of entry age 40 for age 41"),
        ("a.csv", "entry_age,age,q\n40,1,0.1\n", "below the entry age"),
        ("a.xml", xtbml({0: 0.1, 2: 0.1}), "no q for age 1"),
        ("a.xml", xtbml({0: "nan"}), "rates go from 0 to 1"),
        ("a.xml", xtbml({0: "&b;"}, BOMB), "DOCTYPE"),
        ("a.xml", "<XTbML>", "not well-formed"),
    ],
)
def test_a_faulty_table_is_refused(company, file, content, message):
    assert message in refusal(company({file: content}), file)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("soa:99999999", "not among the tables"),
        ("soa:2192", "holds no death rates"),
        ("soa:3125", "neither one table by age"),
        ("onw.csv", "did you mean 'own.csv'?"),
        ("../own.csv", "outside the folder"),
        ("loop", "defined by itself"),
        ("x" * 5000, "there is no mortality table"),
    ],
    ids=range(7),
)
def test_a_name_that_leads_to_no_table_is_refused(company, name, message):
    assert message in refusal(company(own=OWN, toml='[mortality.loop]\ntable = "loop"'), name)


def test_a_declared_unit_reads_per_mille(company):
    toml = '[mortality.a]\nfile = "own.csv"\nunits.q = "per_mille"'
    table = company(own="age,q\n30,0.8\n31,0.9\n32,11.2\n", toml=toml).mortality("a")
    assert table.rates(30).tolist() == [0.0008, 0.0009, 0.0112]


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("entry_age,age,q\n40,40,0.001\n40,41,0.002\n,40,0.004\n,41,0.004\n,42,0.004\n", ""),
        ("age,q\n40,0.004\n41,0.004\n42,0.004\n", "select = [0.25, 0.5]"),
        (
            "x,q[x],q[x]+1,x+2,q(x+2)\n40,0.001,0.002,42,0.004\n",
            "columns = { age = 4, q = 5 }\nselect = [{ columns.q = 2 }, { columns.q = 3 }]",
        ),
    ],
)
def test_a_select_table_comes_long_wide_or_as_factors(company, content, settings):
    table = company(own=content, toml=f'[mortality.a]\nfile = "own.csv"\n{settings}').mortality("a")
    assert np.prod(1 - table.rates(40)[:3]) == pytest.approx(0.993014, abs=5e-7)


SIDE_BY_SIDE = """Invented table,,,,,
,,,,,
Alter,Männer,,Frauen,,Trend
,2. Ordnung,1. Ordnung,2. Ordnung,1. Ordnung,
40,0.1,0.2,0.05,0.1,0.02
41,1,1,1,1,0
"""
DEFINED = """
[mortality.men]
file = "own.csv"
header_rows = [3, 4]
columns.q = "Männer / 1. Ordnung"
[mortality.women]
file = "own.csv"
header_rows = [3, 4]
columns.q = 5
base_year = 2000
trend = {}
[mortality.unisex]
blend = { men = 0.25, women = 0.75 }
[mortality.shifted]
table = "men"
age_shift.file = "shifts.csv"
[mortality.younger]
table = "men"
age_shift = -3
"""


def test_tables_are_built_from_each_other(company):
    shifts = "Jahrgang;Verschiebung\n1970;1\n1971;-2\n"
    folder = company(own=SIDE_BY_SIDE, shifts=shifts, toml=DEFINED)
    assert folder.mortality("men").rates(40).tolist() == [0.2, 1]
    unisex = folder.mortality("unisex").rates(40, 1970)
    assert unisex.tolist() == pytest.approx([0.25 * 0.2 + 0.75 * 0.1 * exp(-0.2), 1])
    assert folder.mortality("shifted").rates(42, 1971).tolist() == [0.2, 1]
    assert folder.mortality("younger").rates(43).tolist() == [0.2, 1]
    assert folder.files()["table_name"].to_list() == [
        *("settings", "men", "women", "women (trend)", "shifted (age_shift)")
    ]


def test_a_trend_must_cover_its_table(company):
    toml = '[mortality.a]\ntable = "own.csv"\nbase_year = 2000\ntrend.file = "trend.csv"'
    folder = company(own=OWN, trend="age,trend\n40,0.01\n", toml=toml)
    assert "no trend for the ages 41 of" in refusal(folder, "a")


@pytest.mark.parametrize(
    "content",
    [
        "Vollendetes Alter;Sterbewahrscheinlichkeit [q(x)]\nunter 1 Jahr;0,004\n1 Jahr;0,001\n"
        "2 Jahre und älter;1\n",
        "age,q\n0 - 1,0.004\n1 bis unter 2,0.001\n2+,1\n",
        "Utopia, Life tables, by Age\tLast modified: today\n\n"
        "  Age       qx      lx      Lx\n"
        "    0  0.00400  100000   99700\n"
        "    1  0.00100   99600   99550\n   2+  1.00000   99500       9\n",
        "Alter;Überlebende\n0;1.000.000\n1;996.000\n2;995.004\n3;0\n4;0\n",
    ],
)
def test_ages_as_text_and_survivors_need_no_setting(company, content):
    assert company({"q.txt": content}).mortality("q.txt").rates(0).tolist() == [0.004, 0.001, 1]


def test_survivors_give_no_rate_for_their_last_age_and_must_not_rise(company):
    assert company(q="x,lx\n60,80\n61,60\n62,30\n").mortality("q.csv").rates(60).tolist() == [
        0.25,
        0.5,
    ]
    assert "more survivors at age 62" in refusal(company(q="x,lx\n60,8\n61,6\n62,7\n"), "q.csv")


def test_groups_of_ages_are_a_gap(company):
    assert "no q for ages 2 to 4" in refusal(company(q="age,q\n1-4,0.001\n5-9,0.001\n"), "q.csv")


def test_rates_a_thousand_times_too_high_or_low_are_questioned(company):
    high = company(q="age,q\n25,0.6\n26,0.7\n")
    high.mortality("q.csv")
    assert 'units.q = "per_mille" under [mortality."q.csv"]' in high.problems.warnings[0]
    toml = '[mortality."q.csv"]\nunits.q = "per_mille"'
    told = company(q="age,q\n25,0.6\n26,0.7\n", toml=toml)
    assert told.mortality("q.csv").rates(25).tolist() == [0.0006, 0.0007]
    assert told.problems.warnings == []
    low = company(q="age,q\n25,0.0006\n", toml=toml)
    low.mortality("q.csv")
    assert "median q is 6e-07" in low.problems.warnings[0]


@pytest.mark.parametrize("number", [703, 950, 2835, 2855, 3139, 3140])
def test_a_published_table_whose_metadata_says_it_is_no_mortality_is_refused(company, number):
    assert "holds no death rates" in refusal(company(), f"soa:{number}")


TRENDS = "age,q,start,target\n70,0.02,0.03,0.01\n71,1,0,0\n"
WITH_TREND = '[mortality.a]\nfile = "q.csv"\nbase_year = 2000\ntrend.columns.trend = "start"\n'


def test_a_damped_trend_takes_the_arctangent_of_time(company):
    table = company(q=TRENDS, toml=WITH_TREND + "trend_damping = 100").mortality("a")
    assert table.rates(70, 1980)[0] == pytest.approx(0.02 * exp(-3 * atan(0.5)))


@pytest.mark.parametrize(
    ("year", "fall"), [(1998, -0.06), (2003, 0.09), (2004, 0.11), (2005, 0.12), (2015, 0.22)]
)
def test_a_trend_passes_from_its_start_to_its_target(company, year, fall):
    toml = WITH_TREND + 'target_trend.columns.trend = "target"\ntransition = [2, 4]'
    table = company(q=TRENDS, toml=toml).mortality("a")
    assert table.rates(70, year - 70)[0] == pytest.approx(0.02 * exp(-fall))


def documented_settings():
    text = (ROOT / "docs" / "mortality.md").read_text("utf-8")
    return "\n".join(re.findall(r"```toml\n(.*?)```", text, re.DOTALL))


def test_the_documented_tables_are_valid_settings():
    tables = tomllib.loads(documented_settings())["mortality"]
    used = {key for it in tables.values() for key in Mortality(**it).model_fields_set}
    assert used >= {"select", "trend", "age_shift", "blend", "where", "units"}


@pytest.mark.skipif(not MARKET.is_dir(), reason="the published files are not part of the project")
def test_the_documented_settings_load_the_published_files_unedited(company):
    files = {f"tables/{it.name}": it.read_bytes() for it in MARKET.glob("*.csv")}
    folder = company(files, documented_settings())
    first_rates = {
        "dav2008t_m": 0.006113,
        "dav2008t_f": 0.005088,
        "dav2004r_m": 0.003439 * exp(-0.03303985),
        "dav2004r_f": 0.002694 * exp(-0.03303985),
        "dav2004r_second_m": 0.004076 * exp(-0.03045921),
        "census_m": 0.00394905716260243,
        "insured_m": 1.0620862213818607e-4,
    }
    for name, q in first_rates.items():
        assert folder.mortality(name).rates(0, 2000)[0] == pytest.approx(q, rel=1e-14)
    lapses = folder.table("lapses", Lapses)
    assert lapses["policy_year"].to_list() == list(range(1, 42))
    assert lapses["rate"][0] == 0.04213794156864926
    assert set(folder.files()["file"]) == {"company.toml", *files}
    assert folder.problems.frames == folder.problems.warnings == []
