"""Frames in, frames out: the engine as the rest of the program calls it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.vocabulary import BALANCES
from transforms.allocation.own_gains import OwnGain
from transforms.allocation.resting import resting_gains
from transforms.allocation.shares import Credit
from transforms.engine.basis import Basis
from transforms.engine.plain import PLAIN, WORTH_COMPILING, are_plain
from transforms.engine.portfolio import Portfolio
from transforms.engine.sweep import Answers, Questions, sweep
from transforms.engine.workspace import Workspace, workspace
from transforms.financeability.margins import Flow, Margin
from transforms.financeability.request import UNSHOCKED, Factors, Request
from transforms.formulas import lanes
from transforms.formulas.compiler import compiled
from transforms.formulas.constants import with_constants
from transforms.formulas.model import YEARS, Balances, Dates, Shock, Tables
from transforms.formulas.records import blank, from_frame, numbers, to_frame
from transforms.gains.balance_date import Books
from transforms.gains.sources import Sources
from transforms.portfolio.calendar import dates

_SHAPE = (
    *("tariff_index", "extras_index", "curve", "entry_age"),
    *("term", "premium_term", "deferral", "premium_frequency"),
)

HISTORY = ("", "earlier_", "earliest_")
"""Prefixes of the balances at the start of `next_year`, and of the two policy years before."""


class Sweep(NamedTuple):
    """The arguments of `sweep`."""

    portfolio: Portfolio
    tables: Tables
    asked: Questions
    work: Workspace
    answers: Answers


@dataclass(frozen=True)
class Outcome:
    """The engine's answers. Frames have a row per contract, in the order given."""

    tariff_premiums: pl.Series  # null where a contract has no price
    expected: pl.DataFrame
    actual: pl.DataFrame
    books: pl.DataFrame  # with the name of the closing `state`
    credits: pl.DataFrame  # with the balances after the credit
    margins: pl.DataFrame  # null where not in force or not assessed
    resting: pl.DataFrame  # `RestingGains`
    flows: pl.DataFrame  # `Flow` by class, years `ahead` and `case`: the stresses, then the shifts
    probed: pl.DataFrame  # the `margin` by group and `case`
    last: Workspace  # as the last contract left it


def shocks(factors: Sequence[Factors], compiled: bool) -> list[Shock]:
    """Factors as the engine's records."""
    frame = pl.DataFrame([tuple(it) for it in factors], Factors._fields, orient="row")
    return from_frame(Shock, frame, compiled)


def _in_lanes(factors: Sequence[Factors], compiled: bool) -> list[Shock]:
    spare = [UNSHOCKED] * (-len(factors) % lanes.width(compiled))
    return lanes.packed(Shock, shocks([*factors, *spare], compiled), compiled)


def arguments(
    positions: pl.DataFrame, basis: Basis, request: Request
) -> tuple[Sweep, pl.DataFrame, pl.DataFrame]:
    """For `sweep`; and the frames of its contracts and resting gains.

    Balances that `positions` has no column for are nil.
    """
    fast, count, groups = basis.compiled, positions.height, len(basis.groups)
    contracts, tables, fields, states = basis.prepare(positions)
    by_shape = fields.select(pl.struct(_SHAPE).hash()).to_series().to_numpy().argsort()
    resting = resting_gains(fields)
    now, earlier, earliest = (_balances(positions, it, fast) for it in HISTORY)
    on_dates = request.gains and count and (basis.dated or fields["closed_dated"].any())
    portfolio = Portfolio(
        numbers(by_shape, fast),
        contracts,
        now,
        earlier,
        earliest,
        from_frame(OwnGain, resting, fast),
        from_frame(Dates, fields.select(**dates(fields["known_until"][0].year)), fast)
        if on_dates
        else blank(Dates, 0, fast),
    )
    asked = Questions(
        request.booking,
        request.gains,
        request.present_values,
        request.internal_rates,
        shocks([UNSHOCKED], fast),
        shocks(request.stresses, fast),
        shocks(request.probes, fast),
        shocks([Factors(interest=it) for it in request.shifts], fast),
        _in_lanes(request.stresses, fast),
        _in_lanes(request.probes, fast),
    )
    with_gains = count if request.gains else 0
    flows = basis.classes.height * YEARS * len(asked.all_stresses) * lanes.width(fast)
    answers = Answers(
        tariff_premiums=numbers(np.full(count, np.nan), fast),
        expected=blank(Sources, with_gains, fast),
        actual=blank(Sources, with_gains, fast),
        books=blank(Books, with_gains, fast),
        credits=blank(Credit, count, fast),
        balances=blank(Balances, count, fast),
        margins=blank(Margin, count, fast),
        flows=blank(Flow, basis.classes.height * YEARS * request.cases, fast),
        probed=numbers(np.zeros(groups * len(request.probes)), fast),
        all_flows=lanes.packed(Flow, blank(Flow, flows, fast), fast),
        all_probed=lanes.zeros(groups * len(asked.all_probes), fast),
    )
    work = workspace(fast, states, max(len(asked.all_stresses), len(asked.all_probes), 1))
    return Sweep(portfolio, tables, asked, work, answers), fields, resting


