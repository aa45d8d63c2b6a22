"""The annual profit declaration of a with-profits life insurer.

These names are the whole public Python interface. Each is imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows.audit.approval import approve as approve
    from flows.audit.diff import diff as diff
    from flows.audit.explain import explain as explain
    from flows.audit.query import runs as runs
    from flows.audit.query import sql as sql
    from flows.audit.verify import verify as verify
    from flows.declaration.result import RunResult as RunResult
    from flows.example import example as example
    from flows.export import export as export
    from flows.first_look.init import InitResult as InitResult
    from flows.first_look.init import init as init
    from flows.inspection import Comparison as Comparison
    from flows.inspection import check as check
    from flows.inspection import compare_values as compare_values
    from flows.inspection import values as values
    from flows.ledger.pruning import prune as prune
    from flows.proposal.propose import Proposal as Proposal
    from flows.proposal.propose import propose as propose
    from flows.proposal.trying import Trial as Trial
    from flows.proposal.trying import try_rates as try_rates
    from flows.publish import publish as publish
    from flows.report.report import report as report
    from flows.start import run as run
    from flows.start import schedule as schedule
    from flows.statements import statements as statements
    from flows.studies.bonus_malus import study_bonus_malus as study_bonus_malus
    from flows.studies.bonus_malus import study_claim_counts as study_claim_counts
    from flows.studies.bonus_malus import study_ladder as study_ladder
    from flows.studies.commission import study_commission as study_commission
    from flows.studies.commission import study_members as study_members
    from flows.studies.lapse import study_inception as study_inception
    from flows.studies.lapse import study_lapse as study_lapse
    from flows.studies.payg import study_payg as study_payg
    from flows.studies.scale_gain import study_scale_gain as study_scale_gain
    from schemas.errors import InputError as InputError
    from schemas.errors import SurplusError as SurplusError

_NAMES = {
    "flows.audit.diff": ["diff"],
    "flows.audit.explain": ["explain"],
    "flows.audit.query": ["runs", "sql"],
    "flows.audit.verify": ["verify"],
    "flows.start": ["run", "schedule"],
    "flows.declaration.result": ["RunResult"],
    "flows.example": ["example"],
    "flows.export": ["export"],
    "flows.first_look.init": ["InitResult", "init"],
    "flows.inspection": ["Comparison", "check", "compare_values", "values"],
    "flows.audit.approval": ["approve"],
    "flows.ledger.pruning": ["prune"],
    "flows.proposal.propose": ["Proposal", "propose"],
    "flows.proposal.trying": ["Trial", "try_rates"],
    "flows.publish": ["publish"],
    "flows.report.report": ["report"],
    "flows.statements": ["statements"],
    "flows.studies.bonus_malus": ["study_bonus_malus", "study_claim_counts", "study_ladder"],
    "flows.studies.commission": ["study_commission", "study_members"],
    "flows.studies.lapse": ["study_inception", "study_lapse"],
    "flows.studies.payg": ["study_payg"],
    "flows.studies.scale_gain": ["study_scale_gain"],
    "schemas.errors": ["InputError", "SurplusError"],
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'surplus' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
