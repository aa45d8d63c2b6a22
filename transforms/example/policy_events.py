"""What happens to whole policies in a year: exits, changes of state and reductions."""

from datetime import date

import numpy as np
import polars as pl

from schemas.vocabulary import BALANCES, MAX_AGE
from transforms.engine.basis import Basis
from transforms.example import catalogue
from transforms.example.disability import SELECT_YEARS
from transforms.example.policies import Drawn
from transforms.gains.experience import with_expected_exits
from transforms.money import to_the_cent
from transforms.portfolio.calendar import START, anniversary, policy_year_of
from transforms.portfolio.events import SHARED
from transforms.portfolio.policies import POLICY
from transforms.portfolio.positions import with_positions

_SHARED_CHANCE = 0.008
"""Yearly, of a reduction, and likewise of a partial surrender."""

_LAST, _DAY, _DURATION = pl.col("last_change"), pl.col("day"), pl.col("duration")
_DISABLED = _LAST == "disablement"


def with_policy_events(rng: np.random.Generator, drawn: Drawn, year: int, basis: Basis) -> Drawn:
    """Each event about as often as assumed. All rows of a policy share its luck."""
    frame = _with_chances(drawn, year, basis)
    luck = ("death", "partner", "accident", "lapse", "change", "when")
    frame = frame.with_columns(**{f"{it}_luck": rng.random(frame.height) for it in luck})
    frame = frame.with_columns(pl.col("^.*_luck$").first().over("policy"))

    earliest = pl.max_horizontal(START.max().over("policy"), date(year, 1, 1)) + pl.duration(days=1)
    days = (date(year, 12, 31) - earliest).dt.total_days() * pl.col("when_luck")
    frame = frame.with_columns(day=earliest + pl.duration(days=days.cast(int)))
    frame = _with_outcome(frame, pl.col("contract_id").is_in(drawn.fated))

    cause, change = pl.col("exit_cause"), pl.col("change")
    new = frame.drop_nulls("change").select(
        "contract_id", date="day", change=change, share=pl.when(change.is_in(SHARED)).then(0.25)
    )
    changes = pl.concat([drawn.changes, new]).sort("contract_id", "date")
    ends = pl.when(cause == "maturity").then(anniversary(year)).when(cause.is_not_null()).then(_DAY)
    frame = _less_surrendered(frame.with_columns(exit_date=ends), changes)
    return Drawn(frame.select(drawn.contracts.columns), changes)


def _with_chances(drawn: Drawn, year: int, basis: Basis) -> pl.DataFrame:
    """Add the last change of state, its policy year, and the year's second-order rates."""
    assumptions = catalogue.assumptions()
    placed = with_positions(basis.cover(drawn.contracts), year, "exact")
    states = (
        drawn.changes.filter(~pl.col("change").is_in(SHARED))
        .group_by("contract_id")
        .agg(last_change=pl.col("change").sort_by("date").last(), changed_on=pl.max("date"))
    )
    factors = assumptions.select("accounting_group", "^.*_factor$")
    frame = (
        with_expected_exits(placed, year, basis.curves, assumptions, catalogue.lapses())
        .join(factors, "accounting_group", maintain_order="left")
        .join(states, "contract_id", "left", maintain_order="left")
        .with_columns(_LAST.fill_null(""), policy=POLICY)
        .with_columns(changed_in=policy_year_of(pl.col("changed_on")))
    )

    def rate(curve: str, life: str = "", later: pl.Expr | int = 0) -> pl.Expr:
        """0 for a row without that curve. The select curves come `later` than the ultimate."""
        if f"{curve}curve" not in frame.columns:
            return pl.lit(0.0)
        age = (pl.col(f"{life}age") + _DURATION).clip(0, MAX_AGE)
        at = frame.select(curve=pl.col(f"{curve}curve") + later, age=age)
        q = basis.curves.matrix[*(it.fill_null(0).to_numpy() for it in at)]
        return pl.lit(pl.Series(np.where(at["curve"].is_null().to_numpy(), 0.0, q)))

    since, mortality = _DURATION - pl.col("changed_in"), pl.col("mortality_factor")
    select_year = pl.when(since <= SELECT_YEARS).then(since).otherwise(0)
    accident_rate = pl.lit(basis.tariffs["accident_rate"]).gather(pl.col("tariff_index"))
    return frame.with_columns(
        death=pl.when(_DISABLED)
        .then(rate("disabled_") * pl.col("disabled_mortality_factor"))
        .when(pl.col("main_contract").is_null())
        .then(rate("") * (1 + pl.col("extra_mortality")) * mortality),
        partner=rate("partner_", "partner_") * (1 + pl.col("partner_extra_mortality")) * mortality,
        accident=accident_rate * pl.col("accident_factor"),
        incidence=rate("incidence_") * (1 + pl.col("extra_incidence")) * pl.col("incidence_factor"),
        recovery=rate("reactivation_", later=select_year) * pl.col("reactivation_factor"),
    )


