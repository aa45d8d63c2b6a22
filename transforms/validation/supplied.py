"""Supplied values against the contracts that they belong to."""

import polars as pl

from schemas.notices import Gravity, Kind
from schemas.problems import Problems
from transforms.portfolio.calendar import START, before_anniversary, policy_year_of
from transforms.portfolio.positions import has_ended
from transforms.portfolio.supplied import SUPPLIED
from transforms.validation.covers import Rule

DEBT_AT_START = Kind(
    "debt_at_start",
    Gravity.DATA,
    "{file} has negative reserves for policy year 1. They count as 0, as the Zillmer debt arises "
    "only with the first premium. Write 0 there.",
    "{file} hat negative Reserven für das Versicherungsjahr 1. Sie zählen als 0, da die "
    "Zillmerschuld erst mit der ersten Prämie entsteht. Schreiben Sie dort 0.",
)
OTHER_PREMIUM = Kind(
    "other_premium",
    Gravity.DATA,
    "{file} has contracts whose every premium is under half or over double their gross_premium, "
    "such as «{contract!r}». The supplied premium is used; it must be that of a whole year.",
    "{file} hat Verträge, deren Prämien alle unter der Hälfte oder über dem Doppelten ihrer "
    "gross_premium liegen, etwa «{contract!r}». Es gilt die gelieferte Prämie; geben Sie die "
    "Jahresprämie an.",
)
_ID, _YEAR = pl.col("contract_id"), pl.col("policy_year")


def supplied_terms(covered: pl.DataFrame, tariffs: pl.DataFrame) -> pl.DataFrame:
    """What `check_supplied` needs of the contracts, from `with_cover` and `for_checking`."""
    rows = covered.filter(SUPPLIED)
    own = ("source_row", "contract_id", "start_date", "start_year", "term", "years", "lifelong")
    return rows.select(
        *own,
        "exit_date",
        "exit_cause",
        "gross_premium",
        looks_back=tariffs["looks_back"].gather(rows["tariff_index"]),
    )


def check_supplied(
    values: pl.DataFrame,
    terms: pl.DataFrame | None,
    business_year: tuple[int, str] | None,
    files: tuple[str, str],
    problems: Problems,
) -> None:
    """`values` are in order of contract and year. `files` name them and the contracts."""
    terms = (
        pl.DataFrame(schema={"contract_id": pl.String, "years": pl.Int64})
        if terms is None
        else terms
    )
    known = terms.select("contract_id", "years", known=True).unique("contract_id")
    rows = values.join(known, "contract_id", "left", maintain_order="left")
    before = pl.when(_ID.shift() == _ID).then(_YEAR.shift())
    first = (_YEAR == 1) & (pl.col("reserve").abs() >= 0.005)
    rules: list[Rule] = [
        (
            pl.col("known").is_null(),
            "contract_id",
            "is not of a supplied tariff: remove this row, or correct the tariff's product",
        ),
        (before == _YEAR, "policy_year", "stands twice for this contract: keep one"),
        (
            before + 1 < _YEAR,
            "policy_year",
            pl.format("follows year {} of this contract: add the years between", before),
        ),
        (
            pl.col("years") + 1 < _YEAR,
            "policy_year",
            pl.format(
                "lies after the term of {} years and its maturity: "
                "remove this row, or correct the term",
                "years",
            ),
        ),
        (
            first & (pl.col("reserve") > 0),
            "reserve",
            "is that before the first premium: write 0, and count the money as premium",
        ),
    ]
    problems.refuse_each(files[0], rows, rules)
    if rows.select(first.any()).item():
        problems.warn(DEBT_AT_START(file=files[0]))
    if terms.height:
        _check_reach(values, terms, business_year, files, problems)


def _check_reach(
    values: pl.DataFrame,
    terms: pl.DataFrame,
    business_year: tuple[int, str] | None,
    files: tuple[str, str],
    problems: Problems,
) -> None:
    """They cover the business year, the year credited next, and the reserve after it."""
    given = values.group_by("contract_id").agg(
        first=_YEAR.min(),
        last=_YEAR.max(),
        most=pl.max("premium"),
        least=pl.col("premium").filter(pl.col("premium") > 0).min(),
    )
    rows = terms.join(given, "contract_id", "left")
    agreed = pl.col("gross_premium")
    odd = rows.filter(
        pl.col("most") > 0, (2 * pl.col("most") < agreed) | (pl.col("least") > 2 * agreed)
    )
    if odd.height:
        problems.warn(OTHER_PREMIUM(file=files[0], contract=odd["contract_id"][0]))
    if business_year is None:
        remedy = f"has no row in {files[0]}: add its values there"
        problems.refuse(files[1], rows, pl.col("first").is_null(), "contract_id", remedy)
        return
    year, method = business_year
    exit_date, cause = pl.col("exit_date"), pl.col("exit_cause")
    left = exit_date.dt.year() <= year
    began = ~(left & ((cause == "void") | (cause == "lapse") & (exit_date == START))).fill_null(
        False
    )
    now, on_first_day = year - pl.col("start_year") + 1, START.dt.ordinal_day() == 1
    ends = pl.min_horizontal(pl.when(left).then(policy_year_of(exit_date) + 1), "years")
    claims = (left & (cause != "maturity") & (ends < now)).fill_null(False)
    untouched = on_first_day & (before_anniversary(year, method) == 0) & ~claims
    credited = now + on_first_day
    shared = pl.when(~left.fill_null(False)).then(credited - pl.col("looks_back"))
    needed = rows.filter(began, ~has_ended(year), now > 0).with_columns(
        needed_first=pl.min_horizontal(now - 1 + untouched, shared).clip(1),
        needed_last=pl.min_horizontal(
            pl.min_horizontal(credited, ends) + 1, pl.when("lifelong").then("years")
        ),
    )
    covers = (pl.col("first") <= pl.col("needed_first")) & (pl.col("last") >= pl.col("needed_last"))
    message = pl.format(
        "needs a row in {} for each policy year from {} to {}: add those that are missing",
        *(pl.lit(files[0]), "needed_first", "needed_last"),
    )
    problems.refuse(files[1], needed, ~covers.fill_null(False), "contract_id", message)

    lapsed = rows.filter(left, began, cause == "lapse").with_columns(
        policy_year=ends.cast(pl.Int64)
    )
    lapsed = lapsed.join(values.drop("source_row"), ["contract_id", "policy_year"])
    message = pl.format(
        "has no surrender_value in policy year {}: give one in {}, or correct the exit",
        "policy_year",
        pl.lit(files[0]),
    )
    problems.refuse(files[1], lapsed, pl.col("surrender_value").is_null(), "exit_cause", message)
