"""The general ledger: it adds up each month's entries, and closes each year into a folder."""

import csv
from collections import Counter
from dataclasses import asdict, dataclass
from datetime import date

from tests.cash_book.policy import HYBRID_SURRENDER
from tests.cash_book.portfolio import YEARS
from tests.cash_book.tariffs import CLASSES, COSTS, MORTALITY, TARIFFS, declared

MONTHLY_YIELD = 0.003
SETTINGS = """name = "Cash Book Life"
year = {year}
currency = "EUR"
regime = "AT"

[books]
convention = "dated"
reserve_floor = "zero"
"""


@dataclass
class Year:
    """A closed year. `accounts` has each group's items, and `tables` the files of its contracts."""

    year: int
    accounts: dict[str, dict[str, float]]
    tables: dict[str, list[dict]]


def keep_books(policies):
    """The closed years by number. The years before them only build up the profit balances."""
    assets, rfb, years = Counter(), Counter(), {}
    for year in range(min(it.start.year for it in policies.values()), YEARS[-1] + 1):
        first = date(year, 1, 1)
        reserves, unearned = _held(policies, first)
        if year == YEARS[0]:
            rfb = {group: round(0.06 * reserves[group] + 10_000, 2) for group in COSTS}
            assets = {group: 1.03 * reserves[group] + rfb[group] for group in COSTS}
        lines = {it: Counter(assets_opening=assets[it], rfb_opening=rfb[it]) for it in COSTS}
        on_file = {name: it for name, it in policies.items() if not it.ended}
        for policy in on_file.values():
            policy.open_year(first)
        for month in range(1, 13):
            for group in COSTS:
                lines[group]["investment_income"] += MONTHLY_YIELD * assets[group]
                assets[group] *= 1 + MONTHLY_YIELD
            for policy in on_file.values():
                policy.pass_month(first.replace(month=month))
                while policy.entries:
                    line, amount = policy.entries.pop()
                    lines[policy.group][line] += amount
                    assets[policy.group] += amount * {"premiums": 1, "credited": 0}.get(line, -1)
        if year in YEARS:
            closing, still_unearned = _held(policies, date(year + 1, 1, 1))
            for group, it in lines.items():
                it["premiums"] -= still_unearned[group] - unearned[group]
                _close(it, closing[group] - reserves[group], assets[group])
                rfb[group] += it["rfb_allocation"] - it["rfb_withdrawals"]
            years[year] = Year(year, lines, _extract(on_file, year))
    return years


def _held(policies, day):
    reserves, unearned = Counter(), Counter()
    for it in policies.values():
        reserves[it.group] += it.reserve(day)
        unearned[it.group] += it.unearned(day)
    return reserves, unearned


def _close(lines, rise, assets):
    credited = lines.pop("credited", 0.0)
    lines["rfb_withdrawals"] = credited + lines.pop("paid_by_rfb", 0.0)
    lines["reserve_increase" if rise > credited else "reserve_decrease"] = abs(rise - credited)
    lines["rfb_allocation"] = 0.9 * max(gross_surplus(lines), 0)
    lines["assets_closing"] = assets
    for item, amount in lines.items():
        lines[item] = round(amount, 2)


def gross_surplus(lines):
    income = lines["premiums"] + lines["investment_income"] + lines["reserve_decrease"]
    return income - lines["claims"] - lines["reserve_increase"] - lines["operating_expenses"]


def _extract(policies, year):
    """The policy system's files at the balance date."""
    tables = {"contracts": [], "changes": [], "supplied_values": []}
    for name, it in policies.items():
        if it.start.year > year:
            continue
        key, worth = {"contract_id": name}, it.values
        row = key | it.row | asdict(it.balances[it.t])
        if it.ended:
            row |= {"exit_date": it.ended.day, "exit_cause": it.ended.cause}
        else:
            row |= {"booked_reserve": round(it.reserve(date(year + 1, 1, 1)), 2)}
        tables["contracts"].append(row)
        if it.withdrawn:
            change = {"date": it.withdrawal, "change": "withdrawal", "amount": it.withdrawn}
            tables["changes"].append(key | change)
        if it.tariff["product"] == "supplied":
            tables["supplied_values"] += [
                key
                | {"policy_year": t + 1, "reserve": worth.reserve[t], "premium": worth.premium}
                | {"death_benefit": death}
                | {"surrender_value": HYBRID_SURRENDER * worth.reserve[t + 1]}
                for t, death in enumerate(worth.death)
            ]
            last = {"policy_year": len(worth.reserve), "reserve": worth.reserve[-1]}
            tables["supplied_values"].append(key | last)
    return tables


def write_year(folder, closed, **instead):
    """The company folder of a closed year, with some tables given `instead`."""
    basis = {"table_male": "q.csv", "table_female": "q.csv", "statutory_surrender": False}
    expected = {"interest": 0.036, "mortality_factor": 0.65, "lapse_table": "L"}
    tables = {
        "q": [{"age": age, "q": it} for age, it in MORTALITY.items()],
        "tariffs": [{"tariff": name} | it | basis for name, it in TARIFFS.items()],
        "assumptions": [{"accounting_group": name} | it | expected for name, it in COSTS.items()],
        "lapses": [{"lapse_table": "L", "policy_year": 1, "rate": 0.03}],
        "declaration": [
            {"profit_class": name, "system": "natural"} | declared(name, closed.year + 1)
            for name in CLASSES
        ],
        "accounts": [
            {"accounting_group": group, "item": item, "amount": amount}
            for group, lines in closed.accounts.items()
            for item, amount in lines.items()
        ],
    }
    folder.mkdir(parents=True)
    (folder / "company.toml").write_text(SETTINGS.format(year=closed.year), encoding="utf-8")
    for name, rows in (tables | closed.tables | instead).items():
        if rows:
            with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
                writer.writeheader()
                writer.writerows(rows)
    return folder
