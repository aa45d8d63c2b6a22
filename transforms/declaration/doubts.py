"""Warnings about input that is valid, but hardly meant."""

from collections.abc import Iterator
from itertools import chain

import polars as pl

from schemas.notices import Gravity, Kind, Notice
from schemas.vocabulary import ACCUMULATING, BALANCES
from transforms.declaration.company import Company
from transforms.declaration.job import Job
from transforms.declaration.summary import Summary
from transforms.engine.run import Outcome
from transforms.portfolio.opening import PRECEDES_RECORD, WAS_APPROVED
from transforms.portfolio.positions import IN_FORCE
from transforms.regimes import maximum_rates

ASSUMED_ABOVE_HARDY = 0.005

ODD_PREMIUMS = Kind(
    "odd_premiums",
    Gravity.DATA,
    "Contracts whose gross_premium is under half or over double their tariff's: «{contracts:,} in "
    "{subject!r}». It must be the premium for a whole year; the difference counts as cost gain.",
    "Verträge, deren gross_premium unter der Hälfte oder über dem Doppelten der Tarifprämie liegt: "
    "«{contracts:,} in {subject!r}». Geben Sie die Jahresprämie an; die Differenz zählt als "
    "Kostengewinn.",
)
NONE_IN_FORCE = Kind(
    "none_in_force",
    Gravity.DATA,
    "No contract is in force at the balance date. Check the year in company.toml.",
    "Am Bilanzstichtag ist kein Vertrag im Bestand. Prüfen Sie das Jahr in company.toml.",
)
ASSUMED_INTEREST = Kind(
    "assumed_interest",
    Gravity.SOLVENCY,
    "Projections assume more than half a point above the year's Hardy rate: «{accounting_group!r} "
    "assumes {interest:.2%}, and earned {rate:.2%}». Lower interest in assumptions, or be ready to "
    "justify it.",
    "Die Projektion unterstellt mehr als einen halben Punkt über dem Hardy-Zins des Jahres: "
    "«{accounting_group!r} unterstellt {interest:.2%}, erzielt wurden {rate:.2%}». Senken Sie "
    "interest in assumptions, oder begründen Sie den Ansatz.",
)
LARGE_DEATH_BONUS = Kind(
    "large_death_bonus",
    Gravity.SOLVENCY,
    "Credits buy more extra death cover than the sum insured, for «{contracts:,} in the class "
    "{subject!r}». Set death_bonus_limit in the declaration; the rest is then paid out.",
    "Die Zuteilung kauft mehr Todesfallbonus als die Versicherungssumme, bei «{contracts:,} im "
    "Gewinnverband {subject!r}». Setzen Sie death_bonus_limit in der Deklaration; der Rest wird "
    "dann ausgezahlt.",
)
BELOW_SURRENDER_VALUE = Kind(
    "below_surrender_value",
    Gravity.LAW,
    "Reserves are below the guaranteed surrender value (RechVersV §25(2)): «{contracts:,} in "
    '{subject!r}, by {amount:,.2f}». Set books.reserve_floor = "surrender_value" in company.toml, '
    "and book the reserve so.",
    "Deckungsrückstellungen liegen unter dem garantierten Rückkaufswert (RechVersV §25(2)): "
    "«{contracts:,} in {subject!r}, um {amount:,.2f}». Setzen Sie in company.toml "
    'books.reserve_floor = "surrender_value", und buchen Sie entsprechend.',
)
BLANK_BALANCE = Kind(
    "blank_balance",
    Gravity.DATA,
    "Contracts that have had credits have a blank balance, which counts as 0: «{contracts:,} "
    "without {subject}». Enter each balance in the contracts, as 0 if that is right.",
    "Verträge mit früheren Zuteilungen haben einen leeren Stand, der als 0 zählt: «{contracts:,} "
    "ohne {subject}». Tragen Sie jeden Stand in den Verträgen ein, gegebenenfalls als 0.",
)
FUND_IN_PAYMENT = Kind(
    "fund_in_payment",
    Gravity.DATA,
    "Annuities in payment have a terminal_fund, which was due when the deferral ended: "
    "«{contracts:,} in {subject!r}». It stays bound, and no maturity pays it. Clear it in the "
    "contracts, or add it to the balance that it went into.",
    "Laufende Renten haben einen terminal_fund, der am Ende der Aufschubzeit fällig war: "
    "«{contracts:,} in {subject!r}». Er bleibt gebunden, und kein Ablauf zahlt ihn aus. Leeren Sie "
    "ihn in den Verträgen, oder rechnen Sie ihn dem Stand zu, in den er geflossen ist.",
)
MATURITY_MISSING = Kind(
    "maturity_missing",
    Gravity.BOOKS,
    "Contracts matured early by the approved allocation, and are ended although their rows do not "
    "say so: «{contracts:,} in {subject!r}». Record the maturity in the policy system; "
    "latest.valuations has the day as matured_on.",
    "Verträge sind durch die freigegebene Zuteilung vorzeitig abgelaufen und werden beendet, "
    "obwohl ihre Zeilen das nicht angeben: «{contracts:,} in {subject!r}». Erfassen Sie den "
    "Ablauf im Bestandssystem; latest.valuations nennt den Tag als matured_on.",
)
NO_FIRST_RATES = Kind(
    "no_first_rates",
    Gravity.ASSUMPTION,
    "New contracts from 1 January get no credit for their first year, as last year's approved "
    "declaration lacks their class: «{contracts:,} in {subject!r}». Declare a class in the run "
    "before it is first sold.",
    "Neue Verträge vom 1. Januar erhalten für ihr erstes Jahr keine Zuteilung, weil ihr "
    "Gewinnverband in der freigegebenen Deklaration fehlt: «{contracts:,} in {subject!r}». "
    "Deklarieren Sie einen Gewinnverband im Lauf vor seinem Verkaufsbeginn.",
)
ACCOUNT_KEPT = Kind(
    "account_kept",
    Gravity.ASSUMPTION,
    "Annuities start with a profit account or terminal bonus, and at_annuity_start is blank: "
    "«{contracts:,} in {subject!r}». The account stays, and the bonus is paid out. Write annuity, "
    "cash or keep in the declaration.",
    "Renten beginnen mit Guthaben oder Schlussanteil, und at_annuity_start ist leer: "
    "«{contracts:,} in {subject!r}». Das Guthaben bleibt stehen, der Schlussanteil wird "
    "ausgezahlt. Schreiben Sie annuity, cash oder keep in die Deklaration.",
)
CREDITS_STAND = Kind(
    "credits_stand",
    Gravity.BOOKS,
    "Exits reported late precede credits that the last approved run did not grant itself: "
    "«{contracts:,} in {subject!r}». Give the balances at the exit in the contracts; what was paid "
    "in cash is not taken back.",
    "Spät gemeldete Abgänge liegen vor Zuteilungen, die nicht der letzte freigegebene Lauf gewährt "
    "hat: «{contracts:,} in {subject!r}». Geben Sie die Stände beim Abgang in den Verträgen an; "
    "bar Gezahltes wird nicht zurückgenommen.",
)
ABOVE_MAXIMUM_INTEREST = Kind(
    "above_maximum_interest",
    Gravity.LAW,
    "Contracts with a technical interest above the legal maximum of their start: «{contracts:,} "
    "in {subject!r}». Check their tariff and start_date, unless they were concluded earlier.",
    "Verträge mit einem Rechnungszins über dem Höchstzins bei ihrem Beginn: «{contracts:,} in "
    "{subject!r}». Prüfen Sie Tarif und start_date, sofern sie nicht früher abgeschlossen wurden.",
)
ABOVE_MAXIMUM_ZILLMER = Kind(
    "above_maximum_zillmer",
    Gravity.LAW,
    "Contracts with a Zillmer rate above the legal maximum of their start (DeckRV §4): "
    "«{contracts:,} in {subject!r}». Set zillmer in the tariffs; left blank, it is alpha.",
    "Verträge mit einem Zillmersatz über dem Höchstsatz bei ihrem Beginn (DeckRV §4): "
    "«{contracts:,} in {subject!r}». Setzen Sie zillmer in den Tarifen; sonst gilt alpha.",
)
_COUNTED = {
    it.name: it
    for it in (
        *(ODD_PREMIUMS, LARGE_DEATH_BONUS, BELOW_SURRENDER_VALUE),
        *(BLANK_BALANCE, FUND_IN_PAYMENT, MATURITY_MISSING, NO_FIRST_RATES),
        *(ACCOUNT_KEPT, CREDITS_STAND, ABOVE_MAXIMUM_INTEREST, ABOVE_MAXIMUM_ZILLMER),
    )
}

