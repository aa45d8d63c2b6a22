from pytest import approx

from tests.transforms.regimes.company import Year, carried

YIELDS = dict(enumerate([-0.002, -0.002, 0.015, 0.03, 0.028], 2020))


def year(number=2025, brought=None, settings=None, **items):
    return Year("AT", {"a": {"premiums": 100} | items}, number, brought, austria=settings or {})


def rate(found, item):
    return found.assessment.minimum_items.filter(item=item)["rate"].item()


def test_the_inputs_are_the_mean_guarantee_and_five_years_mean_yield():
    found = year(settings={"bond_yields": YIELDS}, department_reserves=1000, department_interest=22)
    assert rate(found, "zzr_mean_guarantee") == approx(0.022)
    assert rate(found, "zzr_reference_rate") == approx(0.0138)


def test_contracts_cannot_stand_for_a_department_that_has_other_business():
    found = year(settings={"bond_yields": YIELDS}, declared=0)
    assert "department_reserves" in found.checks["zzr_inputs", None].needs


def test_an_ordinary_release_takes_only_what_is_above_the_target():
    held, earlier = (
        {"zzr_opening": 60, "zzr_target_closing": 52},
        carried(("zzr_deduction", 2019, 5)),
    )
    found = year(brought=earlier, zzr_release=8, **held)
    assert (found.step("zzr_releasable"), found.step("zzr_release")) == (8, 5)
    assert found.checks["zzr_release", None].passed
    assert year(zzr_release=9, **held).checks["zzr_release", None].residual == -1
    assert year(zzr_release=9, zzr_opening=60).checks["zzr_release", None].passed is None


def test_a_release_in_a_loss_year_is_refilled_by_a_fifth_each_year():
    last = year(claims=103, zzr_opening=60, zzr_target_closing=60, zzr_loss_release=3)
    assert last.checks["zzr_refill", None].passed
    short = year(2026, last.carry_forwards, zzr_target_closing=60, zzr_allocation=0.5)
    assert short.checks["zzr_refill", None].residual == approx(-0.1)
    fallen = year(2026, last.carry_forwards, zzr_target_closing=57)
    assert fallen.checks["zzr_refill", None].passed
    assert fallen.left("zzr_loss_release") == {}
    for number in range(2026, 2031):
        last = year(number, last.carry_forwards, zzr_target_closing=60, zzr_allocation=0.6)
        assert float(last.step("zzr_refill")) == 0.6
        assert last.checks["zzr_refill", None].residual == 0
    assert (last.left("zzr_loss_release"), last.left("zzr_held")) == ({}, {2030: 60})
