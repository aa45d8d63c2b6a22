"""What must hold of each contract, given its tariff and mortality table."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date

import polars as pl

from schemas.notices import Gravity, Kind
from schemas.problems import Problems
from schemas.vocabulary import ACCUMULATING, ANNUITIES, MAX_AGE
from transforms.portfolio.calendar import START, age_at_start, policy_year_of
from transforms.portfolio.cover import OF_THE_DISABLED, TABLES
from transforms.portfolio.positions import has_ended
from transforms.portfolio.supplied import SUPPLIED
from transforms.validation.covers import PRODUCT, USE, Rule, cover_rules
from transforms.valuation.products import products_where

TERM, AGE = pl.col("term"), pl.col("age")
ANNUITY = PRODUCT.is_in(ANNUITIES)
EXIT, CAUSE = pl.col("exit_date"), pl.col("exit_cause")

OPEN_TABLE = Kind(
    "open_table",
    Gravity.ASSUMPTION,
    "The table «{table} does not close at age {age}»: its last rate is below 1. Lifelong contracts "
    "take it as 1; use a longer table if that is too early.",
    "Die Tafel «{table} schließt im Alter {age} nicht ab»: Ihr letzter Wert liegt unter 1. "
    "Lebenslange Verträge rechnen mit 1; verwenden Sie eine längere Tafel, wenn das zu früh ist.",
)
OTHER_AGE = Kind(
    "other_age",
    Gravity.DATA,
    "{file} has rows whose entry_age is not the age that birth_date gives under the tariff's "
    "age_rule. entry_age is used; check it, and the rule.",
    "{file} hat Zeilen, deren entry_age nicht dem Alter aus birth_date nach der age_rule des "
    "Tarifs entspricht. Es gilt entry_age; prüfen Sie Alter und Regel.",
)


def for_checking(
    tariffs: pl.DataFrame, tables: Collection[str], read: Mapping[str, pl.DataFrame]
) -> pl.DataFrame:
    """Add to each tariff whether its tables were read, its terms, and what its class declares."""

    def listed_in(*names: str) -> pl.Expr:
        listed = {it for name in names if name in read for it in read[name]["tariff"].drop_nulls()}
        return pl.col("tariff").is_in(list(listed))

    named = pl.col(f"{column}_{sex}" for column in TABLES.values() for sex in ("male", "female"))
    further = pl.col("gamma_paid_up", "gamma_premium_free").is_not_null()
    tariffs = tariffs.with_columns(
        tables_read=pl.all_horizontal(named.is_in(list(tables)).fill_null(True)),
        has_benefits=listed_in("benefits"),
        has_further_loadings=pl.any_horizontal(
            further,
            (pl.col("zillmer") < pl.col("alpha")).fill_null(False),
            pl.col("alpha_gamma") > 0,
            listed_in("surcharges", "sum_rebates"),
        ),
    )
    declaration = read.get("declaration")
    if declaration is None:
        unknown = dict.fromkeys(
            ("class_use", "payment_use", "at_annuity_start"), pl.lit(None, pl.String)
        )
        return tariffs.with_columns(**unknown, lacks_total_interest=False, looks_back=0)
    on_premiums = pl.when(base="premiums_paid").then(MAX_AGE)
    classes = declaration.unique("profit_class").select(
        "profit_class",
        "at_annuity_start",
        class_use="use",
        lacks_total_interest=pl.col("total_interest").is_null(),
        looks_back=pl.coalesce(on_premiums, "lag_years", 0),
    )
    later = classes.select(
        profit_class_in_payment="profit_class",
        payment_use="class_use",
        later="lacks_total_interest",
        back="looks_back",
    )
    return (
        tariffs.join(classes, "profit_class", "left", maintain_order="left")
        .join(later, "profit_class_in_payment", "left", maintain_order="left")
        .with_columns(
            lacks_total_interest=pl.col("lacks_total_interest") | pl.col("later").fill_null(False),
            looks_back=pl.max_horizontal("looks_back", "back"),
        )
    )


def check_contracts(
    covered: pl.DataFrame, tariffs: pl.DataFrame, year: int | None, file: str, problems: Problems
) -> None:
    """Check contracts from `with_cover`, against tariffs from `for_checking`."""
    facts = ["scale_system", "tables_read", "class_use", "lacks_total_interest"]
    facts += ["has_benefits", "has_further_loadings", "payment_use", "at_annuity_start"]
    coded = pl.col("product", "class_use", "payment_use").cast(pl.Categorical)  # quick to compare
    known = tariffs.with_columns(coded).select("product", *facts)
    frame = covered.with_columns(
        pl.col("use", "exit_cause").cast(pl.Categorical),
        *(it.gather(covered["tariff_index"]) for it in known),
    )
    rules = [*_identity(tariffs), *_terms(), *cover_rules(), *_ages(frame, year), *_events(frame)]
    problems.refuse_each(file, frame, [*rules, *_uses()])
    _warn(frame, file, problems)


def _uses() -> Iterator[Rule]:
    yield (
        SUPPLIED & (pl.col("deferral") > 0) & (pl.col("at_annuity_start") == "annuity"),
        "deferral",
        "a supplied contract has no price for a bonus annuity: "
        "declare at_annuity_start as cash or keep for its class",
    )
    yield (
        pl.col("use").is_in(ACCUMULATING) & pl.col("lacks_total_interest"),
        "use",
        pl.format("needs a total_interest for the class {} in the declaration", "profit_class"),
    )


def _identity(tariffs: pl.DataFrame) -> Iterator[Rule]:
    known = ", ".join(tariffs["tariff"].head(8)) + (", …" if tariffs.height > 8 else "")
    yield (
        pl.col("tariff").is_not_null() & pl.col("tariff_index").is_null(),
        "tariff",
        f"unknown tariff: add it to the tariffs, or use one of {known}",
    )
    yield (
        pl.col("entry_age").is_null() & pl.col("birth_date").is_null(),
        "entry_age",
        "is blank: give entry_age or birth_date",
    )
    yield pl.col("birth_date") > START, "birth_date", "lies after start_date: correct one of them"


def _terms() -> Iterator[Rule]:
    premium_term, deferral = pl.col("premium_term"), pl.col("deferral")
    deferred, scale = PRODUCT == "deferred_annuity", pl.col("yearly_increase") > 0
    yield (
        TERM.is_null() & ~PRODUCT.is_in(products_where("lifelong")),
        "term",
        "is blank, but only whole life and annuities can be lifelong: give the term",
    )
    yield (
        premium_term.is_null() & (TERM.is_not_null() | ~PRODUCT.is_in(["whole_life", "supplied"])),
        "premium_term",
        "is blank: give the years of premiums, or 1 for a single premium",
    )
    yield (
        (premium_term > pl.col("years")) & (pl.col("years") > 0),
        "premium_term",
        pl.format("goes beyond the term of {} years: shorten it", "years"),
    )
    yield deferred & deferral.is_null(), "deferral", "is blank: give the years until payment starts"
    may_defer = deferred | SUPPLIED
    yield ~may_defer & (deferral > 0), "deferral", "only a deferred annuity has one: leave it blank"
    yield (
        may_defer & (deferral >= pl.col("years")) & (pl.col("years") > 0),
        "deferral",
        pl.format("leaves no payment within the term of {} years, which includes it", "years"),
    )
    guarantee = pl.col("guarantee_years")
    yield (
        ~ANNUITY & ~SUPPLIED & (guarantee > 0),
        "guarantee_years",
        "only an annuity has one: leave it blank",
    )
    yield (
        (guarantee > 0) & (deferral.fill_null(0) + guarantee > TERM),
        "guarantee_years",
        "goes beyond the term: shorten it",
    )
    yield (
        scale
        & ~SUPPLIED
        & ((PRODUCT != "endowment") | pl.col("scale_system").is_null())
        & PRODUCT.is_not_null(),
        "yearly_increase",
        "needs an endowment tariff with a scale_system: level or top_up",
    )
    yield scale & (premium_term < TERM), "premium_term", "must equal the term under a service scale"
    yield (
        scale & (pl.col("scale_system") == "top_up") & pl.col("gross_premium").is_not_null(),
        "gross_premium",
        "changes every year under top-ups: leave it blank",
    )


def _ages(frame: pl.DataFrame, year: int | None) -> Iterator[Rule]:
    """Each table covers its life from the rated entry age through the term, or closes before."""
    curves = [("", it) for it in TABLES] + [("partner_", it) for it in ("", "second_")]
    for life, curve in (it for it in curves if "".join(it) + "curve" in frame.columns):
        table, first, last, last_q = (
            pl.col(life + curve + it)
            for it in ("mortality_table", "first_age", "last_age", "last_q")
        )
        entry, given = pl.col(life + "age"), pl.col(life + "entry_age").is_not_null()
        needed_from = entry + (curve in OF_THE_DISABLED)
        span = pl.format(", which runs from age {} to {}", first, last).fill_null("")
        inside = (needed_from >= first) & (entry <= last)
        outside = (
            pl.col("tables_read")
            & entry.is_not_null()
            & table.is_not_null()
            & ~inside.fill_null(False)
        )
        message = pl.format(
            "contract {} enters at age {}, outside the table {}{}: correct the age or the table",
            *("contract_id", entry, table, span),
        ).fill_null("the entry age lies outside the mortality table")
        yield outside & given, life + "entry_age", message
        yield outside & ~given, life + "birth_date", message
        yield (
            (last >= entry) & (last < entry + TERM - 1) & (last_q < 1),
            "term",
            pl.format(
                "contract {} runs through age {}, but the table {} ends at {} without closing: "
                "shorten the term or use a longer table",
                *(pl.col("contract_id").fill_null(""), entry + TERM - 1, table, last),
            ),
        )
    yield pl.col("years") > MAX_AGE, "term", f"is longer than {MAX_AGE} years: shorten the table"
    if year is not None:
        left_in = pl.when(date(year, 12, 31) >= EXIT).then(policy_year_of(EXIT))
        reached = pl.min_horizontal(year - pl.col("start_year"), left_in)
        yield (
            pl.col("lifelong") & ~has_ended(year) & pl.col("years").is_between(1, reached),
            "start_date",
            pl.format(
                "the insured has outlived the table {}, which ends at {}: "
                "give the exit, or use a longer table",
                *("mortality_table", "last_age"),
            ),
        )


def _events(frame: pl.DataFrame) -> Iterator[Rule]:
    yield (
        EXIT.is_not_null() & CAUSE.is_null(),
        "exit_cause",
        "is blank: give death, lapse, maturity or void",
    )
    yield (
        EXIT.is_null() & CAUSE.is_not_null(),
        "exit_date",
        "is blank: give it, or clear exit_cause",
    )
    for name in ("exit_date", "paid_up_date", "disability_date"):
        if frame[name].null_count() < frame.height:
            day = pl.col(name)
            yield day < START, name, "lies before start_date: correct one of them"
            yield policy_year_of(day) >= TERM, name, "lies after the end of the term: correct it"
            yield day > EXIT, name, "lies after exit_date: correct one of them"
    yield (
        pl.col("paid_up_date").is_not_null() & pl.col("disability_date").is_not_null(),
        "disability_date",
        "premiums can end only once: keep the earlier of this and paid_up_date",
    )
    yield (
        (CAUSE == "lapse")
        & ANNUITY
        & (EXIT > START)
        & (policy_year_of(EXIT) >= pl.col("saving_years")),
        "exit_cause",
        "an annuity in payment cannot lapse: correct the cause or the date",
    )
    yield (
        (CAUSE == "maturity")
        & (policy_year_of(EXIT) < pl.col("years") - 1)
        & (policy_year_of(EXIT) != pl.col("saving_years") - 1)
        & (USE != "term_shortening"),
        "exit_date",
        "a maturity falls at the end of the term or of the deferral, unless the use is "
        "term_shortening: correct the date or the cause",
    )


def _warn(frame: pl.DataFrame, file: str, problems: Problems) -> None:
    open_ended = frame.select("mortality_table", "last_age", "lifelong", "last_q")
    open_ended = open_ended.filter("lifelong", pl.col("last_q") < 1)
    for table, age in sorted(open_ended.select("mortality_table", "last_age").unique().rows()):
        problems.warn(OPEN_TABLE(table=table, age=age))
    if frame["birth_date"].null_count() < frame.height:
        differs = frame.select((pl.col("entry_age") != age_at_start()).any()).item()
        if differs:
            problems.warn(OTHER_AGE(file=file))