Doubt = tuple[Kind, pl.Expr, pl.Expr]
"""What is doubted, of which contracts, and what they are counted by."""


def count_doubts(active: pl.DataFrame, outcome: Outcome, job: Job) -> pl.DataFrame:
    """The contracts that each `kind` of doubt concerns, by `subject`."""
    frame = active.with_columns(
        tariff_premium=outcome.tariff_premiums,
        next_death_bonus=outcome.credits["death_bonus"],
        at_start=outcome.credits["profit_account"] + outcome.credits["terminal_bonus"],
        closing_sum=outcome.books["closing_sum"],
        amount=outcome.books["below_surrender_value"],
    ).lazy()
    counted = (
        frame.filter(where)
        .group_by(subject=subject)
        .agg(pl.col("amount").sum(), contracts=pl.len().cast(pl.Int64))
        .with_columns(kind=pl.lit(kind.name))
        for kind, where, subject in chain(
            _doubts(job, "approved_group" in active.columns), _above_maximum(active, job)
        )
    )
    return pl.concat(counted).filter(pl.col("contracts") > 0).collect()


def _above_maximum(active: pl.DataFrame, job: Job) -> Iterator[Doubt]:
    def of_tariff(value: pl.Expr) -> pl.Expr:
        return pl.lit(job.basis.tariffs.select(value).to_series()).gather(pl.col("tariff_index"))

    if (regime := job.basis.regime or "") not in maximum_rates.INTEREST:
        return
    day, tariff = (
        pl.lit(active.select(maximum_rates.concluded(active)).to_series()),
        pl.col("tariff"),
    )
    above = maximum_rates.above_maximum_interest(regime, of_tariff(pl.col("interest")), day)
    yield ABOVE_MAXIMUM_INTEREST, IN_FORCE & above, tariff
    if regime == "DE":
        rate, on_sum = pl.coalesce("zillmer", "alpha"), pl.col("alpha_base") == "sum_insured"
        above = maximum_rates.above_maximum_zillmer(
            of_tariff(rate), of_tariff(on_sum), pl.col("tariff_premium"), day
        )
        yield ABOVE_MAXIMUM_ZILLMER, IN_FORCE & above, tariff


