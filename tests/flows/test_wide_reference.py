"""The contracts of a whole book against figures from elsewhere; see tests/reference/README.md."""

from functools import cache

import polars as pl
import pytest

import surplus
from flows.declaration.compute import Portfolio, compute
from flows.declaration.load import load
from flows.declaration.pipeline import scratch_folder
from flows.declaration.runner import Runner
from flows.declaration.stages import contracts_of
from schemas.vocabulary import RISK_CAUSES
from tests.companies import REFERENCE
from tests.flows.test_reference import assert_close
from transforms.engine.run import arguments
from transforms.financeability.request import Request
from transforms.formulas.model import Balances
from transforms.gains.balance_date import Changed, take_change
from transforms.gains.contribution import expected_chances, set_year
from transforms.gains.sources import Sources, add_sources
from transforms.portfolio.positions import at_inception
from transforms.valuation.chances import NOTHING
from transforms.valuation.changes import state_at
from transforms.valuation.contract import value_contract
from transforms.valuation.recursion import value_shape

WIDE = REFERENCE / "wide"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def having(name):
    files = sorted(WIDE.glob(f"*/expected/{name}.csv"))
    return pytest.mark.parametrize("book", [it.parent.parent.name for it in files])


def expected(book, name):
    return pl.read_csv(WIDE / book / "expected" / f"{name}.csv", infer_schema_length=None)


@cache
def computed(book):
    """The gains, the contracts with their changes, and the basis."""
    with scratch_folder() as scratch:
        loaded = load(WIDE / book, scratch)
        found = compute(loaded.company, Portfolio(loaded.partitions, None, loaded.labels), Runner())
        gains = pl.read_parquet(found.tables["gains"])
        return gains, contracts_of(loaded.partitions[0]), found.job.basis


def valued(book, with_changes):
    """Each contract's id, record and state names, with the engine's memory as it leaves it."""
    _, contracts, basis = computed(book)
    given, *_ = arguments(at_inception(basis.cover(contracts), with_changes), basis, Request())
    for name, contract in zip(contracts["contract_id"], given.portfolio.contracts, strict=True):
        value_shape(given.work.values.units, contract, given.tables)
        assert value_contract(given.work.values, contract, given.tables, 0)
        states = basis.chains.states["name"].slice(contract.first_state, contract.states)
        yield name, contract, states.to_list(), given


def state_name(states, state, contract, t):
    """The reference lets `partner_waiting` become `partner` when the guarantee ends."""
    ended = states[state] == "partner_waiting" and t >= contract.deferral + contract.guarantee_years
    return "partner" if ended else states[state]


@having("values")
def test_premiums_and_reserves_match(book):
    assert_close(surplus.values(WIDE / book), expected(book, "values"), 1e-4)


@having("gains")
def test_the_business_years_gains_match(book):
    assert_close(computed(book)[0].filter(basis="expected"), expected(book, "gains"), 1e-4)


@having("states")
def test_the_reserves_of_every_state_match(book):
    wanted, rows = expected(book, "states"), []
    for name, contract, states, given in valued(book, with_changes=False):
        for at, plan in enumerate(given.work.values.plans[: (contract.term + 1) * len(states)]):
            t, state = divmod(at, len(states))
            rows.append(
                (name, t, states[state], plan.net_reserve, plan.zillmer_reserve, plan.cost_reserve)
            )
    found = pl.DataFrame(rows, wanted.schema, orient="row")
    assert_close(found.join(wanted, ["contract_id", "t", "state"], "semi"), wanted, 1e-4)


@having("policy_years")
def test_every_policy_years_gain_matches_on_both_bases(book):
    wanted, rows = expected(book, "policy_years"), []
    for name, contract, states, given in valued(book, with_changes=True):
        work, tables, values = given.work, given.tables, given.work.values
        year, hardy = work.year[0], tables.second_orders[contract.tariff_index].hardy
        events = tables.events[contract.first_event :][: contract.events]
        for t in range(contract.term):
            j = state_at(values.path, contract, t)
            state, plan = tables.states[contract.first_state + j], values.plans[t * len(states) + j]
            set_year(year, work.outcomes, t, j, values, contract, tables, Balances())
            bases = {
                "expected": expected_chances(year, state, given.asked.base[0]),
                "actual": NOTHING,
            }
            for basis, chances in bases.items():
                gains = Sources()
                add_sources(gains, 1.0, year, work.outcomes, plan, state, tables, hardy, chances)
                changed = Changed()
                changed.kept = 1.0
                for event in (it for it in events if it.t == t and basis == "actual"):
                    take_change(
                        changed, gains, 1.0, event, year, work.outcomes, state, contract, tables
                    )
                keys = {"contract_id": name, "policy_year": t + 1, "basis": basis}
                amounts = (
                    "interest",
                    "risk",
                    "cost",
                    "lapse",
                    "total",
                    "acquisition",
                    *RISK_CAUSES,
                )
                rows.append(
                    keys
                    | {"state": state_name(states, j, contract, t)}
                    | {it: float(getattr(gains, it)) for it in amounts}
                )
    found = pl.DataFrame(rows).join(wanted, ["contract_id", "policy_year", "basis"], "semi")
    assert_close(found, wanted, 1e-4)
