"""What the settings for the statutory reserves need, of each other and of the accounts."""

from collections.abc import Iterator

import polars as pl

from schemas.notices import Gravity, Kind, Notice
from schemas.problems import Problems
from schemas.regime_settings import RegimeSettings
from transforms.regimes import germany
from transforms.regimes.austrian_zzr import yield_years
from transforms.regimes.reference_rate import SwapRatesMissingError, reference_path
from transforms.regimes.validation import SETTINGS_FILE

SWITCHED_OFF = Kind(
    "switched_off",
    Gravity.DATA,
    "Without {switch} in company.toml, no use is made of «{name}». Set the one, or remove the "
    "other.",
    "Ohne {switch} in company.toml bleibt ungenutzt: «{name}». Setzen Sie das eine, oder "
    "entfernen Sie das andere.",
)

_SERVED_BY = {
    "DE": {
        "germany.compute_zzr": """germany.reference_rate germany.swap_rates germany.reference_path
            germany.old_reference_rate germany.old_zzr_years germany.zzr_above_floor
            zzr_opening unpriced_zzr""",
        "germany.old_groups": "germany.old_reference_rate germany.old_zzr_years",
        "germany.benchmark_rate": """valuation_reserves_fixed_income valuation_reserves_other
            unpriced_safety_need entitled_liabilities balance_sheet_total""",
        "germany.compute_terminal_fund": "germany.terminal_fund_rate further_valuation_shares",
    },
    "AT": {"austria.bond_yields": "department_reserves department_interest"},
}
"""By regime and switch, the settings and account items that have no use without it."""

_REGIME_OF = {
    "germany.compute_zzr": "DE",
    "germany.benchmark_rate": "DE",
    "germany.compute_terminal_fund": "DE",
    "austria.bond_yields": "AT",
}


def _chosen(settings: RegimeSettings) -> set[str]:
    """The settings of the two regimes that differ from their defaults."""
    return {
        f"{section}.{name}"
        for section in ("austria", "germany")
        for name in getattr(settings, section).model_dump(exclude_defaults=True)
    }


def check_switches(settings: RegimeSettings, year: int, problems: Problems) -> None:
    """Record the settings that cannot work."""

    def refuse(setting: str, message: str) -> None:
        problems.add(SETTINGS_FILE, message, column=setting)

    own, chosen = settings.germany, _chosen(settings)
    for setting, regime in _REGIME_OF.items():
        if setting in chosen and settings.regime not in (regime, None):
            refuse(setting, f"is for regime {regime}, not {settings.regime}; remove it")
    yields = settings.austria.bond_yields
    missing = [str(it) for it in yield_years(year) if it not in yields]
    if settings.regime == "AT" and yields and missing:
        refuse("austria.bond_yields", f"lacks {', '.join(missing)}; add each year's UDRB")
    if settings.regime != "DE" or not germany.LAW.applies(year):
        return
    if own.benchmark_rate is not None and not own.compute_zzr:
        message = "needs germany.compute_zzr = true, as the Sicherungsbedarf is net of the ZZR"
        refuse("germany.benchmark_rate", f"{message}; set that, or remove this")
    if own.compute_zzr:
        try:
            reference_path(own, year, "", 0)
        except SwapRatesMissingError as months:
            message = (
                f"lacks the month-ends of {months}, which the reference rate of {year} needs. Add "
                f"them under [germany.swap_rates], as {str(months)[-4:]} = [0.0281, 0.0274, …], "
                "or set germany.reference_rate"
            )
            refuse("germany.swap_rates", message)


def check_minimum_shares(
    declaration: pl.DataFrame, settings: RegimeSettings, file: str, problems: Problems
) -> None:
    """A Sockelbeteiligung is a rate on the weights, and is prefunded in the terminal fund."""
    own, column = settings.germany, "valuation_reserve_minimum"
    if own.benchmark_rate is None or not own.compute_terminal_fund:
        message = (
            "needs regime DE with germany.benchmark_rate and germany.compute_terminal_fund = true "
            "in company.toml; set them, or leave it blank"
        )
        problems.refuse(file, declaration, pl.col(column) > 0, column, message)


def unused(accounts: pl.DataFrame, settings: RegimeSettings) -> Iterator[Notice]:
    """Settings and account items whose switch is off."""
    given = _chosen(settings) | set(accounts["item"])
    for switch, names in _SERVED_BY.get(settings.regime or "", {}).items():
        if switch not in given:
            yield from (SWITCHED_OFF(switch=switch, name=it) for it in names.split() if it in given)
