"""Values per unit of sum insured, computed once for all contracts of one shape."""

from schemas.vocabulary import MAX_AGE
from transforms.engine.compiler import formula
from transforms.engine.model import Contract, Tariff
from transforms.engine.records import Record
from transforms.valuation.products import (
    death_benefit,
    in_guarantee,
    in_payment,
    maturity_benefit,
    refunded_share,
)
from transforms.valuation.recursion import instalment_factors, instalments, present_value


class Unit(Record):
    """Year t of a shape: its cash flows, and present values just before anything due at t."""

    q: float
    death_rate: float  # q′
    lapse_rate: float  # s′
    death: float  # T
    annuity: float  # A, the year's instalments valued at its start
    refund: float  # per unit of premium
    frozen_refund: float  # per unit of premiums paid, once no more are
    instalments: float  # the year's premium instalments, likewise
    late_premium: float  # c2 of those: the part that counts at the year's end, unless dead
    late_annuity: float  # c2 of the annuity
    late_guaranteed: float  # and what death leaves of that

    benefits: float  # Ben
    refunds: float
    frozen_refunds: float
    premium_annuity: float  # a
    instalment_annuity: float  # am
    term_annuity: float  # g / γS
    spread_annuity: float  # a, over the years in which acquisition costs are spread


@formula
def same_shape(one: Contract, other: Contract) -> bool:
    """Whether two contracts have the same unit values."""
    return (
        one.tariff_index == other.tariff_index
        and one.curve == other.curve
        and one.second_curve == other.second_curve
        and one.entry_age == other.entry_age
        and one.term == other.term
        and one.lifelong == other.lifelong
        and one.premium_term == other.premium_term
        and one.deferral == other.deferral
        and one.premium_frequency == other.premium_frequency
        and one.annuity_frequency == other.annuity_frequency
        and one.guarantee_years == other.guarantee_years
        and one.spread_years == other.spread_years
    )


@formula
def closes_table(contract: Contract, t: int) -> bool:
    """Whether t is the last year of a lifelong contract, in which death is certain."""
    return contract.lifelong and t == contract.term - 1


@formula
def table_rate(curve: list[float], contract: Contract, t: int) -> float:
    """q(x+t). A term may outrun a table that closes."""
    return curve[min(contract.entry_age + t, MAX_AGE)]


@formula
def value_shape(units: list[Unit], contract: Contract, tariff: Tariff, curve: list[float]) -> None:
    """Fill `units` for t = n down to 0. `curve` is first-order mortality by age."""
    i, linear = tariff.interest, tariff.linear_instalments
    v = 1 / (1 + i)
    premium_c1, premium_c2 = instalment_factors(i, contract.premium_frequency, linear)
    annuity_c1, annuity_c2 = instalment_factors(i, contract.annuity_frequency, linear)
    certain = instalments(annuity_c1, annuity_c2, v, 0.0)

    end = units[contract.term]
    end.benefits = maturity_benefit(contract, tariff, v, certain)
    end.q = end.death = end.annuity = end.refund = end.instalments = end.refunds = 0.0
    end.frozen_refund = end.frozen_refunds = end.late_premium = 0.0
    end.premium_annuity = end.instalment_annuity = end.term_annuity = end.spread_annuity = 0.0

    for t in range(contract.term - 1, -1, -1):
        now, later = units[t], units[t + 1]
        q = now.q = 1.0 if closes_table(contract, t) else table_rate(curve, contract, t)
        now.death = death_benefit(contract, tariff, t, v, certain)
        now.frozen_refund = refunded_share(contract, tariff, t)
        now.refund = now.frozen_refund * min(t + 1, contract.premium_term)
        now.annuity = now.late_annuity = now.late_guaranteed = 0.0
        if in_payment(contract, tariff, t):
            guaranteed = in_guarantee(contract, t)
            now.annuity = instalments(annuity_c1, annuity_c2, v, 0.0 if guaranteed else q)
            now.late_annuity = annuity_c2
            now.late_guaranteed = annuity_c2 if guaranteed else 0.0
        paying = 1.0 if t < contract.premium_term else 0.0
        spreading = paying if t < contract.spread_years else 0.0
        now.instalments = paying * instalments(premium_c1, premium_c2, v, q)
        now.late_premium = paying * premium_c2

        now.benefits = present_value(now.annuity, now.death, later.benefits, v, q)
        now.refunds = present_value(0.0, now.refund, later.refunds, v, q)
        now.frozen_refunds = present_value(0.0, now.frozen_refund, later.frozen_refunds, v, q)
        now.premium_annuity = present_value(paying, 0.0, later.premium_annuity, v, q)
        now.instalment_annuity = present_value(now.instalments, 0.0, later.instalment_annuity, v, q)
        now.term_annuity = present_value(1.0, 0.0, later.term_annuity, v, q)
        now.spread_annuity = present_value(spreading, 0.0, later.spread_annuity, v, q)
