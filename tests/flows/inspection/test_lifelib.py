"""The German model points that lifelib ships in `delib`: endowments, term cover and annuities.

Every figure is read from the installed package, or comes from running its models.
"""

from collections import defaultdict
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import modelx
import polars as pl
import pytest

import surplus
from flows.inspection import compare_values
from tests.companies import write_company, write_rows

PRODUCTS = Path(find_spec("lifelib").origin).parent / "libraries" / "delib" / "products"
MODELS = {
    "KLV": "kapitallebensversicherung",
    "RLV": "risikolebensversicherung",
    "RV": "klassische_rentenversicherung",
}
YEAR = 2026

PRICED_OTHERWISE = {
    "KLV-14": "its rating raises the death benefit's cost, but not the chance of leaving",
    "RLV-4": "administration is loaded on the falling sum",
    "RLV-5": "administration is loaded on the falling sum",
    "RLV-9": "administration is loaded on the rising sum",
    "RLV-10": "the safety margin multiplies the joint rate of two lives, not each life's",
}
"""These are supplied. So are the annuities, which are savings accounts with no premium to solve."""


@pytest.fixture(scope="module")
def points():
    """Each model point's projection, by a name such as KLV-1."""
    models = {
        name: modelx.read_model(PRODUCTS / folder / f"{name}_DE_S")
        for name, folder in MODELS.items()
    }
    yield {
        f"{name}-{number}": model.Projection[int(number)]
        for name, model in models.items()
        for number in model.Data.model_point_table().index
    }
    for model in models.values():
        model.close()


def endowment(point):
    """As a tariff, with the rates by age and lifelib's premiums and reserves."""
    ages = point.data.mort_table().loc["M"].index
    return {
        "tariff": {"product": "endowment", "interest": point.rechnungszins()}
        | {"alpha": point.alpha_rate(), "zillmer": point.alpha_rate() * point.zillmer_on()}
        | {"beta": point.beta_rate(), "gamma": point.gamma_rate()},
        "contract": {"start_date": date(point.issue_year(), 1, 1)}
        | {"profit_account": point.av_sur_pp_init()},
        "q": {int(age): point.mort_rate_at_age(age) for age in ages},
        "death": [point.death_ratio()] * point.policy_term(),
        "gross": point.prem_charged_pp(0),
        "reserve": point.res_zill_pp,
        "surrender": point.res_guar_pp,
    }


def term(point):
    """Likewise. The first-order table is the unisex one with lifelib's safety margin."""
    ages, men = point.data.mort_table().index.unique("age"), point.sex_mix_male
    rates = {
        int(age): men * point.mort_rate_at_age("M", point.smoker(), age)
        + (1 - men) * point.mort_rate_at_age("F", point.smoker(), age)
        for age in ages
    }
    partner = {"partner_sex": point.sex(), "partner_entry_age": point.issue_age2()}
    years = range(point.policy_term())
    return {
        "tariff": {"product": "term", "interest": point.rechnungszins}
        | {"alpha": point.zillmer_rate, "beta": point.beta_tariff, "gamma": point.gamma_rate},
        "contract": {"start_date": point.issue_date()} | (partner if point.lives() == 2 else {}),
        "q": {age: min((1 + point.sicherheitszuschlag_m) * q, 1) for age, q in rates.items()},
        "death": [point.benefit_pp(12 * it) / point.sum_assured() for it in years],
        "gross": point.prem_gross_pp(0),
        "reserve": lambda t: point.res_zill_pp_at(t, "BEF_PREM"),
        "surrender": lambda t: 0,
    }


