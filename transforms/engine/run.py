"""Frames in, frames out: the engine as the rest of the program calls it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.vocabulary import BALANCES
from transforms.allocation.own_gains import OwnGain
from transforms.allocation.resting import resting_gains
from transforms.allocation.shares import Credit
from transforms.engine.basis import Basis
from transforms.engine.compiler import compiled
from transforms.engine.model import Balances, Contract, Shock
from transforms.engine.records import R, blank, from_frame, numbers, reordered, to_frame
from transforms.engine.sweep import Answers, Portfolio, Questions, sweep
from transforms.engine.workspace import YEARS, Workspace, workspace
from transforms.financeability.margins import Flow, Margin
from transforms.gains.balance_date import Books
from transforms.gains.contribution import Sources

Factors = tuple[float, float, float, float]
"""On mortality, lapses and costs; and what is added to the interest."""

_SHAPE = ("tariff_index", "curve", "age", "years", "premium_term", "deferral", "premium_frequency")

UNSHOCKED: Factors = (1.0, 1.0, 1.0, 0.0)
HISTORY = ("", "earlier_", "earliest_")
"""Prefixes of the balances at the start of `next_year`, and of the two policy years before."""


@dataclass(frozen=True)
class Request:
    """What to work out; see `Questions`."""

    booking: bool = True
    gains: bool = True
    present_values: bool = True
    internal_rates: bool = True
    stresses: Sequence[Factors] = ()
    probes: Sequence[Factors] = ()
    shifts: Sequence[float] = ()


@dataclass(frozen=True)
class Outcome:
    """The engine's answers. Frames have a row per contract, in the order given."""

    tariff_premiums: pl.Series  # null where a contract has no price
    expected: pl.DataFrame
    actual: pl.DataFrame
    books: pl.DataFrame
    credits: pl.DataFrame  # with the balances after the credit
    margins: pl.DataFrame
    resting: pl.DataFrame  # `RestingGains`
    projected: dict[str, np.ndarray]
    """`stressed`, `shifted`: by field of `Flow`, group, shock, year. `probed`: by group, probe."""
    last: Workspace  # as the last contract left it


def shocks(factors: Sequence[Factors], compiled: bool) -> list[Shock]:
    """Factors as the engine's records."""
    frame = pl.DataFrame(list(factors), ["mortality", "lapse", "cost", "interest"], orient="row")
    return from_frame(Shock, frame, compiled)


def run_engine(positions: pl.DataFrame, basis: Basis, request: Request) -> Outcome:
    """Value, book and project contracts. Balances that `positions` has no column for are nil."""
    fast, count, groups = basis.compiled, positions.height, len(basis.groups)
    with_gains = count if request.gains else 0
    by_shape = positions.select(pl.struct(_SHAPE).hash()).to_series().to_numpy().argsort()
    back = np.empty(count, int)
    back[by_shape] = np.arange(count)
    now, earlier, earliest = (reordered(_balances(positions, it, fast), by_shape) for it in HISTORY)
    fields = basis.fields(positions)
    resting = resting_gains(fields)
    contracts = reordered(from_frame(Contract, fields, fast), by_shape)
    portfolio = Portfolio(contracts, now, earlier, earliest, from_frame(OwnGain, resting, fast))
    asked = Questions(
        request.booking,
        request.gains,
        request.present_values,
        request.internal_rates,
        shocks([UNSHOCKED], fast),
        shocks(request.stresses, fast),
        shocks(request.probes, fast),
        shocks([(*UNSHOCKED[:3], it) for it in request.shifts], fast),
    )
    answers = Answers(
        tariff_premiums=numbers(np.full(count, np.nan), fast),
        expected=blank(Sources, with_gains, fast),
        actual=blank(Sources, with_gains, fast),
        books=blank(Books, with_gains, fast),
        credits=blank(Credit, count, fast),
        balances=blank(Balances, count, fast),
        margins=blank(Margin, count, fast),
        flows=blank(Flow, groups * len(request.stresses) * YEARS, fast),
        shifted=blank(Flow, groups * len(request.shifts) * YEARS, fast),
        probed=numbers(np.zeros(groups * len(request.probes)), fast),
    )
    work = workspace(fast)
    (compiled(sweep) if fast else sweep)(portfolio, basis.tables(), asked, work, answers)

    def rows(kind: type[R], records: list[R]) -> pl.DataFrame:
        return to_frame(kind, reordered(records, back[: len(records)]))

    def by_year(flows: list[Flow], shocks: int) -> np.ndarray:
        columns = to_frame(Flow, flows)
        return np.array([it.to_numpy().reshape(groups, shocks, YEARS) for it in columns])

    return Outcome(
        tariff_premiums=pl.Series(np.array(answers.tariff_premiums)[back], nan_to_null=True),
        expected=rows(Sources, answers.expected),
        actual=rows(Sources, answers.actual),
        books=rows(Books, answers.books),
        credits=rows(Credit, answers.credits).hstack(rows(Balances, answers.balances)),
        margins=rows(Margin, answers.margins).fill_nan(None),
        resting=resting.with_columns(to_frame(OwnGain, portfolio.resting)),
        projected={
            "stressed": by_year(answers.flows, len(request.stresses)),
            "shifted": by_year(answers.shifted, len(request.shifts)),
            "probed": np.reshape(answers.probed, (groups, len(request.probes))),
        },
        last=work,
    )


def _balances(positions: pl.DataFrame, prefix: str, fast: bool) -> list[Balances]:
    if f"{prefix}held_{BALANCES[0]}" not in positions.columns:
        return blank(Balances, positions.height, fast)
    held = positions.select(pl.col(f"{prefix}held_{name}").alias(name) for name in BALANCES)
    return from_frame(Balances, held, fast)
