"""What a failed check has found, in English and German."""

from collections.abc import Iterable
from typing import Any

from schemas.notices import Gravity, Kind, Words, gathered


def filled(text: Words, **values: Any) -> Words:
    """Both texts with the values put in, as in a warning."""
    entry = gathered([Kind("finding", Gravity.BOOKS, *text)(**values)])[0]
    return Words(entry.message, entry.message_german)


def distinct_findings(findings: Iterable[str | None]) -> list[str]:
    """The lines of several findings, each once, and those that end a finding of several last."""
    each = [it.split("\n") for it in findings if it]
    closing = {lines[-1] for lines in each if len(lines) > 1}
    return sorted(dict.fromkeys(it for lines in each for it in lines), key=closing.__contains__)


DIFFERS = Words(
    "Group {group!r}: {lines}. Likely cause: {cause}.",
    "Verband {group!r}: {lines}. Wahrscheinliche Ursache: {cause}.",
)
LINE = Words(
    "{line} booked {booked:,.2f}, explained {explained:,.2f}",
    "{line} gebucht {booked:,.2f}, erklärt {explained:,.2f}",
)
LINES = {
    "premiums": Words("premiums", "Prämien"),
    "claims": Words("claims", "Leistungen"),
    "reserve_increase": Words("reserve increase", "Erhöhung der Deckungsrückstellung"),
    "operating_expenses": Words("operating expenses", "Betriebsaufwendungen"),
}
POLICY_YEAR = Words(
    'books.convention is "policy_year". If the accounts book each amount on its day, as a general '
    'ledger does, set it to "dated" in company.toml.',
    'books.convention ist "policy_year". Bucht die Rechnung wie ein Hauptbuch jeden Betrag an '
    'seinem Tag, setzen Sie in company.toml "dated".',
)
CAUSES = {
    "no_contracts": Words(
        "business that is neither in the contracts nor in the treaties. Add it, or state declared "
        "and terminal_fund to make this a group without contracts",
        "Geschäft, das weder in contracts noch in treaties steht. Ergänzen Sie es, oder führen Sie "
        "den Verband mit declared und terminal_fund als Verband ohne Verträge",
    ),
    "absent": Words(
        "the accounts lack {item}, or have it under another group",
        "In der Rechnung fehlt {item}, oder der Posten steht bei einem anderen Verband",
    ),
    "sign": Words(
        "{item} has the wrong sign; a fall in reserves is entered as reserve_decrease",
        "{item} hat das falsche Vorzeichen; eine Verminderung gehört unter reserve_decrease",
    ),
    "unit": Words(
        "{item} is in another unit than the contracts, such as thousands or cents",
        "{item} steht in einer anderen Einheit als die Verträge, etwa in Tausend oder in Cent",
    ),
    "restatement": Words(
        "contracts that differ from the approved run, with a restatement of {amount:,.2f}; see "
        "latest.contract_differences and latest.balance_differences",
        "Verträge weichen vom freigegebenen Lauf ab, mit einer Berichtigung von {amount:,.2f}; "
        "siehe latest.contract_differences und latest.balance_differences",
    ),
    "contracts_missing": Words(
        "contracts are missing from the file, as the accounts show {excess:.0%} more premiums, and "
        "other lines follow",
        "In der Datei fehlen Verträge, denn die Rechnung zeigt {excess:.0%} mehr Prämien, und "
        "andere Positionen folgen dem",
    ),
    "contracts_extra": Words(
        "the file has contracts that are booked elsewhere, as the accounts show {excess:.0%} less "
        "premiums, and other lines follow",
        "Die Datei enthält anderswo gebuchte Verträge, denn die Rechnung zeigt {excess:.0%} "
        "weniger Prämien, und andere Positionen folgen dem",
    ),
    "timing": Words(
        "the days on which amounts are booked, as premiums and claims differ little; else a few "
        "exits or premiums that are not as in the file",
        "Die zeitliche Abgrenzung, denn Prämien und Leistungen weichen wenig ab; sonst einzelne "
        "Abgänge oder Prämien, die nicht der Datei entsprechen",
    ),
    "exit_missing": Words(
        "an exit that is booked, but missing from the contracts file",
        "Ein gebuchter Abgang fehlt in der Vertragsdatei",
    ),
    "exit_not_booked": Words(
        "an exit in the contracts file that is not booked in this year",
        "Ein Abgang der Vertragsdatei ist in diesem Jahr nicht gebucht",
    ),
    "premiums": Words(
        "premiums other than the tariff's (give gross_premium), or bonuses booked as premiums",
        "Prämien weichen vom Tarif ab (geben Sie gross_premium an), oder Gewinnanteile sind als "
        "Prämien gebucht",
    ),
    "claims": Words(
        "an exit with another cause or benefit than in the file, or bonuses booked as claims",
        "Ein Abgang hat einen anderen Grund oder Betrag als in der Datei, oder Gewinnanteile sind "
        "als Leistungen gebucht",
    ),
    "reserve_increase": Words(
        "reserves booked with another floor than books.reserve_floor, or with bonuses or special "
        "reserves in them; booked_reserve in the contracts finds those that differ",
        "Die Rückstellung ist mit einer anderen Untergrenze als books.reserve_floor gebucht, oder "
        "samt Gewinnanteilen oder Sonderrückstellungen; booked_reserve in den Verträgen zeigt die "
        "abweichenden",
    ),
    "operating_expenses": Words(
        "the cost assumptions are not the year's real costs; adjust them in assumptions",
        "Die Kostenannahmen treffen die wirklichen Kosten nicht; passen Sie sie in assumptions an",
    ),
}
"""By pattern; or else by the line that differs most."""

RESERVES_DIFFER = Words(
    "Tariff {tariff!r}: {differing:,} of {compared:,} differ; booked {booked:,.2f}, computed "
    "{computed:,.2f}.",
    "Tarif {tariff!r}: {differing:,} von {compared:,} weichen ab; gebucht {booked:,.2f}, berechnet "
    "{computed:,.2f}.",
)
