"""The two kinds of control: a limit that must leave room, and an identity that must hold."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import polars as pl

Severity = Literal["error", "warning"]

NOISE = 1e-6
"""Floating-point noise, in currency, that never decides a verdict."""


@dataclass(frozen=True)
class Check:
    """A row of the `checks` table."""

    name: str
    description: str
    residual: float
    passed: bool
    subject: str | None = None
    severity: Severity = "error"
    stress: str | None = None


def limit(
    name: str,
    description: str,
    room: float | Decimal,
    subject: str | None = None,
    severity: Severity = "error",
    stress: str | None = None,
) -> Check:
    """Passes while `room` is not negative."""
    return Check(name, description, float(room), float(room) >= -NOISE, subject, severity, stress)


def identity(
    name: str,
    description: str,
    difference: float | Decimal,
    subject: str | None = None,
    severity: Severity = "error",
    tolerance: float = 0.0,
) -> Check:
    """Passes while `difference` is within `tolerance` of zero."""
    passed = abs(float(difference)) <= tolerance
    return Check(name, description, float(difference), passed, subject, severity)


def passed(checks: pl.DataFrame) -> bool:
    """No check of severity `error` has failed."""
    return checks.filter(severity="error", passed=False).is_empty()
