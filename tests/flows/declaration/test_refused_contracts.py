"""What the contracts of a whole book must not be, and what they may be though it looks odd."""

from datetime import date

import pytest

import surplus
from tests.books import DISABILITY, PARTNER, write_disability_tables
from tests.companies import MAKEHAM, results, write_company

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TARIFFS = [
    {},
    DISABILITY | {"tariff": "D"},
    {"tariff": "R", "product": "deferred_annuity"},
    {"tariff": "A", "product": "accidental_death", "accident_rate": 0.001},
    {"tariff": "F", "product": "unit_linked"},
    {"tariff": "shaped", "scale_system": "level"},
    {"tariff": "loaded", "scale_system": "level", "alpha_gamma": 0.001},
    {"tariff": "scale", "scale_system": "level"},
]
DISABLED, ACCIDENT = {"tariff": "D"}, {"tariff": "A"}
ANNUITY = {"tariff": "R", "term": 20, "deferral": 10}
WIDOW = ANNUITY | PARTNER | {"reversion": 0.6}
FUND = {"tariff": "F", "gross_premium": 100, "start_date": date(2025, 3, 1)}
SCALE = {"tariff": "scale", "yearly_increase": 10}
DAY, LATER, NEXT_YEAR = date(2023, 3, 1), date(2023, 9, 1), date(2024, 3, 1)
DEAD = {"exit_date": DAY, "exit_cause": "death"}


def change(kind, day=DAY, **more):
    shared = kind in ("reduction", "partial_surrender")
    return {"date": day, "change": kind, "share": 0.5 if shared else None} | more


def company(folder, contracts, changes=(), **tables):
    write_disability_tables(folder)
    tables = {"tariffs": TARIFFS, "benefits": [{"tariff": "shaped", "policy_year": 1}]} | tables
    tables |= {"changes": list(changes)} if changes else {}
    return write_company(folder, q=MAKEHAM, contracts=contracts, **tables)


def refused(folder, command=surplus.check):
    """The message by file, row and column. Each has a remedy after its colon."""
    with pytest.raises(surplus.InputError) as error:
        command(folder)
    return {
        (file.removesuffix(".csv"), row, column): message
        for file, row, column, _, message in error.value.problems.rows()
    }


def assert_refused(found, wanted):
    assert found.keys() == wanted.keys()
    assert {at: found[at] for at, words in wanted.items() if words not in found[at]} == {}


