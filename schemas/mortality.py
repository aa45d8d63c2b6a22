"""The tables that mortality is built from. Blank rates may come before and after a table's ages."""

from schemas.table import InputTable, column
from schemas.vocabulary import MAX_AGE


class DeathRates(InputTable):
    """A mortality table: a row per age, and for a select table per entry age and age."""

    age: int = column("Attained age", "years", ge=0, le=MAX_AGE)
    q: float = column("Chance of dying within the year", "fraction", ge=0, le=1, nullable=True)
    entry_age: int = column(
        "Age at selection; blank for ultimate rates", "years", ge=0, le=MAX_AGE, optional=True
    )


class Survivors(InputTable):
    """A mortality table as the number of lives at each age."""

    age: int = column("Attained age", "years", ge=0, le=MAX_AGE)
    survivors: float = column("Lives that reach the age", "count", ge=0, nullable=True)


class Trend(InputTable):
    """Yearly improvement of mortality by age."""

    age: int = column("Attained age", "years", ge=0, le=MAX_AGE)
    trend: float = column(
        "Yearly fall of the logarithm of q", "fraction", ge=-0.2, le=0.2, nullable=True
    )


class AgeShifts(InputTable):
    """Years added to the age, by birth year."""

    birth_year: int = column("Year of birth", "count", ge=1800, le=2400)
    shift: int = column("Years added to the age", "years", ge=-50, le=50, nullable=True)
