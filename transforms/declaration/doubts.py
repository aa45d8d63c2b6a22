"""Warnings about input that is valid, but hardly meant."""

from collections.abc import Iterator

from schemas.notices import Gravity, Kind, Notice
from transforms.declaration.summary import Summary

ODD_PREMIUMS = Kind(
    "odd_premiums",
    Gravity.DATA,
    "Contracts whose gross_premium is under half or over double their tariff's: «{contracts:,} in "
    "{tariff!r}». It must be the premium for a whole year; the difference counts as cost gain.",
    "Verträge, deren gross_premium unter der Hälfte oder über dem Doppelten der Tarifprämie liegt: "
    "«{contracts:,} in {tariff!r}». Geben Sie die Jahresprämie an; die Differenz zählt als "
    "Kostengewinn.",
)
NONE_IN_FORCE = Kind(
    "none_in_force",
    Gravity.DATA,
    "No contract is in force at the balance date. Check the year in company.toml.",
    "Am Bilanzstichtag ist kein Vertrag im Bestand. Prüfen Sie das Jahr in company.toml.",
)


def doubts(summary: Summary) -> Iterator[Notice]:
    """What the contracts give reason to doubt."""
    for row in summary.totals["odd_premiums"].iter_rows(named=True):
        yield ODD_PREMIUMS(**row)
    if summary.totals["allocations"].is_empty():
        yield NONE_IN_FORCE()
