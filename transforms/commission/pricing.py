"""The commission study: each case by its closed form if it has one, else numerically."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from schemas.problems import Problems
from schemas.studies import CommissionResults
from schemas.table import conform
from transforms.commission.carry_forward import Clause, expected
from transforms.commission.closed_form import closed_form
from transforms.commission.gamma_claims import UNBOUNDED
from transforms.commission.risks import GammaRisk, MemberRisk, Risk
from transforms.commission.rules import check_rates, given
from transforms.commission.tiers import rises, tiers_of

MAX_RESIZING = 100
"""How far a portfolio may grow or shrink while one grid still serves all its years."""

_LIMITED = given("carry_cap_share", "carry_years")
_FIGURES = ("margin", "profit", "loss_probability", "protection_price", "margin_unlimited")


def check_cases(
    cases: pl.DataFrame, lists: Mapping[str, MemberRisk], file: str, problems: Problems
) -> None:
    """Record what is contradictory or missing in `CommissionCases`."""

    def refuse(where: pl.Expr, column: str, message: str) -> None:
        problems.refuse(file, cases, where, column, message)

    check_rates(cases, file, problems, needed=~given("target_margin"))
    listed = given("members")
    for name in ("expected_claims", "shape"):
        refuse(~listed & ~given(name), name, "is blank; give it, or a list in `members`")
        refuse(listed & given(name), name, "follows from `members`; clear one of the two")
    priced = listed & given("premium")
    remedy = "is blank; give it, or `members` and `premium`"
    refuse(~priced & ~given("loss_ratio"), "loss_ratio", remedy)
    refuse(priced & given("loss_ratio"), "loss_ratio", "follows from `premium`; clear one of them")
    refuse(listed & (pl.col("growth") != 0), "growth", "a member list cannot grow; clear it")
    refuse(
        (pl.col("growth").log1p() * (pl.col("year") - 1)).abs() > np.log(MAX_RESIZING),
        "growth",
        f"changes the portfolio more than {MAX_RESIZING}-fold by that year; choose an earlier one",
    )
    for name, risk in lists.items():
        refuse(
            (pl.col("members") == name) & ((1 + pl.col("spread")) * risk.q.max() > 1),
            "spread",
            "takes a member's q above 1; lower it",
        )


def price(cases: pl.DataFrame, lists: Mapping[str, MemberRisk]) -> pl.DataFrame:
    """`CommissionResults` for `CommissionCases`, row for row. `lists` are by `members`.

    stop_loss = E(balance)⁺/π − (P − Z)/π, which in a year on its own is E(X − P)⁺/π.
    """
    means = {name: risk.mean for name, risk in lists.items()}
    mean = pl.col("members").replace_strict(means, default=None, return_dtype=pl.Float64)
    cases = cases.with_row_index("position").with_columns(
        pl.col("loss_ratio").fill_null(mean / pl.col("premium"))
    )
    spitzer = (
        ~given("tiers")
        & (pl.col("growth") == 0)
        & ((pl.col("frequency_draw") == "once") | (pl.col("spread") == 0))
    )
    closed = ~given("members") & ~_LIMITED & ((pl.col("year") == 1) | spitzer)
    simple, others = cases.filter(closed), cases.filter(~closed)
    numerical = pl.DataFrame(
        [_numerically(case, lists) for case in others.iter_rows(named=True)],
        dict.fromkeys(_FIGURES, pl.Float64),
        orient="row",
    )
    figures = pl.concat([simple.hstack(_at_once(simple)), others.hstack(numerical)])

    before_commission = 1 - pl.col("loss_ratio")
    room = before_commission - pl.col("target_margin")
    results = figures.sort("position").with_columns(
        pl.when(given("rate", "tiers")).then(pl.col("margin", "margin_unlimited")),
        stop_loss=pl.col("profit") - before_commission + pl.col("deduction"),
        max_rate=pl.when(room + 1e-12 >= pl.col("profit"))
        .then(1.0)
        .when(room + 1e-12 >= 0)
        .then((room / pl.col("profit")).clip(0, 1)),
    )
    # Only a growing portfolio can expect to earn back more than it loses; elsewhere it is noise.
    floor = pl.when(pl.col("growth") <= 0).then(0.0)
    return conform(CommissionResults, results.with_columns(pl.max_horizontal("stop_loss", floor)))


def _at_once(cases: pl.DataFrame) -> pl.DataFrame:
    figures = closed_form(cases)
    later = (cases["year"] > 1).arg_true()
    on_its_own = closed_form(cases[later].with_columns(year=1))["loss_probability"]
    return figures.with_columns(
        figures["loss_probability"].scatter(later, on_its_own),
        protection_price=0.0,
        margin_unlimited=pl.col("margin"),
    )


def _numerically(case: dict[str, Any], lists: Mapping[str, MemberRisk]) -> list[float]:
    """The `_FIGURES` of one case."""
    clause = Clause(
        loss_ratio=case["loss_ratio"],
        deduction=case["deduction"],
        rises=rises(tiers_of(case["rate"], case["tiers"])),
        year=case["year"],
        spread=case["spread"],
        drawn_once=case["frequency_draw"] == "once",
        growth=case["growth"],
        cap=case["carry_cap_share"],
        carry_years=case["carry_years"],
    )
    risk: Risk
    if case["members"] is None:
        risk = GammaRisk(min(case["expected_claims"], UNBOUNDED), case["shape"])
        size = (1 + clause.growth) ** (clause.year - 1)
        alone = pl.DataFrame([{**case, "expected_claims": risk.mean * size, "year": 1}])
        chance = closed_form(alone)["loss_probability"].item()
    else:
        risk = lists[case["members"]]
        commission, profit, chance = _members_year(risk, clause)
        if clause.year == 1 and clause.cap is None and clause.carry_years is None:
            margin = 1 - clause.loss_ratio - commission
            return [margin, profit, chance, 0.0, margin]
    commission, profit, written_off, unlimited = expected(risk, clause)
    before = 1 - clause.loss_ratio
    return [before - commission, profit, chance, max(written_off, 0.0), before - unlimited]


def _members_year(risk: MemberRisk, clause: Clause) -> tuple[float, float, float]:
    """Commission and profit over the premium, and the chance of a loss, in a year on its own."""
    thresholds, ups = np.array([(0.0, 0.0), *clause.rises]).T
    premium = risk.mean / clause.loss_ratio
    above = (1 - clause.deduction - thresholds) * premium
    profit, chance = risk.profit_and_chance(above, 1, clause.spread)
    return ups @ profit / premium, profit[0] / premium, 1 - chance[0]
