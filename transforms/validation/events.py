"""Changes and funds against the contracts that they belong to."""

import polars as pl

from schemas.notices import Gravity, Kind
from schemas.problems import Problems
from transforms.portfolio.calendar import START, before_anniversary, policy_year_of
from transforms.portfolio.events import OF_AMOUNTS, SHARED
from transforms.portfolio.positions import has_ended
from transforms.portfolio.supplied import SUPPLIED
from transforms.valuation.products import PRODUCTS, products_where

BOTH_DEAD = Kind(
    "both_dead",
    Gravity.DATA,
    "{file} ends annuities on two lives by a death, with no first death in changes; so both count "
    "as dead. If one lives on, clear the exit and enter insured_death or partner_death in changes.",
    "{file} beendet Renten auf zwei Leben durch Tod, ohne ersten Todesfall in changes; daher "
    "gelten beide als verstorben. Lebt eine Person weiter, löschen Sie den Abgang, und tragen Sie "
    "insured_death oder partner_death in changes ein.",
)

_ID, _CHANGE, _T = pl.col("contract_id"), pl.col("change"), pl.col("t")
_FUND = pl.col("product").is_in(products_where("holds_fund"))
_FORM = ["product", "two_lives"]


def _ways() -> pl.DataFrame:
    """Each change of state: the state that it needs, and the one that it leads to."""
    rows = [
        (name, bool(two_lives), way.event, stage.name, way.to, stage is stages[0])
        for name, product in PRODUCTS.items()
        for two_lives, stages in enumerate((product.states, product.with_partner))
        for stage in stages
        for way in stage.ways
        if way.to is not None
    ]
    return pl.DataFrame(rows, [*_FORM, "change", "needs", "to", "is_first"], orient="row")


def _paying_out(state: pl.Expr) -> pl.Expr:
    """A state whose annuity is paid whatever the deferral."""
    stages = (it for own in PRODUCTS.values() for it in (*own.states, *own.with_partner))
    names = {it.name for it in stages if it.pays_annuity and not it.pays_premium}
    return state.is_in(names).fill_null(False)


def check_own_rows(
    changes: pl.DataFrame, funds: pl.DataFrame, files: tuple[str, str], problems: Problems
) -> None:
    """What needs no contract."""
    share, shared = pl.col("share"), _CHANGE.is_in(SHARED)
    for where, message in (
        (
            shared & (share.fill_null(0) == 0),
            "must be above 0: give the part concerned, such as 0.25",
        ),
        (~shared & share.is_not_null(), "is for a reduction or partial surrender: leave it blank"),
        ((_CHANGE == "partial_surrender") & (share == 1), "is all: enter a lapse in the contracts"),
    ):
        problems.refuse(files[0], changes, where, "share", message)
    amount, withdrawal = pl.col("amount"), _CHANGE == "withdrawal"
    for where, message in (
        (withdrawal & (amount.fill_null(0) == 0), "must be above 0: give what was withdrawn"),
        (~withdrawal & amount.is_not_null(), "is for a withdrawal: leave it blank"),
    ):
        problems.refuse(files[0], changes, where, "amount", message)
    repeated = ~pl.struct("contract_id", "date", "change").is_first_distinct()
    problems.refuse(files[0], changes, repeated, "change", "stands twice for this day: keep one")
    repeated = ~pl.struct("contract_id", "policy_year").is_first_distinct()
    problems.refuse(
        files[1], funds, repeated, "policy_year", "stands twice for this contract: keep one"
    )
    early = (pl.col("policy_year") == 1) & (pl.col("fund_value") > 0)
    problems.refuse(
        files[1], funds, early, "fund_value", "is that before the first premium: write 0"
    )


