"""One harm to a clean folder leaves the result as it is, or the user is told of that harm."""

import gzip
import warnings

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import surplus
from flows.reading import words
from schemas.problems import describe

TABLES = {
    "contracts": """contract_id,tariff,sex,entry_age,start_date,term,premium_term,sum_insured,\
premium_frequency,yearly_increase
A,E1,M,30,2015-07-01,3,3,10000,12,0
B,E2,F,31,2016-03-02,2,1,25000,1,0
C,E2,M,30,2020-01-01,3,2,5000,4,0
""",
    "tariffs": """tariff,product,accounting_group,profit_class,interest,table_male,table_female,\
alpha,alpha_base,beta,gamma,unit_cost,sum_rebate
E1,endowment,g,c,0.0025,q.csv,q.csv,0.004,sum_insured,0.03,0.0006,12,0.0008
E2,term,g,c,0.005,q.csv,q.csv,0.04,premium_sum,0.009,0.0009,6,0.0007
""",
    "q": "age,q\n30,0.0007\n31,0.0008\n32,0.0009\n",
}
CLEAN = {name: pl.read_csv(text.encode(), infer_schema=False) for name, text in TABLES.items()}
COLUMNS = [(name, column) for name, frame in CLEAN.items() for column in frame.columns]
RATES = [("q", "q"), *(("tariffs", it) for it in ("interest", "alpha", "beta", "gamma"))]
AMOUNTS = [("contracts", "sum_insured"), ("tariffs", "unit_cost")]


def changed(name, *columns):
    return {f"{name}.csv": CLEAN[name].with_columns(columns).write_csv()}


@st.composite
def renamed(draw):
    name, column = draw(st.sampled_from(COLUMNS))
    german = words.OTHERS["columns"][column].split()
    new = draw(st.sampled_from([*german, column + "_neu", column[::-1] + "z", "Feld7"]))
    return {f"{name}.csv": CLEAN[name].rename({column: new}).write_csv()}, [new]


@st.composite
def split(draw):
    name = draw(st.sampled_from(["contracts", "tariffs"]))
    second = draw(st.sampled_from(["{}_2", "{} (3)", "{}_neu", "{}_2025", "more/{}", "rest"]))
    second = second.format(name) + ".csv"
    first, rest = CLEAN[name].head(1).write_csv(), CLEAN[name].slice(1).write_csv()
    return {f"{name}.csv": first, second: rest}, [second]


@st.composite
def rate_in_another_unit(draw):
    name, column = draw(st.sampled_from(RATES))
    size, sign = draw(st.sampled_from([(100, " %"), (1000, " ‰"), (100, ""), (1000, "")]))
    cells = (pl.col(column).cast(float) * size).round(9).cast(str) + sign
    return changed(name, cells), [f"column {column}", f"in {column} ", "units.q"]


@st.composite
def amount_in_another_unit(draw):
    name, column = draw(st.sampled_from(AMOUNTS))
    form = draw(st.sampled_from(["{} EUR", "ATS {}", "{} CHF", "000{}00", "{} TEUR"]))
    return changed(name, pl.format(form, column).alias(column)), [f"column {column}"]


@st.composite
def dates_in_another_form(draw):
    form = draw(st.sampled_from(["%d%m%Y", "%-d%m%y", "%y%m%d", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d"]))
    cells = pl.col("start_date").str.to_date().dt.to_string(form)
    return changed("contracts", cells), ["start_date"]


@st.composite
def packed(draw):
    name = draw(st.sampled_from(["contracts", "tariffs"]))
    content = gzip.compress(TABLES[name].encode())[: draw(st.sampled_from([None, -12]))]
    return {f"{name}.csv": None, f"{name}.csv.gz": content}, [f"{name}.csv.gz"]


HARMS = [
    renamed,
    split,
    rate_in_another_unit,
    amount_in_another_unit,
    dates_in_another_form,
    packed,
]


def outcome(company, harmed):
    """The values, if there are any, and all that the user is told."""
    files = {f"{name}.csv": text for name, text in TABLES.items()} | harmed
    toml = 'name = "a"\nyear = 2025\ncurrency = "EUR"'
    folder = company({name: it for name, it in files.items() if it is not None}, toml)
    with warnings.catch_warnings(record=True, action="always") as told:
        try:
            values, errors = surplus.values(folder.path).rows(), []
        except surplus.InputError as error:
            values, errors = None, [describe(*it) for it in error.problems.rows()]
    return values, " ".join([*errors, *(str(it.message) for it in told)])


@pytest.fixture(scope="module")
def clean(company):
    values, told = outcome(company, {})
    assert (len(values), told) == (11, "")
    return values


@pytest.mark.slow
@pytest.mark.parametrize("harm", HARMS)
@settings(max_examples=12)
@given(data=st.data())
def test_a_harm_changes_nothing_or_is_named(company, clean, harm, data):
    files, clues = data.draw(harm())
    values, told = outcome(company, files)
    assert values == clean or any(it in told for it in clues)
