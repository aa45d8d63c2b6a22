"""What a statement guarantees is what the following runs pay, on a book of every kind."""

from datetime import date
from itertools import cycle
from types import SimpleNamespace

import polars as pl
import pytest
from pytest import approx

import surplus
from tests.books import COSTS, book, write_book
from tests.companies import CONTRACT
from transforms.declaration import partition

BALANCE_DATE = date(2025, 12, 31)
STARTS = {date(2020, 1, 1): 7, date(2019, 7, 1): 8, date(2016, 1, 1): 10, date(2018, 3, 9): 8}
MATURING = [
    {"contract_id": f"maturing {start} {use} {stops}", "tariff": "plain", "use": use}
    | {"start_date": start, "term": term, "premium_term": term, "sum_insured": 23456.7}
    for start, term in STARTS.items()
    for use in ("accumulation", "bonus_sum")
    for stops in ("goes on", "stops")
]
SLICES = [
    {"contract_id": f"slice {start}", "main_contract": "main", "tariff": "plain"}
    | {"start_date": start, "use": "accumulation", "premium_frequency": 12}
    for start in (date(2021, 3, 17), date(2022, 1, 1), date(2023, 10, 5))
]


def running_book():
    """What was known at the end of 2025. The tariff `plain` earns no further bonuses.

    Part payouts and annuity instalments would mix with the claims of an exit.
    """
    tables = book(seed=1, every=4)
    rows = [
        {key: value for key, value in it.items() if not key.startswith(("exit_", "main_"))}
        | {"annuity_frequency": None}
        for it in tables["contracts"]
        if it["start_date"] <= BALANCE_DATE < it.get("exit_date", date.max)
    ]
    ids = {it["contract_id"] for it in rows}
    main = {"contract_id": "main", "tariff": "payouts/natural", "start_date": date(2020, 7, 1)}
    changes = [it for it in tables["changes"] if it["date"] <= BALANCE_DATE]
    changes.append({"contract_id": "main", "date": date(2025, 9, 1), "change": "partial_surrender"})
    changes[-1]["share"] = 0.25
    return tables | {
        "contracts": [CONTRACT | it for it in (main, *rows, *MATURING, *SLICES)],
        "tariffs": [*tables["tariffs"], {"tariff": "plain", "profit_class": "C", **COSTS}],
        "declaration": [*tables["declaration"], {"risk_rate": 0, "cost_rate": 0}],
        "changes": [it for it in changes if it["contract_id"] in {*ids, "main"}],
        "funds": [it for it in tables["funds"] if it["contract_id"] in ids],
        "benefits": [{**it, "survival": None} for it in tables["benefits"]],
    }


def policy_of(row):
    return row.get("main_contract") or row["contract_id"]


def claims_of_run(folder, tables, year, convention):
    """Run and approve a year. What its books pay to each policy, each row to the cent."""
    paid, engine = [], partition.run_engine

    def watched(active, *more):
        outcome = engine(active, *more)
        policy = pl.coalesce("main_contract", "contract_id")
        paid.append(active.select(policy=policy, claims=outcome.books["claims"].round(2)))
        return outcome

    settings = f'[books]\nconvention = "{convention}"\n'
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(partition, "run_engine", watched)
        company = write_book(folder / str(year), tables, year, settings=settings)
        surplus.run(company, db=folder / "ledger.duckdb")
    surplus.approve(folder / "ledger.duckdb", despite_failures=True)
    return dict(pl.concat(paid).group_by("policy").sum().rows())


@pytest.fixture(scope="module", params=["policy_year", "dated"])
def later(request, tmp_path_factory):
    """Each policy meets one event on its stated date. `due` and `paid` go by column and policy."""
    folder, tables = tmp_path_factory.mktemp(request.param), running_book()
    claims_of_run(folder, tables, 2025, request.param)
    stated = surplus.statements(folder / "ledger.duckdb").to_dicts()
    causes, events, due = cycle(["lapse", "death"]), {}, {}
    for row in stated:
        name, day = row["contract_id"], row["stated_date"]
        if name.endswith("stops") and (row["maturity_date"] - day).days > 1:
            column, events[name] = "paid_up_benefit", {"paid_up_date": day}
        elif name.startswith("maturing"):
            column = "maturity_benefit"
        elif row["surrender_value"] is not None and row["projected_date"] != date(2027, 1, 1):
            cause = next(causes) if row["claim_benefit"] and not row["annuity"] else "lapse"
            column = "surrender_value" if cause == "lapse" else "claim_benefit"
            events[name] = {"exit_date": day, "exit_cause": cause}
        else:
            continue
        due.setdefault(column, {})[name] = float(row[column])
    tables["contracts"] = [it | events.get(policy_of(it), {}) for it in tables["contracts"]]
    paid = claims_of_run(folder, tables, 2026, request.param)
    last = [it for it in tables["contracts"] if it["contract_id"].startswith("maturing")]
    tables |= {"contracts": last, "changes": [], "funds": []}
    tables["declaration"] = [it | {"pot": 0} if "pot" in it else it for it in tables["declaration"]]
    paid |= claims_of_run(folder, tables, 2027, request.param)
    return SimpleNamespace(due=due, paid=paid)


@pytest.mark.parametrize(
    ("column", "least"),
    [
        ("surrender_value", 10),
        ("claim_benefit", 4),
        ("maturity_benefit", 3),
        ("paid_up_benefit", 2),
    ],
)
def test_later_runs_pay_what_was_stated(later, column, least):
    due = later.due[column]
    assert len(set(due.values())) >= least
    assert {it: later.paid[it] for it in due} == approx(due, abs=0.001)


def test_that_holds_for_slices_with_other_anniversaries_and_after_a_partial_surrender(later):
    assert later.paid["main"] == approx(later.due["surrender_value"]["main"], abs=0.001)