def check_changes(
    changes: pl.DataFrame, covered: pl.DataFrame, files: tuple[str, str], problems: Problems
) -> None:
    """The changes of some contracts from `with_cover`. `files` name changes and contracts."""
    died = covered.filter(
        pl.col("reversion").is_not_null(), pl.col("exit_cause").is_in(["death", "accident"])
    )
    if died.join(changes.filter(_CHANGE.str.ends_with("_death")), "contract_id", "anti").height:
        problems.warn(BOTH_DEAD(file=files[1]))
    if changes.is_empty():
        return
    contracts = covered.select(
        *(
            "contract_id",
            "product",
            "start_date",
            "years",
            "exit_date",
            "exit_cause",
            "paid_up_date",
        ),
        contract_row="source_row",
        two_lives=pl.col("partner_sex").is_not_null(),
        premium_years=pl.coalesce("premium_term", "years"),
        paid_from=pl.when(pl.col("product").is_in(products_where("is_annuity"))).then(
            pl.col("deferral").fill_null(0)
        ),
        frozen=pl.col("disability_date").is_not_null() | (pl.col("yearly_increase") > 0),
    ).unique("contract_id")
    shared, of_state, day = _CHANGE.is_in(SHARED), ~_CHANGE.is_in(OF_AMOUNTS), pl.col("date")
    rows = (
        changes.join(contracts, "contract_id")
        .join(_ways(), [*_FORM, "change"], "left")
        .with_columns(t=policy_year_of(day))
        .sort("contract_id", "date", ~of_state, "change", "source_row")
        .with_columns(state=pl.col("to").forward_fill().over(_ID))
        .with_columns(before=pl.col("state").shift().over(_ID))
    )
    fits = (
        pl.when(pl.col("before").is_null())
        .then("is_first")
        .otherwise(pl.col("before") == pl.col("needs"))
    )
    paid_up = (pl.col("paid_up_date") < day) | (pl.col("premium_years") <= _T + 1)
    for where, column, message in (
        (day < START, "date", "lies before the contract's start_date: correct one of them"),
        (pl.col("years") <= _T, "date", "lies after the end of the contract's term: correct it"),
        (
            day > pl.col("exit_date"),
            "date",
            "lies after the contract's exit_date: correct one of them",
        ),
        (
            pl.col("frozen") & (shared | of_state),
            "change",
            "cannot go with the contract's disability_date or yearly_increase: remove one of them",
        ),
        (
            shared & SUPPLIED,
            "change",
            "must show in the supplied values, with any money as payout: remove this row",
        ),
        (
            pl.when(~of_state)
            .then(_FUND)
            .otherwise(pl.col("to").is_null() & pl.col("product").is_not_null()),
            "change",
            pl.format(
                "cannot happen to this {} contract: correct the change or the contract", "product"
            ),
        ),
        (
            of_state & ~pl.struct(_ID, _T, of_state).is_first_distinct(),
            "change",
            "is the second change of state in one policy year: keep the one that holds at its end",
        ),
        (
            of_state & ~fits,
            "change",
            pl.format(
                "needs the state {}, which the contract is not in then: check its earlier changes",
                "needs",
            ),
        ),
        (
            shared & (_paying_out(pl.col("state")) | (pl.col("paid_from") <= _T).fill_null(False)),
            "change",
            "cannot happen while an annuity is paid: correct the date or the change",
        ),
        (
            (_CHANGE == "reduction") & paid_up,
            "change",
            "has no premiums left to reduce: remove it, or enter a partial_surrender",
        ),
    ):
        problems.refuse(files[0], rows, where, column, message)
    lapsed = (pl.col("exit_cause") == "lapse") & (policy_year_of(pl.col("exit_date")) > _T)
    for earlier, column, message in (
        (lapsed, "exit_cause", "cannot lapse: correct the cause, the date or the changes"),
        (
            day <= pl.col("paid_up_date"),
            "paid_up_date",
            "cannot be made paid-up: clear the date, or correct the changes",
        ),
    ):
        then = rows.filter(earlier).unique("contract_id", keep="last")
        then = then.with_columns(source_row="contract_row")
        message = f"an annuity in payment {message}"
        problems.refuse(files[1], then, _paying_out(pl.col("state")), column, message)


def check_funds(
    funds: pl.DataFrame,
    covered: pl.DataFrame,
    business_year: tuple[int, str] | None,
    files: tuple[str, str],
    problems: Problems,
) -> None:
    """The funds of some contracts from `with_cover`. `files` name funds and contracts.

    A `business_year` is the year and its balance date method.
    """
    rows = funds.join(covered.select("contract_id", "product", "years"), "contract_id")
    problems.refuse(files[0], rows, ~_FUND, "contract_id", "is not unit-linked: remove this row")
    late = pl.col("policy_year") > pl.col("years")
    problems.refuse(files[0], rows, late, "policy_year", "lies after the term: remove this row")
    if business_year is None:
        return
    year, method = business_year
    only_one = (START.dt.ordinal_day() == 1) & (before_anniversary(year, method) == 0)
    only_one &= year - pl.col("start_year") <= pl.col("last")
    last = pl.min_horizontal(pl.col("years") - 1, policy_year_of(pl.col("exit_date")))
    needed = pl.concat(
        covered.filter(_FUND, ~has_ended(year), pl.col("exit_cause").ne_missing("void"))
        .with_columns(last=last, t=year - back - pl.col("start_year"))
        .filter(_T.is_between(1, pl.col("last")), ~(only_one & (back == 1)))
        .select("source_row", "contract_id", policy_year=_T + 1)
        for back in (1, 0)
    ).join(funds, ["contract_id", "policy_year"], "anti")
    message = pl.format(
        "has no fund_value for its policy year {}: add it to {}", "policy_year", pl.lit(files[0])
    )
    problems.refuse(files[1], needed, pl.lit(True), "contract_id", message)
