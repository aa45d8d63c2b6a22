"""One contract in the policy system: what falls due on which day, and what is held for it."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from math import floor

from tests.cash_book.tariffs import COSTS, MORTALITY, TARIFFS, declared, instalments, values

DAY = timedelta(1)
HYBRID_SURRENDER = 0.97
"""The part of its reserve that a supplied contract's surrender pays."""


def cents(amount):
    return floor(amount * 100 + 0.5) / 100


def months_on(day, months):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


@dataclass(frozen=True)
class Balances:
    profit_account: float = 0.0
    bonus_sum: float = 0.0
    terminal_fund: float = 0.0


@dataclass(frozen=True)
class Exit:
    day: date
    cause: str
    late: bool = False
    """It is reported after its year's approval, and booked as of the next 1 January."""


class Policy:
    """Its journal has the lines `premiums`, `claims` and `operating_expenses`, and the RfB's two:
    `credited` goes into the reserve, and `paid_by_rfb` to the policyholder.
    """

    def __init__(self, row, story="", leaving=None, withdrawal=None, correction=None):
        self.story, self.leaving, self.withdrawal = story, leaving, withdrawal
        self.correction = correction
        self.start = row["start_date"]
        self.agree(row)
        self.approved = (self.row, self.values)
        self.t, self.balances = 0, [Balances()]
        self.begun, self.ended = False, None
        self.withdrawn = self.advance = 0.0
        self.journal, self.entries = [], []

    def agree(self, row):
        self.row, self.tariff, self.values = row, TARIFFS[row["tariff"]], values(row)
        self.group = self.tariff["accounting_group"]

    def post(self, day, line, amount):
        self.journal.append((day, line, amount))
        self.entries.append((line, amount))

    # What is held, at the start of a day

    def anniversary(self, t):
        return months_on(self.start, 12 * t)

    def month_of(self, day):
        """The policy month, from 0, that begins in that day's calendar month."""
        return 12 * (day.year - self.start.year) + day.month - self.start.month

    def elapsed(self, day):
        began = self.anniversary(self.t)
        return (day - began) / (self.anniversary(self.t + 1) - began)

    def on_the_line(self, path, day, first=None):
        opening = path[self.t] if self.t or first is None else first
        return opening + self.elapsed(day) * (path[self.t + 1] - opening)

    def tariff_reserve(self, day):
        return self.on_the_line(self.values.reserve, day, self.values.first_reserve)

    def account(self, day):
        """A withdrawal is an advance until its policy year ends."""
        interest = self.tariff["interest"] * self.elapsed(day)
        return self.balances[self.t].profit_account * (1 + interest) - self.advance

    def bonus_reserve(self, day):
        return self.balances[self.t].bonus_sum * self.on_the_line(self.values.unit, day)

    def reserve(self, day):
        """With the profit balances, and floored at zero without them."""
        if not self.begun or self.ended:
            return 0.0
        return max(self.tariff_reserve(day), 0) + self.account(day) + self.bonus_reserve(day)

    def unexpired(self, day):
        """The part of a yearly premium that pays for the days to come. A lapse refunds it."""
        paying = self.row["premium_term"]
        yearly = self.row["premium_frequency"] == 1 and paying > 1 and self.t < paying
        if not (yearly and self.begun) or self.ended or day == self.anniversary(self.t):
            return 0.0
        return self.values.premium * (1 - self.elapsed(day))

    def unearned(self, day):
        return (1 - self.tariff["beta"]) * self.unexpired(day)

    def in_payment(self, t):
        return "annuity_frequency" in self.row and t >= self.row.get("deferral", 0)

    def rates(self, t, year):
        name = self.tariff["profit_class"]
        if self.in_payment(t):
            name = self.tariff.get("profit_class_in_payment", name)
        return declared(name, year)

    # What happens

    def open_year(self, day):
        """Take up what was reported too late for last year's books."""
        self.approved = (self.row, self.values)
        if self.correction and self.correction[0] == day.year:
            self.agree(self.row | self.correction[1])
        if self.leaving and self.leaving.late and self.leaving.day.year == day.year - 1:
            self.leave()

    def pass_month(self, first):
        """An exit's day is covered, unless a policy month begins on it. A death on the last day of
        a policy year comes before the credit, and a lapse after it.
        """
        month = self.month_of(first)
        if month < 0 or self.ended:
            return
        due = months_on(self.start, month)
        diary = [(due, 1, lambda: self.fall_due(due, month % 12))]
        if self.withdrawal:
            diary.append((self.withdrawal, 2, self.withdraw))
        last = self.anniversary(self.t + 1) - DAY
        diary.append((last, 4, lambda: self.end_year(last)))
        if self.leaving and not self.leaving.late and self.leaving.cause != "maturity":
            day, cause = self.leaving.day, self.leaving.cause
            rank = 0 if day == due else 3 if cause == "death" else 5
            diary.append((day, rank, self.leave))
        for day, _, act in sorted(diary):
            if day.replace(day=1) == first and not self.ended:
                act()

    def fall_due(self, day, month):
        row, costs = self.row, COSTS[self.group]
        if not self.begun:
            self.begun = True
            spent = costs["acquisition_cost"] * self.values.premium_sum
            self.post(day, "operating_expenses", spent)
        self.post(day, "operating_expenses", costs["admin_cost"] * row["sum_insured"] / 12)
        if self.t < row["premium_term"] and month % (12 // row["premium_frequency"]) == 0:
            premium = self.values.premium / row["premium_frequency"]
            self.post(day, "premiums", premium)
            per_policy = costs["unit_cost"] / row["premium_frequency"]
            self.post(day, "operating_expenses", costs["collection_cost"] * premium + per_policy)
        if self.in_payment(self.t) and month % (12 // row["annuity_frequency"]) == 0:
            annuity = row["sum_insured"] + self.balances[self.t].bonus_sum
            self.post(day, "claims", annuity / row["annuity_frequency"])

    def withdraw(self):
        self.withdrawn = self.advance = cents(0.6 * self.balances[self.t].profit_account)
        self.post(self.withdrawal, "claims", self.withdrawn)

    def shares(self, rates):
        """The credit, the excess interest and the terminal feed, as they were declared."""
        (row, worth), t, held = self.approved, self.t, self.balances[self.t]
        i, q = TARIFFS[row["tariff"]]["interest"], MORTALITY[row["entry_age"] + t]
        excess = cents(held.profit_account * max(rates["total_interest"] - i, 0))
        if t < rates["waiting_years"]:
            return 0.0, excess, 0.0
        opening, closing = (worth.reserve[u] + held.bonus_sum * worth.unit[u] for u in (t, t + 1))
        death = worth.death[t] + held.bonus_sum * ("annuity_frequency" not in row)
        if t == 0 and row["premium_term"] == 1:  # the premium less its loadings
            opening = (q * death + (1 - q) * closing) / (1 + i)
            if self.in_payment(0):
                c1, c2 = instalments(i, row["annuity_frequency"])
                opening += row["sum_insured"] * (c1 - c2 * (1 - (1 - q) / (1 + i)))
        credit = (
            cents(max(rates["total_interest"] - i, 0) * max(opening, 0))
            + cents(rates["risk_rate"] * max(q * (death - closing) / (1 + i), 0))
            + cents(rates["cost_rate"] * row["sum_insured"])
        )
        return credit, excess, cents(rates["terminal_rate"] * max(opening, 0))

    def end_year(self, day):
        t, held, rates = self.t, self.balances[self.t], self.rates(self.t, day.year)
        credit, excess, feed = self.shares(rates)
        guaranteed = TARIFFS[self.approved[0]["tariff"]]["interest"]
        interest = cents(held.profit_account * max(rates["total_interest"], guaranteed))
        account = held.profit_account + interest - excess - self.advance
        bonus, fund = held.bonus_sum, held.terminal_fund + feed
        price, deferral_ends = self.values.unit[t + 1], t + 1 == self.row.get("deferral")
        lump_sum = deferral_ends and self.leaving and self.leaving.cause == "maturity"
        at_start = rates["at_annuity_start"] if deferral_ends else None
        self.t, self.advance = t + 1, 0.0
        if lump_sum or self.t == len(self.values.death):
            self.post(day, "claims", self.values.reserve[self.t] + bonus * price + account)
            self.post(day, "paid_by_rfb", credit + excess + fund)
            self.ended = self.leaving if lump_sum else Exit(day, "maturity")
            self.balances.append(held)
            return
        if at_start == "cash":
            self.post(day, "claims", account)
            self.post(day, "paid_by_rfb", credit + excess + fund)
            account = fund = 0.0
        elif at_start == "annuity":
            self.post(day, "credited", credit + excess + fund)
            bonus += (account + credit + excess + fund) / price
            account = fund = 0.0
        else:
            self.post(day, "credited", excess)
            self.post(day, "paid_by_rfb" if rates["use"] == "cash" else "credited", credit)
            account += excess + credit * (rates["use"] == "accumulation")
            bonus += credit / price if rates["use"] == "bonus_sum" else 0.0
        self.balances.append(Balances(cents(account), cents(bonus), cents(fund)))

    def leave(self):
        """Undo what came after the exit, and pay what was due on its day.

        Costs stay spent, unless the contract is cancelled before its first year is closed.
        """
        day, cause = self.leaving.day, self.leaving.cause
        void = cause == "void" or day == self.start
        due = months_on(self.start, self.month_of(day))
        end = self.start if void else day if day == due else day + DAY
        for dated, line, amount in self.journal[:]:
            if dated >= end and (line != "operating_expenses" or (void and not self.leaving.late)):
                self.post(dated, line, -amount)
        while self.anniversary(self.t) > end:
            self.t -= 1
        if not void:
            held = self.balances[self.t]
            if cause == "death":
                benefit = self.values.death[self.t - (day == self.anniversary(self.t))]
                benefit += held.bonus_sum * ("annuity_frequency" not in self.row)
            else:
                supplied = self.tariff["product"] == "supplied"
                part = HYBRID_SURRENDER if supplied else 1 - self.tariff["surrender_charge"]
                benefit = max(part * self.tariff_reserve(end), 0) + self.bonus_reserve(end)
                self.post(day, "premiums", -self.unexpired(end))
            self.post(day, "claims", benefit + self.account(end))
            part = self.rates(self.t, day.year)[f"terminal_on_{cause}"]
            self.post(day, "paid_by_rfb", cents(part * held.terminal_fund))
        self.ended = self.leaving
