"""From the company's settings to the basis of its statutory reserves."""

from transforms.declaration.company import Company
from transforms.statutory.basis import ZZR_YEARS, Statutory


def statutory_basis(company: Company) -> Statutory | None:
    """None unless a German company asks for any of them."""
    own, horizon = company.settings.germany, company.settings.projection.horizon
    if not (own.compute_zzr or own.compute_terminal_fund):
        return None
    rates, years = {}, {}
    for group in company.tariffs["accounting_group"] if own.compute_zzr else ():
        assert own.reference_rate is not None
        path, is_old = [own.reference_rate, *own.reference_path], group in own.old_groups
        if is_old and own.old_reference_rate is not None:
            path = [own.old_reference_rate]
        rates[group] = (path + path[-1:] * horizon)[: horizon + 1]
        years[group] = own.old_zzr_years if is_old else ZZR_YEARS
    discount = own.terminal_fund_rate if own.compute_terminal_fund else None
    return Statutory(
        rates, years, own.zzr_above_floor, own.benchmark_rate, own.floor_safety_need, discount
    )
