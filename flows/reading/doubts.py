"""Questions what can be read, but may not be meant."""

import re

import polars as pl

from flows.reading import encoding, numbers
from flows.reading.grid import stored
from flows.reading.validation import Validator
from schemas.notices import Gravity, Kind

NUMERIC_IDS = Kind(
    "numeric_ids",
    Gravity.DATA,
    "«{file}»: {column} is stored as numbers, so leading zeros may have been lost; format the "
    "column as text before filling it.",
    "«{file}»: {column} ist als Zahl gespeichert, führende Nullen können also fehlen. Formatieren "
    "Sie die Spalte als Text, bevor Sie sie befüllen.",
)
BARE_DATES = Kind(
    "bare_dates",
    Gravity.DATA,
    "{file}: bare numbers in «{column}» were read as a spreadsheet's day numbers, so that 10715 is "
    '2 May 1929. Confirm with date_format = "serial" under {section} in company.toml, or give '
    'their form, such as date_format = "%d%m%y" and first_year = 1930.',
    "{file}: Bloße Zahlen in «{column}» wurden als Excel-Tageszahlen gelesen, 10715 also als "
    '2. Mai 1929. Bestätigen Sie das mit date_format = "serial" unter {section} in company.toml, '
    'oder nennen Sie die Form, etwa date_format = "%d%m%y" und first_year = 1930.',
)
UNUSUAL_RATES = Kind(
    "unusual_rates",
    Gravity.DATA,
    "{file}: read as fractions, rates are unusually high in «{column} (above {most:.0%})». Under "
    '{section} in company.toml, set units.COLUMN = "percent", "per_mille" or "fraction".',
    "{file}: Als Bruch gelesen sind Sätze in «{column} (über {most:.0%})» ungewöhnlich hoch. Unter "
    '{section} in company.toml hilft units.SPALTE = "percent", "per_mille" oder "fraction".',
)
MIXED_STYLES = Kind(
    "mixed_styles",
    Gravity.DATA,
    "{file} is written in both ways that «{setting}» knows; each cell was read in the only way it "
    "can be. Write all cells alike.",
    "{file} mischt beide Schreibweisen von «{setting}»; jede Zelle wurde auf die einzig mögliche "
    "Art gelesen. Schreiben Sie alle Zellen gleich.",
)
ODD_TEXT = Kind(
    "odd_text",
    Gravity.DATA,
    "Windows-1252 was guessed for «{file}», and gives implausible text. Save it as UTF-8, or set "
    'encoding = "cp850" (DOS), "cp1250", "mac_roman" or "cp1252" under [reading] in company.toml.',
    "Für «{file}» wurde Windows-1252 vermutet, doch der Text ist unplausibel. Speichern Sie als "
    'UTF-8, oder setzen Sie etwa encoding = "cp850" (DOS) unter [reading] in company.toml.',
)
TOTALS_DIFFER = Kind(
    "totals_differ",
    Gravity.DATA,
    "{file}: the totals in row {row} differ from the rows, so some may be missing: «{column} adds "
    "up to {found:,.2f}, not {stated:,.2f}». Check the export.",
    "{file}: Die Summen in Zeile {row} weichen ab, es können also Zeilen fehlen: «{column} ergibt "
    "{found:,.2f}, nicht {stated:,.2f}». Prüfen Sie den Export.",
)

USUAL = dict.fromkeys(("gamma", "admin_cost", "cost_rate", "sum_rebate"), 0.05) | {
    **dict.fromkeys(("interest", "total_interest", "terminal_rate"), 0.09),
    **dict.fromkeys(("alpha", "acquisition_cost", "beta", "collection_cost"), 0.4),
}
RATE_IN_HEADER = re.compile(r"(?i)(?<![0-9 ]) *(?:%|‰|prozent|promille|percent|per.mille)[)\]]?$")


def about_batch(file: Validator, batch: pl.DataFrame, frame: pl.DataFrame) -> None:
    """`batch` has the cells, and `frame` their values."""
    for at, column in file.cells.header.columns.items():
        name, title = column.name, file.cells.header.names[at]
        if name.endswith("_id") and stored(name) in batch:
            ids = batch[name].filter(batch[stored(name)].is_not_null())
            if len(ids) and not ids.str.starts_with("0").any():
                file.warn(NUMERIC_IDS, column=name)
        if column.unit in numbers.RATES and name not in file.request.source.units:
            text = batch[name].cast(pl.String).str
            bare = frame[name].filter(text.contains("[1-9]") & ~text.contains(numbers.RATE_SIGN))
            if len(bare) and RATE_IN_HEADER.search(title):
                setting = (
                    f'units.{name} = "percent", "per_mille" or "fraction" {file.request.under}'
                )
                file.refuse(
                    f"the header {title!r} names a unit that its cells lack; set {setting}", name
                )
            elif (bare > (most := USUAL.get(name, float("inf")))).any():
                file.warn(UNUSUAL_RATES, column=name, most=most)


def about_file(file: Validator) -> None:
    """What shows only once all cells are read, and amounts under the heading of another unit."""
    cells, header, source = file.cells, file.cells.header, file.request.source
    for name in sorted(cells.serials):
        file.warn(BARE_DATES, column=name)
    for style in (cells.numbers, cells.dates):
        if conflict := style.conflict():
            file.refuse(conflict)
        elif len(style.evidence) > 1:
            file.warn(MIXED_STYLES, setting=style.setting)
    if len(currencies := sorted(cells.currencies)) > 1:
        file.refuse(f"has amounts in {' and '.join(currencies)}; convert them to one currency")
    guessed = header.grid.codec == "cp1252" and not source.encoding
    if guessed and encoding.is_odd(header.grid.snapshot):
        file.warn(ODD_TEXT)
    for at, name in ((at, it.name) for at, it in header.columns.items() if it.unit == "currency"):
        sign = re.search(rf"(?<![^\W_])({numbers.CURRENCY})\W*$", header.names[at])
        if sign and cells.is_foreign(sign[1]):
            file.refuse(f"is headed {sign[1]}, not the company's currency; convert it", name)
        headings = " ".join([header.names[at], *header.titles.values()])
        multiple = re.search(numbers.MULTIPLE, headings)
        if multiple and name not in source.implied_decimals:
            setting = f"implied_decimals.{name} = -3 for thousands, or 0 for plain amounts,"
            file.refuse(f"is headed {multiple[0]!r}; set {setting} {file.request.under}", name)
