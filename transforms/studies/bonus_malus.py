"""Experience rating by claim count (Liebmann 1980).

A policy's claims are Poisson. Across the portfolio their yearly mean is gamma, with mean q (the
frequency) and variance q·b (b is the heterogeneity).
"""

import numpy as np
import polars as pl

from transforms.mortality.table import Floats

_SHAPES = (1e-9, 1e5)
"""Range of q/b in a fit. Beyond its end, the counts cannot be told from Poisson."""


def fair_factors(cases: pl.DataFrame) -> pl.DataFrame:
    """factor = (1 + (b/q)·n)/(1 + b·t) and credibility = bt/(1 + bt), for `BonusMalusCases`."""
    q, b, t, n = map(pl.col, ("frequency", "heterogeneity", "years", "claims"))
    return cases.select(factor=(1 + b / q * n) / (1 + b * t), credibility=b * t / (1 + b * t))


def fit(claims: Floats, years: Floats, policies: Floats) -> tuple[float, float]:
    """The maximum-likelihood q and b of negative binomial counts; b is 0 without overdispersion.

    There must be at least one claim.
    """
    from scipy.optimize import brentq
    from scipy.special import digamma

    pooled = float(policies @ claims / (policies @ years))

    def frequency(shape: float) -> float:
        def score(q: float) -> float:
            return float(policies @ ((claims - q * years) / (shape + q * years)))

        return brentq(score, 0, 2 * float(np.max(claims / years)), xtol=1e-14 * pooled)

    def shape_score(log_shape: float) -> float:
        shape = float(np.exp(log_shape))
        mean = frequency(shape) * years
        terms = digamma(claims + shape) - digamma(shape) - np.log1p(mean / shape)
        return float(policies @ (terms + (mean - claims) / (shape + mean)))

    low, high = np.log(_SHAPES)
    if shape_score(high) >= 0:
        return pooled, 0.0
    shape = float(np.exp(low if shape_score(low) <= 0 else brentq(shape_score, low, high)))
    return frequency(shape), frequency(shape) / shape


def count_chances(claims: Floats, years: Floats, frequency: float, heterogeneity: float) -> Floats:
    """The chance that a policy of the portfolio has `claims` in `years`."""
    from scipy import stats

    if heterogeneity == 0:
        return np.asarray(stats.poisson.pmf(claims, frequency * years))
    shape = frequency / heterogeneity
    return np.asarray(stats.nbinom.pmf(claims, shape, 1 / (1 + heterogeneity * years)))
