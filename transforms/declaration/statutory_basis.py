"""From the company's settings to the basis of its statutory reserves."""

from transforms.declaration.company import Company
from transforms.regimes.reference_rate import reference_path
from transforms.statutory.basis import ZZR_YEARS, Statutory


def statutory_basis(company: Company) -> Statutory | None:
    """None unless a German company asks for any of them."""
    settings, own = company.settings, company.settings.germany
    if not (own.compute_zzr or own.compute_terminal_fund):
        return None
    groups = sorted(set(company.tariffs["accounting_group"])) if own.compute_zzr else []
    horizon = settings.projection.horizon
    rates = {it: reference_path(own, settings.year, it, horizon) for it in groups}
    years = {it: own.old_zzr_years if it in own.old_groups else ZZR_YEARS for it in groups}
    discount = own.terminal_fund_rate if own.compute_terminal_fund else None
    return Statutory(
        rates, years, own.zzr_above_floor, own.benchmark_rate, own.floor_safety_need, discount
    )