def _doubts(job: Job, chained: bool) -> Iterator[Doubt]:
    def declared(name: str) -> pl.Expr:
        return job.basis.declared(pl.col(name))

    use, of_class, now = pl.col("use"), pl.col("profit_class"), pl.col("next_year")
    ratio = pl.col("gross_premium") / pl.col("tariff_premium")
    yield ODD_PREMIUMS, (ratio < 0.5) | (ratio > 2), pl.col("tariff")
    large = pl.col("next_death_bonus") > pl.col("closing_sum")
    yield LARGE_DEATH_BONUS, large & declared("death_bonus_limit").is_null(), of_class
    if job.basis.regime == "DE":
        yield BELOW_SURRENDER_VALUE, pl.col("amount") > 0.005, pl.col("accounting_group")

    from_file = ~WAS_APPROVED if chained else pl.lit(True)
    credited = IN_FORCE & from_file & (now > declared("waiting_years")) & (now < pl.col("years"))
    paying_out = now >= pl.col("saving_years")
    builds = {
        "profit_account": use.is_in(ACCUMULATING),
        "bonus_sum": use == "bonus_sum",
        "death_bonus": use == "death_bonus",
        "terminal_fund": (declared("terminal_rate") > 0) & ~paying_out,
    }
    for name in BALANCES:
        yield BLANK_BALANCE, credited & builds[name] & pl.col(name).is_null(), pl.lit(name)
    starts = IN_FORCE & pl.col("saving_years").is_between(
        1, pl.min_horizontal(now + 1, pl.col("years") - 1)
    )
    unsaid = job.basis.declared(pl.col("at_annuity_start").is_null(), in_payment=False)
    saving_class = job.basis.declared(of_class, in_payment=False)
    yield ACCOUNT_KEPT, starts & unsaid & (pl.col("at_start") > 0), saving_class
    idle = (
        IN_FORCE & from_file & paying_out & (now < pl.col("years")) & (pl.col("terminal_fund") > 0)
    )
    yield FUND_IN_PAYMENT, idle, pl.col("tariff")
    if chained:
        yield MATURITY_MISSING, pl.col("maturity_missing"), pl.col("tariff")
        untold = pl.all_horizontal(pl.col(BALANCES).is_null()) | ~use.is_in(
            [*ACCUMULATING, "bonus_sum"]
        )
        shared = (now - 1 > declared("waiting_years")) & (pl.col("exit_year") >= 0)
        yield CREDITS_STAND, PRECEDES_RECORD & shared & untold, pl.col("tariff")
        first_is_due = pl.col("entered") & (now == 1) & (declared("waiting_years") == 0)
        yield NO_FIRST_RATES, first_is_due & ~WAS_APPROVED, of_class


def doubts(company: Company, hardy: pl.DataFrame, summary: Summary) -> Iterator[Notice]:
    """The warnings, from the sums of `count_doubts` and from the assumptions."""
    for row in summary.totals["doubts"].iter_rows(named=True):
        yield _COUNTED[row["kind"]](**row)
    if summary.totals["allocations"].is_empty():
        yield NONE_IN_FORCE()
    assumed = (
        company.tables["assumptions"]
        .join(company.tariffs, "accounting_group", "semi")
        .join(hardy, "accounting_group")
        .filter((pl.col("interest") - pl.col("rate")).round(9) > ASSUMED_ABOVE_HARDY)
    )
    for row in assumed.sort("accounting_group").iter_rows(named=True):
        yield ASSUMED_INTEREST(**row)
