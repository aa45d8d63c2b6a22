"""The other names that tables, columns and codes go by, German above all.

A name is listed only if it cannot mean something else: `Alter` may be today's age and `Prämie` a
monthly one, so neither stands for a column of `contracts`.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})

TABLES = {
    "contracts": "Verträge Bestand Polizzen Policen",
    "tariffs": "Tarife",
    "assumptions": "Annahmen",
    "lapses": "Storno Stornoraten Stornotafeln",
    "accounts": "Konten Erfolgsrechnung",
    "declaration": "Deklaration",
    "treaties": "Rückversicherung",
    "stresses": "Stresstests",
    "interest_path": "Zinspfad",
    "scenarios": "Szenarien",
    "carry_forwards": "Vorträge",
}

COLUMNS = {
    "contract_id": "Polizzennummer PolizzenNr PolizzeNr Polizze Policennummer PolicenNr PoliceNr "
    "Police Vertragsnummer VertragsNr VertragsID Vertrag Versicherungsnummer VSNR VNR "
    "Versicherungsscheinnummer PolicyNumber PolicyID PolicyNo ContractNumber",
    "tariff": "Tarif Tarifcode Tarifbezeichnung",
    "sex": "Geschlecht Gender",
    "entry_age": "Eintrittsalter Beitrittsalter IssueAge AgeAtEntry",
    "birth_date": "Geburtsdatum GebDatum GebDat Geburtstag DateOfBirth DOB",
    "start_date": "Beginn Versicherungsbeginn Vertragsbeginn Beginndatum Startdatum",
    "term": "Laufzeit Dauer Versicherungsdauer Vertragsdauer Vertragslaufzeit PolicyTerm",
    "premium_term": "Prämienzahlungsdauer Prämienzahldauer Prämiendauer Beitragszahlungsdauer "
    "Beitragszahldauer Beitragsdauer Zahlungsdauer Zahldauer",
    "sum_insured": "Versicherungssumme VersSumme VS SumAssured",
    "deferral": "Aufschub Aufschubzeit Aufschubdauer Aufschubfrist",
    "premium_frequency": "Zahlweise Zahlungsweise Prämienzahlweise Beitragszahlweise",
    "annuity_frequency": "Rentenzahlweise Rentenzahlungsweise",
    "guarantee_years": "Garantiezeit Rentengarantiezeit Garantiedauer",
    "gross_premium": "Bruttoprämie Bruttobeitrag Jahresprämie Jahresbeitrag Bruttojahresprämie "
    "Bruttojahresbeitrag Jahresbruttoprämie",
    "use": "Verwendung Gewinnverwendung Überschussverwendung",
    "exit_date": "Abgangsdatum Austrittsdatum",
    "exit_cause": "Abgangsgrund Abgangsart Abgangsursache Austrittsgrund",
    "paid_up_date": "Prämienfreistellung Beitragsfreistellung PrämienfreiAb BeitragsfreiAb",
    "disability_date": "Invaliditätsdatum Invaliditätsbeginn",
    "profit_account": "Gewinnguthaben Gewinnkonto Überschussguthaben Ansammlungsguthaben",
    "bonus_sum": "Bonussumme",
    "death_bonus": "Todesfallbonus",
    "terminal_fund": "Schlussgewinnfonds Schlussüberschussanteilfonds Schlussüberschussfonds",
    "product": "Produkt Versicherungsart",
    "accounting_group": "Abrechnungsverband Bestandsgruppe",
    "profit_class": "Gewinnverband Überschussverband Gewinnklasse",
    "interest": "Zins Zinssatz",
    "Tariffs.interest": "Rechnungszins Rechnungszinssatz Garantiezins TechnischerZins",
    "table_male": "TafelMänner SterbetafelMänner",
    "table_female": "TafelFrauen SterbetafelFrauen",
    "unit_cost": "Stückkosten",
    "sum_rebate": "Summenrabatt",
    "surrender_charge": "Stornoabzug Stornoabschlag Rückkaufsabschlag",
    "mortality_factor": "Sterblichkeitsfaktor",
    "lapse_table": "Stornotafel Stornotabelle",
    "acquisition_cost": "Abschlusskosten",
    "collection_cost": "Inkassokosten",
    "admin_cost": "Verwaltungskosten",
    "policy_year": "Versicherungsjahr Vertragsjahr",
    "rate": "Satz",
    "Lapses.rate": "Stornorate Stornoquote Stornowahrscheinlichkeit",
    "item": "Posten Position",
    "amount": "Betrag",
    "system": "Gewinnsystem Überschusssystem",
    "total_interest": "Gesamtverzinsung Gesamtzins",
    "risk_rate": "Risikogewinnsatz Risikogewinnanteil",
    "cost_rate": "Kostengewinnsatz Kostengewinnanteil",
    "waiting_years": "Wartezeit Wartejahre",
    "risk": "Risiko",
    "shock": "Schock",
    "year": "Jahr Geschäftsjahr",
    "path": "Pfad",
    "age": "Alter x",
    "q": "qx qy Sterbewahrscheinlichkeit",
    "birth_year": "Geburtsjahr Jahrgang Geburtsjahrgang",
    "shift": "Verschiebung Altersverschiebung",
}

CODES: Mapping[object, str] = {
    "M": "männlich Mann Männer male man",
    "F": "W weiblich Frau Frauen female woman",
    "endowment": "gemischte GemischteVersicherung Kapitalversicherung Kapitallebensversicherung "
    "ErUndAblebensversicherung ErUndAbleben",
    "term": "Risiko Risikoversicherung Risikolebensversicherung",
    "pure_endowment": "Erleben Erlebensversicherung Erlebensfallversicherung",
    "whole_life": "LebenslänglicheTodesfallversicherung LebenslangeTodesfallversicherung",
    "term_fix": "Termfixversicherung Termefixe",
    "deferred_annuity": "AufgeschobeneRente",
    "immediate_annuity": "Sofortrente SofortBeginnendeRente",
    "premium_sum": "Prämiensumme Beitragssumme",
    "sum_insured": "Versicherungssumme",
    "death": "Tod Todesfall Ableben",
    "lapse": "Storno Rückkauf Kündigung surrender",
    "maturity": "Ablauf Erleben Erlebensfall",
    "natural": "natürlich",
    "contribution": "Kontribution StrengNatürlich",
    "mechanical": "mechanisch",
    "semi_mechanical": "halbmechanisch",
    "index": "Kennzahl",
    "premium": "Prämie Beitrag",
    "reserve": "Deckungskapital Deckungsrückstellung",
    "cash": "bar Barauszahlung Auszahlung",
    "premium_offset": "Prämienverrechnung Beitragsverrechnung Verrechnung",
    "accumulation": "Ansammlung VerzinslicheAnsammlung",
    "bonus_sum": "Bonus Bonussumme Summenzuwachs",
    "death_bonus": "Todesfallbonus",
    "term_shortening": "Abkürzung Laufzeitverkürzung",
    "interest": "Zins",
    "mortality": "Sterblichkeit",
    "cost": "Kosten",
    1: "jährlich yearly annual annually",
    2: "halbjährlich halfyearly semiannual",
    4: "vierteljährlich quarterly",
    12: "monatlich monthly",
}

FLAGS: Mapping[object, str] = {True: "yes y ja j wahr x 1", False: "no n nein falsch 0"}

ITEMS: Mapping[object, str] = {
    "premiums": "Prämien Beiträge AbgegrenztePrämien VerdienteBeiträge",
    "investment_income": "Kapitalerträge ErträgeAusKapitalanlagen",
    "investment_expenses": "Kapitalaufwendungen AufwendungenFürKapitalanlagen",
    "other_technical_income": "SonstigeVersicherungstechnischeErträge",
    "claims": "Leistungen Versicherungsleistungen AufwendungenFürVersicherungsfälle",
    "reserve_increase": "ErhöhungDerDeckungsrückstellung ErhöhungDeckungsrückstellung",
    "reserve_decrease": "VerminderungDerDeckungsrückstellung VerminderungDeckungsrückstellung",
    "operating_expenses": "Betriebsaufwendungen AufwendungenFürDenVersicherungsbetrieb",
    "other_technical_expenses": "SonstigeVersicherungstechnischeAufwendungen",
    "other_income": "SonstigeErträge SonstigeNichtversicherungstechnischeErträge",
    "other_expenses": "SonstigeAufwendungen SonstigeNichtversicherungstechnischeAufwendungen",
    "taxes": "Steuern",
    "risk_reserve_release": "AuflösungDerRisikorücklage AuflösungRisikorücklage",
    "risk_reserve_allocation": "ZuweisungAnDieRisikorücklage ZuweisungRisikorücklage",
    "assets_opening": "KapitalanlagenAnfang KapitalanlagenJahresanfang",
    "assets_closing": "KapitalanlagenEnde KapitalanlagenJahresende ",
    "rfb_opening": "RfBAnfang RfBJahresanfang RfBAnfangsbestand",
    "rfb_withdrawals": "RfBEntnahme RfBEntnahmen EntnahmeAusDerRfB",
    "rfb_allocation": "RfBZuführung ZuführungZurRfB",
    "direct_credit": "Direktgutschrift",
}


def snake(name: str) -> str:
    """Lower case, with umlauts spelt out and one underscore between words."""
    folded = unicodedata.normalize("NFKC", name).casefold().translate(_UMLAUTS)
    return re.sub(r"[\W_]+", "_", folded).strip("_")


def key(name: str) -> str:
    """What is left of a name when case, spaces and punctuation do not count."""
    return snake(name).replace("_", "")


def spellings(names: Iterable[object], others: Mapping[object, str]) -> dict[str, object]:
    """Each of `names` under its own `key` and those of its `others`."""
    names = list(names)
    found = {key(other): name for name in names for other in others.get(name, "").split()}
    return found | {key(str(name)): name for name in names}


def nearest(name: str, names: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The one of `names` that `name` is most likely a misspelling of."""
    by_key = {key(it): it for it in names}
    found = get_close_matches(key(name)[:100], by_key, 1, cutoff)
    return by_key[found[0]] if found else None


def suggestion(name: str, names: Iterable[str]) -> str:
    """A remedy for a name that is none of `names`."""
    names = list(names)
    if near := nearest(name, names):
        return f"did you mean {near!r}?"
    return f"choose from {listed(names)}" if names else "remove it"


def listed(names: Iterable[object], most: int = 12) -> str:
    """A few names for a message, each cut to a readable length."""
    texts = [text if len(text := str(name)) <= 40 else text[:39] + "…" for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def names_table(name: str, table: str) -> bool:
    """A file's stem or a sheet's name stands for `table`."""
    return key(name) in {key(it) for it in (table, *TABLES.get(table, "").split())}