def insured(name, point, supplied):
    """The rows of an endowment or a term cover by table, and its rates."""
    own = (endowment if name.startswith("KLV") else term)(point)
    years, paying, insured = point.policy_term(), point.prem_term(), point.sum_assured()
    contract = own["contract"] | {"sex": point.sex(), "entry_age": point.issue_age()}
    contract |= {"term": years, "premium_term": paying, "sum_insured": insured}
    contract |= {"extra_mortality": point.rating_factor() - 1}
    if supplied:
        rows = [
            {"policy_year": t + 1, "reserve": own["reserve"](t) if t else 0}
            | {"premium": own["gross"] * (t < paying), "death_benefit": insured * death}
            | {"surrender_value": own["surrender"](t)}
            for t, death in enumerate(own["death"])
        ]
        rows.append({"policy_year": years + 1, "reserve": own["reserve"](years)})
        tariff = {"product": "supplied", "interest": own["tariff"]["interest"]}
        return {"tariffs": [tariff], "contracts": [contract], "supplied_values": rows}, own["q"]
    frequency = {"premium_frequency": point.instalments()}
    premiums = {"gross_premium": own["gross"], "net_premium": point.prem_net_level_pp()}
    return {
        "tariffs": [own["tariff"]],
        "contracts": [contract | frequency],
        "surcharges": [frequency | {"surcharge": point.prem_freq_load() - 1}],
        "benefits": [{"policy_year": t, "death": it} for t, it in enumerate(own["death"], 1)],
        "lifelib": [
            {"t": t, "zillmer_reserve": own["reserve"](t)} | ({} if t else premiums)
            for t in (0, 1, years // 2, years - 1)
        ],
    }, own["q"]


def annuity(point):
    """The account until the annuity starts; lifelib has no reserve after that."""
    given, first = point.model_point(), point.k_start()
    years, age = int(given["aufschub_y"]), int(given["issue_age"])
    capital = point.av_pp_at(years - 1, "AFT_INT")
    rows = []
    for t in range(first, years):
        profits = point.av_sur_pp_at(t, "AFT_INT")
        death = point.db_pp(t) - profits * given["db_incl_surplus"]
        rows.append(
            {"policy_year": t + 1, "reserve": point.av_pp(t), "premium": point.prem_pp(t)}
            | {"death_benefit": max(death, 0)}  # an account of -4 in its first year pays nothing
            | {"surrender_value": max(point.cv_tariff_pp(t) - profits, point.cv_floor_pp(t), 0)}
        )
    contract = {
        "sex": given["sex"],
        "entry_age": age,
        "start_date": date(given["issue_year"], 1, 1),
    }
    contract |= {"term": years, "premium_term": given["prem_term_y"], "sum_insured": capital}
    return {
        "tariffs": [{"product": "supplied", "interest": point.int_rate_guar()}],
        "contracts": [contract | {"profit_account": given["av_sur_pp_init"]}],
        "supplied_values": [*rows, {"policy_year": years + 1, "reserve": capital}],
    }, {age + t: point.mort_rate_guar(12 * t) for t in range(point.proj_len_y())}


def company(folder, points, supplied=()):
    """A folder with a tariff for each model point, and lifelib's figures beside it."""
    tables, files = defaultdict(list), {}
    (folder / "company").mkdir()
    for name, point in points.items():
        rows, q = (
            annuity(point) if name.startswith("RV") else insured(name, point, name in supplied)
        )
        file = files.setdefault(tuple(q.items()), f"{name}.csv")
        write_rows(folder / "company" / file, [{"age": age, "q": it} for age, it in q.items()])
        keys = {it: {"contract_id": name} for it in ("supplied_values", "lifelib")}
        keys["contracts"] = {"contract_id": name, "tariff": name}
        keys["tariffs"] = {"tariff": name, "table_male": file, "table_female": file}
        for table, own in rows.items():
            tables[table] += [keys.get(table, {"tariff": name}) | it for it in own]
    write_rows(folder / "lifelib.csv", tables.pop("lifelib"))
    declared = [{"total_interest": 0.025, "use": "accumulation"}]
    write_company(folder / "company", year=YEAR, declaration=declared, **tables)
    (folder / "company" / "q.csv").unlink()
    return folder / "company", folder / "lifelib.csv"


@pytest.fixture(scope="module")
def whole(points, tmp_path_factory):
    return company(tmp_path_factory.mktemp("delib"), points, PRICED_OTHERWISE)


def test_all_42_model_points_run(points, whole):
    surplus.run(whole[0])
    query = """
        SELECT contract_id, closing_reserve, g.total, a.total AS credit, pv_gains
        FROM latest.valuations JOIN latest.gains g USING (contract_id)
        JOIN latest.allocations a USING (contract_id) JOIN latest.financeability USING (contract_id)
        WHERE basis = 'expected'"""
    found = surplus.sql(whole[0] / "surplus.duckdb", query).drop_nulls().drop_nans()
    assert found.height == 42
    assert set(found["contract_id"]) == set(points)
    # A policy year ends on the balance date, so an account stands as lifelib has it after interest.
    reserve = found.filter(contract_id="RV-1")["closing_reserve"].item()
    assert float(reserve) == pytest.approx(points["RV-1"].av_pp(1), abs=0.005)


def test_where_both_price_premiums_and_reserves_agree_to_the_cent(whole):
    found = compare_values(*whole, tolerance=0.001)
    assert found.passed
    assert found.by_tariff.filter(figure="gross_premium", compared=1).height == 23


def test_the_others_cannot_be_priced_for_the_reasons_given(points, tmp_path):
    folder, file = company(tmp_path, {name: points[name] for name in PRICED_OTHERWISE})
    ours = surplus.values(folder).filter(t=0)
    for row in ours.iter_rows(named=True):
        name = row["contract_id"]
        theirs = pl.read_csv(file).filter(contract_id=name, t=0).row(0, named=True)
        assert abs(row["gross_premium"] - theirs["gross_premium"]) > 0.01
        same_risk = abs(row["net_premium"] - theirs["net_premium"]) < 0.001
        assert same_risk == PRICED_OTHERWISE[name].startswith("administration")
