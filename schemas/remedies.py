"""What to do about each kind of failed check, and how grave it is. The gravest come first."""

from collections.abc import Iterable

from schemas.notices import Gravity, Words

_OWN_FAULT = Words(
    "This is a fault of the program: do not approve the run, and report it.",
    "Das ist ein Fehler des Programms: Geben Sie den Lauf nicht frei, und melden Sie ihn.",
)
_DECLARE_MORE = Words("Declare higher rates.", "Deklarieren Sie höhere Sätze.")
_RECONCILE = Words(
    "latest.reconciliation has every line.", "latest.reconciliation zeigt alle Positionen."
)
_AS_CREDITED = Words(
    "Compare the accounts with latest.credits, or leave the item out.",
    "Vergleichen Sie die Rechnung mit latest.credits, oder lassen Sie den Posten weg.",
)
_LOWER_RATES = Words(
    "Lower the rates; surplus propose finds those that hold.",
    "Senken Sie die Sätze; surplus propose findet tragbare.",
)

_BY_GRAVITY = {
    Gravity.SOLVENCY: {
        "sources_add_up": _OWN_FAULT,
        "gains_tie_to_cash_flows": _OWN_FAULT,
        "projection_ties_to_contracts": _OWN_FAULT,
        "contracts_counted": _OWN_FAULT,
        "pot_shared": _OWN_FAULT,
        "rfb_covered": Words(
            "Lower the rates, or allocate more to the RfB.",
            "Senken Sie die Sätze, oder erhöhen Sie die Zuführung zur RfB.",
        ),
        "financeable": _LOWER_RATES,
        "rfb_projection": _LOWER_RATES,
    },
    Gravity.LAW: {
        "minimum_share": Words(
            "Raise rfb_allocation in the accounts.", "Erhöhen Sie rfb_allocation in der Rechnung."
        ),
        "reduction_floor": Words("Lower minimum_reduction.", "Senken Sie minimum_reduction."),
        "zzr_release": Words("Lower zzr_release.", "Senken Sie zzr_release."),
        "zzr_refill": Words("Raise zzr_allocation.", "Erhöhen Sie zzr_allocation."),
        "loss_cover": Words(
            "Lower loss_cover to the loss brought forward.",
            "Senken Sie loss_cover auf den vorgetragenen Verlust.",
        ),
        "loss_year_ban": Words(
            "Declare no occupational bonuses.",
            "Deklarieren Sie in der beruflichen Vorsorge keine Zuteilung.",
        ),
        "fund_most_payout": Words(
            "Lower the occupational rates.", "Senken Sie die Sätze der beruflichen Vorsorge."
        ),
        "free_rfb_cap": Words(
            "Declare higher rates, or notify the supervisor.",
            "Deklarieren Sie höhere Sätze, oder zeigen Sie es der Aufsicht an.",
        ),
        "fund_least_payout": _DECLARE_MORE,
        "fund_five_years": _DECLARE_MORE,
        "terminal_feed": Words("Lower terminal_rate.", "Senken Sie terminal_rate."),
    },
    Gravity.DATA: {
        "control_totals": Words(
            "Export the contracts again, or correct control_totals in company.toml.",
            "Exportieren Sie die Verträge neu, oder berichtigen Sie control_totals in "
            "company.toml.",
        ),
        "unexplained_limit": _RECONCILE,
    },
    Gravity.BOOKS: {
        "contracts_continue": Words(
            "latest.balance_differences and latest.contract_differences list them. Correct the "
            "rows, or record the change in changes or as a slice; else the jump is a restatement.",
            "latest.balance_differences und latest.contract_differences nennen sie. Berichtigen "
            "Sie die Zeilen, oder erfassen Sie die Änderung in changes oder als Scheibe; sonst "
            "gilt der Sprung als Berichtigung des Anfangsstands.",
        ),
        "reserves_continue": Words(
            "surplus diff shows which contracts, tariffs, settings or release have changed.",
            "surplus diff zeigt, welche Verträge, Tarife, Einstellungen oder Version sich geändert "
            "haben.",
        ),
        "booked_reserves": Words(
            "latest.reserve_differences lists them; check their tariffs, books.reserve_floor, "
            "and that booked_reserve includes the profit balances.",
            "latest.reserve_differences nennt sie; prüfen Sie ihre Tarife, books.reserve_floor "
            "und ob booked_reserve die Guthaben enthält.",
        ),
        "unexplained": _RECONCILE,
        "rfb_opening": Words(
            "Correct rfb_opening, or leave it out.",
            "Berichtigen Sie rfb_opening, oder lassen Sie den Posten weg.",
        ),
        "zzr_opening": Words(
            "Correct zzr_opening, or leave it out.",
            "Berichtigen Sie zzr_opening, oder lassen Sie den Posten weg.",
        ),
        "zzr_booked": Words(
            "Compare zzr_allocation and zzr_release with latest.interest_reserve_totals, or leave "
            "them out.",
            "Vergleichen Sie zzr_allocation und zzr_release mit latest.interest_reserve_totals, "
            "oder lassen Sie die Posten weg.",
        ),
        "rfb_withdrawals": _AS_CREDITED,
        "direct_credit": _AS_CREDITED,
        "treaty_continued": Words(
            "List the treaty again, unless it has ended.",
            "Führen Sie den Vertrag wieder auf, falls er nicht beendet ist.",
        ),
        "treaty_opening_loss": Words("Leave opening_loss blank.", "Lassen Sie opening_loss leer."),
    },
    Gravity.ASSUMPTION: {
        "treaty_margin": Words(
            "Lower the clause's rate; surplus study commission finds the highest.",
            "Senken Sie den Satz der Klausel; surplus study commission findet den höchsten.",
        ),
    },
}
COUNTS = ("contracts_continue", "booked_reserves", "contracts_counted")
"""The checks whose residual is a number of contracts."""

REMEDIES = {name: words for kinds in _BY_GRAVITY.values() for name, words in kinds.items()}
_GRAVITIES = {name: gravity for gravity, kinds in _BY_GRAVITY.items() for name in kinds}


def joined_needs(needs: Iterable[str]) -> str:
    """The `needs` of several checks as one, naming each file once."""
    files: dict[str, list[str]] = {}
    for need in dict.fromkeys(it for several in needs for it in several.split("; ")):
        file, _, names = need.rpartition(": ")
        files.setdefault(file, []).append(names)
    return "; ".join(f"{file}: " * bool(file) + ", ".join(names) for file, names in files.items())


def rank(check: str) -> tuple[int, int]:
    """A check's gravity, and its place among all. One that is not listed comes last."""
    if check not in REMEDIES:
        return Gravity.NOTE, len(REMEDIES)
    return _GRAVITIES[check], list(REMEDIES).index(check)
