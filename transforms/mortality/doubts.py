"""Questions a table whose rates cannot be meant."""

import numpy as np

from schemas.notices import Gravity, Kind, Notice
from transforms.mortality.table import Floats

_WORKING_AGES = slice(1, 60)
_USUAL = 0.00002, 0.05
"""Life tables of any country and century have their median rate at those ages between these."""

IMPLAUSIBLE_MORTALITY = Kind(
    "implausible_mortality",
    Gravity.DATA,
    "The mortality in {file} cannot be meant: below age 60, its median q is {median:.3g}. Check "
    'its units; for rates in per mille, set units.q = "per_mille" under {section} in company.toml.',
    "Die Sterblichkeit in {file} kann nicht gemeint sein: Unter Alter 60 ist der Median von q "
    '{median:.3g}. Prüfen Sie die Einheit; für Promille setzen Sie units.q = "per_mille" unter '
    "{section} in company.toml.",
)


def doubts(q: Floats, file: str, section: str) -> list[Notice]:
    """A warning if `q`, by age, is far too high or too low. Rates of 0 and 1 do not count."""
    rates = q[_WORKING_AGES]
    rates = rates[(rates > 0) & (rates < 1)]
    if not rates.size or _USUAL[0] <= (median := float(np.median(rates))) <= _USUAL[1]:
        return []
    return [IMPLAUSIBLE_MORTALITY(file=file, median=median, section=section)]
