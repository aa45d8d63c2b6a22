"""What the accounts must give where the company's investment income is scaled."""

from decimal import Decimal

from schemas.notices import Gravity, Kind
from schemas.problems import Problems
from transforms.regimes.books import Lines
from transforms.regimes.workings import listed

SCALED_UP = Kind(
    "income_scaled_up",
    Gravity.BOOKS,
    "{file}: {part} exceeds {whole}, which scales investment income up. Check both.",
    "{file}: {part} übersteigt {whole}; die Kapitalerträge werden dadurch hochgerechnet. Prüfen "
    "Sie beide Posten.",
)
SCALED_TWICE = Kind(
    "income_scaled_twice",
    Gravity.LAW,
    "{file}: {whole} scales the groups' own investment income. If that is already the "
    "participating business's part, the minimum is too low. Enter the whole company's as "
    "company_investment_income, or leave out the items for scaling.",
    "{file}: Mit {whole} werden die Kapitalerträge der Verbände gekürzt. Sind sie bereits der "
    "Anteil des gewinnberechtigten Geschäfts, ist das Minimum zu niedrig. Tragen Sie die des "
    "ganzen Unternehmens als company_investment_income ein, oder lassen Sie die Posten für die "
    "Kürzung weg.",
)
NOT_SCALED = Kind(
    "company_income_unused",
    Gravity.LAW,
    "{file}: company_investment_income plays no part in the minimum without {whole}. Add that, "
    "or remove it.",
    "{file}: Ohne {whole} geht company_investment_income nicht in das Minimum ein. Ergänzen Sie "
    "den einen Posten, oder entfernen Sie den anderen.",
)


def check_scaling(lines: Lines, regime: str | None, file: str, problems: Problems) -> None:
    """Record what is wrong with the items of LV-GBV §4(3) or MindZV §3."""

    def refuse(item: str, message: str) -> None:
        problems.add(file, message, column="item", value=item)

    def scaled_by(whole: str, part: str, parts: Decimal, among: list[str], used: bool) -> None:
        if missing := [group for group in among if not lines.given(part, [group])]:
            reason = f"scaling by {whole} needs it, so add it, as 0 if need be"
            refuse(part, f"is missing for {listed(missing)}; {reason}")
        elif not lines.total(whole):
            refuse(whole, "must be above zero; leave it out if income is already attributed")
        elif parts < 0:
            refuse(part, "must not be less than zzr_not_deducted; check both")
        elif parts > lines.total(whole):
            problems.warn(SCALED_UP(file=file, part=part, whole=whole))
        elif used and not lines.given("company_investment_income"):
            problems.warn(SCALED_TWICE(file=file, whole=whole))

    if regime == "AT" and lines.given("mean_investments"):
        backing = lines.total("mean_reserves") - lines.total("zzr_not_deducted")
        among = [] if lines.given("mean_reserves") else lines.groups
        scaled_by("mean_investments", "mean_reserves", backing, among, used=True)
    if regime == "DE" and lines.given("mean_total_liabilities"):
        among = [it for it in lines.groups if not lines.given("attributable_income", [it])]
        liabilities = lines.total("mean_liabilities") + lines.total("mean_collective_rfb")
        used = bool(among or lines.total("mean_collective_rfb"))
        scaled_by("mean_total_liabilities", "mean_liabilities", liabilities, among, used)
    elif regime == "DE":
        for item in ("mean_liabilities", "mean_collective_rfb"):
            if lines.total(item):
                refuse("mean_total_liabilities", f"is missing; {item} is set against it, so add it")
    # In Germany, mean_investments alone puts the company's income to use, in the net yield.
    whole = {"AT": "mean_investments", "DE": "mean_total_liabilities"}.get(regime or "")
    in_use = not whole or lines.given(whole) or lines.given("mean_investments")
    if lines.given("company_investment_income") and not in_use:
        problems.warn(NOT_SCALED(file=file, whole=whole))