BAD_CONTRACTS = [
    ({}, None, None),
    ({"main_contract": "nobody"}, "main_contract", "add that contract"),
    ({"main_contract": "1", "start_date": date(2019, 1, 1)}, "main_contract", "starts after"),
    ({"main_contract": "1"}, None, None),
    ({"main_contract": "4"}, "main_contract", "itself: name that one"),
    ({"contract_id": "own", "main_contract": "own"}, "main_contract", "itself"),
    (DEAD | {"contract_id": "dead"}, None, None),
    (ACCIDENT | {"main_contract": "dead"}, "exit_date", "row 8 has a death on 2023-03-01"),
    (WIDOW | {"main_contract": "dead"}, "exit_date", "enter it as insured_death"),
    ({"reversion": 0.6}, "reversion", "needs an annuity with a partner"),
    (PARTNER | {"reversion": 0.6}, "reversion", "leave it blank"),
    (ANNUITY | {"reversion": 0.6}, "reversion", "give partner_sex"),
    (ANNUITY | PARTNER, "reversion", "is blank: give the part"),
    (WIDOW | {"reversion": "most"}, "reversion", "number"),
    ({"partner_entry_age": 40}, "partner_sex", "is blank"),
    ({"partner_sex": "F"}, "partner_entry_age", "or partner_birth_date"),
    (PARTNER | {"partner_sex": "?"}, "partner_sex", "M"),
    (PARTNER | {"partner_entry_age": "old"}, "partner_entry_age", "number"),
    (PARTNER | {"partner_entry_age": 120}, "partner_entry_age", "outside the table q.csv"),
    (PARTNER | {"partner_age_rating": -50}, "partner_entry_age", "enters at age -3"),
    (PARTNER | {"partner_birth_date": DAY}, "partner_birth_date", "after start_date"),
    ({"age_rating": -41}, "entry_age", "outside the table"),
    (DISABLED | {"entry_age": 140, "age_rating": 50}, "entry_age", "outside the table"),
    (DISABLED | {"entry_age": 20}, "entry_age", "outside the table incidence.csv"),
    (DISABLED | {"entry_age": 70}, "term", "incidence.csv ends at 75 without closing"),
    (DISABLED | {"term": None}, "term", "give the term"),
    *((it | PARTNER, "partner_sex", "leave it blank") for it in (DISABLED, ACCIDENT, FUND)),
    *(
        (it | {"disability_date": date(2025, 6, 1)}, "disability_date", "leave it blank")
        for it in (DISABLED, ACCIDENT, FUND, {"tariff": "shaped"})
    ),
    (PARTNER | {"disability_date": DAY}, "disability_date", "cannot go with a partner"),
    (SCALE | PARTNER, "yearly_increase", "cannot go with a partner"),
    (SCALE | {"tariff": "shaped"}, "yearly_increase", "benefits by year"),
    (SCALE | {"tariff": "loaded"}, "yearly_increase", "as a slice"),
    *(
        (it | {"use": use}, "use", "choose one of cash")
        for it in (DISABLED, ACCIDENT, FUND)
        for use in ("death_bonus", "term_shortening")
    ),
    *((FUND | {"use": it}, "use", "premium_offset, units") for it in ("accumulation", "bonus_sum")),
    ({"use": "units"}, "use", "no use for"),
    (FUND | {"gross_premium": None}, "gross_premium", "give it"),
    (FUND | {"start_date": NEXT_YEAR}, "contract_id", "policy year 2: add it to funds"),
    (FUND | {"paid_up_date": date(2025, 6, 1)}, "paid_up_date", "shorten premium_term"),
    (FUND | {"profit_account": 5}, "profit_account", "fund_value"),
    (ANNUITY | {"loan_interest": 0}, "loan_interest", "leave it blank"),
    ({"extra_incidence": 0.5}, "extra_incidence", "leave it blank"),
]


def test_each_bad_contract_is_named_with_its_remedy(tmp_path):
    found = refused(company(tmp_path, [it[0] for it in BAD_CONTRACTS]))
    rows = enumerate(BAD_CONTRACTS, 2)
    assert_refused(found, {("contracts", k, it[1]): it[2] for k, it in rows if it[1]})


BAD_CHANGES = [
    ({}, [change("disablement")], "change", "cannot happen to this endowment"),
    (PARTNER, [change("partner_death")], "change", "cannot happen to this endowment"),
    (ANNUITY, [change("insured_death")], "change", "cannot happen to this"),
    (FUND, [change("partial_surrender", date(2025, 6, 1))], "change", "cannot happen to this"),
    (DISABLED, [change("reactivation")], "change", "needs the state disabled"),
    (DISABLED, [change("disablement"), change("disablement", NEXT_YEAR)], "change", "state active"),
    (DISABLED, [change("disablement"), change("reactivation", LATER)], "change", "second change"),
    (DISABLED, [change("disablement"), change("reduction", LATER)], "change", "annuity is paid"),
    (WIDOW, [change("insured_death"), change("partner_death", NEXT_YEAR)], "change", "state both"),
    (WIDOW, [change("insured_death"), change("partial_surrender", LATER)], "change", "is paid"),
    (ANNUITY | {"deferral": 2}, [change("partial_surrender")], "change", "annuity is paid"),
    ({"premium_term": 1}, [change("reduction")], "change", "no premiums left"),
    ({"paid_up_date": DAY}, [change("reduction", LATER)], "change", "no premiums left"),
    ({"disability_date": DAY}, [change("reduction")], "change", "remove one of them"),
    (SCALE, [change("reduction")], "change", "remove one of them"),
    ({}, [change("reduction"), change("reduction")], "change", "stands twice"),
    ({}, [change("divorce")], "change", "reduction"),
    ({}, [change("reduction", share=None)], "share", "give the part"),
    ({}, [change("reduction", share=2)], "share", "1"),
    ({}, [change("partial_surrender", share=1)], "share", "enter a lapse"),
    (DISABLED, [change("disablement", share=0.5)], "share", "leave it blank"),
    ({}, [change("reduction", None)], "date", "blank"),
    (DISABLED, [change("disablement", "soon")], "date", "date"),
    ({}, [change("reduction", date(2019, 1, 1))], "date", "before the contract's start_date"),
    ({}, [change("partial_surrender", date(2030, 1, 2))], "date", "after the end"),
    (DEAD, [change("reduction", LATER)], "date", "after the contract's exit_date"),
    ({}, [change("reduction", contract_id="nobody")], "contract_id", "has no row in contracts"),
    ({}, [change("reduction", contract_id=None)], "contract_id", "blank"),
]