def _with_outcome(frame: pl.DataFrame, fated: pl.Expr) -> pl.DataFrame:
    """Add `exit_cause`, or else a `change`. A state changes at most once in a policy year."""

    def of_policy(name: str) -> pl.Expr:
        return pl.col(name).max().over("policy")

    luck, t = pl.col("change_luck"), policy_year_of(_DAY)
    insured_gone = (_LAST == "insured_death") | (pl.col("death_luck") < of_policy("death"))
    partner_gone = (_LAST == "partner_death") | (pl.col("partner_luck") < pl.col("partner"))
    passes = pl.col("reversion").is_not_null()
    second_death = insured_gone & partner_gone & (_LAST != "")  # the first is always a change
    dies = pl.when(passes).then(second_death).otherwise(insured_gone | partner_gone)
    by_accident = pl.col("accident_luck") * of_policy("death") < of_policy("accident")
    settled = (t > pl.col("changed_in")).fill_null(True)
    may_lapse = (
        settled
        & ~_LAST.is_in(["disablement", "insured_death"])
        & (t < pl.col("deferral")).fill_null(True)
    )
    frame = frame.with_columns(may_lapse=may_lapse).with_columns(
        exit_cause=pl.when(pl.col("term") == _DURATION)
        .then(pl.lit("maturity"))
        .when(fated | (dies & by_accident))
        .then(pl.lit("accident"))
        .when(dies)
        .then(pl.lit("death"))
        .when(
            pl.col("may_lapse").all().over("policy"),
            pl.col("lapse_luck") < pl.col("expected_lapses").first().over("policy"),
        )
        .then(pl.lit("lapse"))
    )
    may_shrink = (pl.col("product") == "endowment") & _DURATION.is_between(
        4, pl.col("premium_term") - 2
    )
    changes = {
        "insured_death": passes & insured_gone & (_LAST == ""),
        "partner_death": passes & partner_gone & (_LAST == ""),
        "reactivation": _DISABLED & (luck < pl.col("recovery")),
        "disablement": ~_DISABLED & (luck < pl.col("incidence")),
        "reduction": may_shrink & (luck > 1 - _SHARED_CHANCE),
        "partial_surrender": may_shrink & (luck > 1 - 2 * _SHARED_CHANCE),
    }
    change = pl.coalesce(pl.when(it).then(pl.lit(name)) for name, it in changes.items())
    return frame.with_columns(change=pl.when(pl.col("exit_cause").is_null(), settled).then(change))


def _less_surrendered(frame: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """A partial surrender takes its share of the balances when its policy year ends."""
    t = policy_year_of(pl.col("date"))
    kept = (
        changes.filter(change="partial_surrender")
        .join(frame.select("contract_id", "start_date", "next_year", "exit_date"), "contract_id")
        .filter(
            t == pl.col("next_year") - 1, (t < policy_year_of(pl.col("exit_date"))).fill_null(True)
        )
        .group_by("contract_id")
        .agg(kept=(1 - pl.col("share")).product())
    )
    return frame.join(kept, "contract_id", "left", maintain_order="left").with_columns(
        pl.coalesce(to_the_cent(pl.col(it) * pl.col("kept")), it).alias(it) for it in BALANCES
    )