def run_engine(positions: pl.DataFrame, basis: Basis, request: Request) -> Outcome:
    """Value, book and project contracts."""
    given, fields, resting = arguments(positions, basis, request)
    if basis.compiled:
        _sweep_compiled(given)
    else:
        sweep(*given)
    answers = given.answers
    groups = pl.DataFrame({"accounting_group": basis.groups}, {"accounting_group": pl.String})
    books = to_frame(Books, answers.books)
    state = pl.col("closing_state") + fields["first_state"].head(books.height)
    named = pl.lit(basis.chains.states["name"]).gather(
        pl.when(pl.col("closing_state") >= 0).then(state)
    )
    flows = _added(
        to_frame(Flow, answers.flows),
        to_frame(Flow, lanes.unpacked(Flow, answers.all_flows)),
        basis.classes.height * YEARS,
        len(request.stresses),
    )
    apart, together = (
        pl.DataFrame({"margin": np.ravel(it)}) for it in (answers.probed, answers.all_probed)
    )
    probed = _added(apart, together, groups.height, len(request.probes))
    return Outcome(
        tariff_premiums=pl.Series(np.array(answers.tariff_premiums), nan_to_null=True),
        expected=to_frame(Sources, answers.expected),
        actual=to_frame(Sources, answers.actual),
        books=books.with_columns(state=named).drop("closing_state"),
        credits=to_frame(Credit, answers.credits).hstack(to_frame(Balances, answers.balances)),
        margins=to_frame(Margin, answers.margins)
        .fill_nan(None)
        .select(pl.when("assessed").then(pl.exclude("assessed"))),
        resting=resting.with_columns(to_frame(OwnGain, given.portfolio.resting)),
        flows=labelled(flows, basis.classes, ahead=YEARS, case=request.cases),
        probed=labelled(probed, groups, case=len(request.probes)),
        last=given.work,
    )


def _added(apart: pl.DataFrame, together: pl.DataFrame, owners: int, cases: int) -> pl.DataFrame:
    """Both have rows by owner and case. Those from lanes count for each owner's first `cases`."""
    if together.is_empty():
        return apart
    sums = np.array(apart.to_numpy()).reshape(owners, -1, apart.width)
    sums[:, :cases] += together.to_numpy().reshape(owners, -1, apart.width)[:, :cases]
    return pl.DataFrame(sums.reshape(apart.shape), apart.columns, orient="row")


def labelled(sums: pl.DataFrame, owners: pl.DataFrame, **axes: int) -> pl.DataFrame:
    """The rows of an array by `owners` and `axes`, with their keys. Those of zeros are left out."""
    filled = sums.select(pl.any_horizontal(pl.all() != 0)).to_series().arg_true().to_numpy()
    shape = [max(it, 1) for it in (owners.height, *axes.values())]
    owner, *places = np.unravel_index(filled, shape)
    return owners[owner].hstack(pl.DataFrame(places, list(axes), orient="col")).hstack(sums[filled])


def _sweep_compiled(given: Sweep) -> None:
    order = np.asarray(given.portfolio.order)
    plain = are_plain(given.portfolio.contracts, given.tables)[order]
    plain &= plain.sum() >= min(WORTH_COMPILING, len(plain))
    for rows, constants in ((order[plain], PLAIN), (order[~plain], {})):
        if len(rows):
            portfolio = given.portfolio._replace(order=numbers(rows, True))
            compiled(sweep)(*with_constants(given._replace(portfolio=portfolio), constants))


def _balances(positions: pl.DataFrame, prefix: str, fast: bool) -> list[Balances]:
    if f"{prefix}held_{BALANCES[0]}" not in positions.columns:
        return blank(Balances, positions.height, fast)
    held = positions.select(pl.col(f"{prefix}held_{name}").alias(name) for name in BALANCES)
    return from_frame(Balances, held, fast)