@pytest.mark.parametrize("command", [surplus.check, surplus.values, surplus.study_lapse])
def test_each_bad_change_is_named_with_its_remedy(tmp_path, command):
    changes, wanted = [], {}
    for number, (_, own, column, words) in enumerate(BAD_CHANGES, 1):
        changes += [{"contract_id": number} | it for it in own]
        wanted["changes", len(changes) + 1, column] = words
    folder = company(tmp_path, [it[0] for it in BAD_CHANGES], changes)
    assert_refused(refused(folder, command), wanted)


def test_a_contract_must_fit_the_changes_of_its_policy(tmp_path):
    members = [
        DISABLED | {"exit_date": NEXT_YEAR, "exit_cause": "lapse"},
        DISABLED | {"paid_up_date": LATER},
        WIDOW,
        DISABLED | {"main_contract": "3"},
        WIDOW | {"main_contract": "3"},
        WIDOW | DEAD,
        WIDOW | {"main_contract": "6"},
        {"tariff": "lost"},
    ]
    changes = [change("disablement", contract_id=it) for it in "128"]
    found = refused(company(tmp_path, members, [*changes, change("insured_death", contract_id=3)]))
    wanted = {
        ("contracts", 2, "exit_cause"): "cannot lapse",
        ("contracts", 3, "paid_up_date"): "cannot be made paid-up",
        ("contracts", 5, "exit_date"): "give that exit",
        ("contracts", 6, "exit_date"): "enter it as insured_death",
        ("contracts", 8, "exit_date"): "give that exit",
        ("contracts", 9, "tariff"): "unknown tariff",
    }
    assert_refused(found, wanted)


BAD_ROWS = {
    "tariffs": [
        *((it, None, None) for it in TARIFFS),
        *(
            (DISABILITY | {"tariff": it, it: None}, it, "the product needs it")
            for it in DISABILITY
            if it != "product"
        ),
        (DISABILITY | {"tariff": "1", "incidence_male": "lost.csv"}, "incidence_male", "lost.csv"),
        ({"tariff": "2", "product": "accidental_death"}, "accident_rate", "the product needs it"),
        ({"tariff": "3", "accident_rate": 0.1}, "accident_rate", "leave it blank"),
        ({"tariff": "4", "product": "unit_linked", "interest": 0.01}, "interest", "write 0"),
        ({"tariff": "5", "alpha": 0.02, "zillmer": 0.03}, "zillmer", "must not exceed alpha"),
        ({"tariff": "6", "gamma_fund": 0.01}, "gamma_fund", "leave it blank"),
        ({"tariff": "7", "annuity_timing": "arrears"}, "annuity_timing", "leave it blank"),
    ],
    "benefits": [
        ({"tariff": "T", "policy_year": 2, "death": 0.5}, None, None),
        ({"tariff": "T", "policy_year": 2, "death": 0.5, "term": 10}, None, None),
        ({"tariff": "T", "policy_year": 2, "survival": 0.5}, "policy_year", "keep one"),
        ({"tariff": "T", "policy_year": 11, "term": 10}, "policy_year", "after the term"),
        ({"tariff": "T", "policy_year": 3, "annuity": 2}, "annuity", "leave it blank"),
        ({"tariff": "R", "policy_year": 3, "survival": 2}, "survival", "leave it blank"),
        ({"tariff": "D", "policy_year": 3, "death": 2}, "death", "leave it blank"),
        ({"tariff": "F", "policy_year": 3}, "tariff", "remove this row"),
        ({"tariff": "X", "policy_year": 3}, "tariff", "has no row in tariffs"),
        ({"tariff": "T", "death": 1}, "policy_year", "blank"),
    ],
    "surcharges": [
        ({"tariff": "T", "premium_frequency": 12, "surcharge": 0.05}, None, None),
        ({"tariff": "T", "premium_frequency": 12, "surcharge": 0}, "premium_frequency", "keep one"),
        ({"tariff": "T", "premium_frequency": 4}, "surcharge", "blank"),
    ],
    "sum_rebates": [
        ({"tariff": "T", "from_sum": 500, "rebate": 0.001}, None, None),
        ({"tariff": "T", "from_sum": 500, "rebate": 0.002}, "from_sum", "keep one"),
        ({"tariff": "T", "rebate": 0.002}, "from_sum", "blank"),
    ],
    "funds": [
        ({"contract_id": 2, "policy_year": 2, "fund_value": 90}, None, None),
        ({"contract_id": 2, "policy_year": 2, "fund_value": 95}, "policy_year", "keep one"),
        ({"contract_id": 2, "policy_year": 1, "fund_value": 95}, "fund_value", "write 0"),
        ({"contract_id": 2, "policy_year": 11, "fund_value": 95}, "policy_year", "after the term"),
        ({"contract_id": 2, "policy_year": 3}, "fund_value", "blank"),
        ({"contract_id": 1, "policy_year": 2, "fund_value": 5}, "contract_id", "not unit-linked"),
        ({"contract_id": 9, "policy_year": 2, "fund_value": 5}, "contract_id", "has no row"),
    ],
}


