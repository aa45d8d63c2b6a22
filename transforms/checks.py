"""The two kinds of control: a limit that must leave room, and an identity that must hold."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

import polars as pl

from schemas.notices import Words

Severity = Literal["error", "warning"]

NOISE = 1e-6
"""Floating-point noise, in currency, that never decides a verdict."""


@dataclass(frozen=True)
class Check:
    """A row of the `checks` table. One that was not checked has no `residual` and no `passed`."""

    name: str
    description: str
    residual: float | None
    passed: bool | None
    subject: str | None = None
    severity: Severity = "error"
    stress: str | None = None
    needs: str | None = None
    finding: str | None = None
    finding_german: str | None = None

    @property
    def failed(self) -> bool:
        """It was checked, and does not hold."""
        return self.passed is False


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


def not_checked(name: str, description: str, needs: str, subject: str | None = None) -> Check:
    """A rule that cannot be tested without the inputs that `needs` names. It never fails a run.

    `needs` holds only names, such as "accounts: capital_requirement", so it reads in any language.
    """
    return Check(name, description, None, None, subject, "warning", needs=needs)


def unless_failed(check: Check, needs: str | None) -> Check:
    """For a check that was made without what it `needs`: only a failure is a verdict."""
    if needs is None or check.failed:
        return check
    return replace(check, residual=None, passed=None, severity="warning", needs=needs)


def with_finding(check: Check, *found: Words) -> Check:
    """The check with what was found, a line for each."""
    english, german = map("\n".join, zip(*found, strict=True))
    return replace(check, finding=english, finding_german=german)


def passed(checks: pl.DataFrame) -> bool:
    """No check of severity `error` has failed."""
    return checks.filter(severity="error", passed=False).is_empty()