def test_each_bad_row_of_the_other_tables_is_named_with_its_remedy(tmp_path):
    tables = {name: [it[0] for it in rows] for name, rows in BAD_ROWS.items()}
    found = refused(company(tmp_path, [{}, FUND, DISABLED | {"tariff": "1"}], **tables))
    wanted = {
        (name, k, column): words
        for name, rows in BAD_ROWS.items()
        for k, (_, column, words) in enumerate(rows, 2)
        if column
    }
    assert_refused(found, wanted)


def test_what_only_looks_wrong_is_valued(tmp_path):
    members = [
        (DISABLED, [change("reduction"), change("disablement", LATER)]),
        (DISABLED | {"paid_up_date": DAY}, [change("disablement", LATER)]),
        (DISABLED | {"entry_age": 30, "term": 46}, []),
        (DISABLED | DEAD, [change("disablement", date(2022, 1, 1))]),
        (DISABLED | {"start_date": date(2026, 1, 1)}, [change("disablement", date(2027, 1, 1))]),
        (WIDOW | {"term": None, "entry_age": 104, "deferral": 1, "premium_term": 1}, []),
        (WIDOW | {"contract_id": "two"}, [change("partner_death")]),
        (ACCIDENT | {"main_contract": "two"}, []),
        (FUND | DEAD | {"start_date": date(2020, 3, 1)}, []),
        (FUND | {"start_date": date(2026, 3, 1)}, []),
        (FUND | {"contract_id": "january", "start_date": date(2020, 1, 1)}, []),
    ]
    changes = [
        {"contract_id": row.get("contract_id", k)} | it
        for k, (row, own) in enumerate(members, 1)
        for it in own
    ]
    funds = [{"contract_id": "january", "policy_year": 6, "fund_value": 700}]
    folder = company(tmp_path, [it[0] for it in members], changes, funds=funds)
    found = results(folder)
    assert found["checks"].filter(name="gains_tie_to_cash_flows")["passed"].all()
    assert found["valuations"].filter(contract_id="january")["opening_reserve"].item() == 700
    assert found["financeability"]["pv_gains"].is_finite().all(ignore_nulls=False)
    assert surplus.values(folder)["zillmer_reserve"].is_finite().all(ignore_nulls=False)
    assert surplus.study_lapse(folder)["pv_gains"].is_finite().all(ignore_nulls=False)
    assert surplus.study_inception(folder)["pv_gains"].is_finite().all(ignore_nulls=False)

    halves = 'balance_date_method = "mid_year"'  # half of the policy year before now counts
    company(tmp_path, [it[0] for it in members], changes, funds=funds, settings=halves)
    assert_refused(refused(folder), {("contracts", 12, "contract_id"): "its policy year 5"})
