"""The report as headless Chromium shows it."""

import os
import re
import shutil
from decimal import Decimal

import pytest

import surplus

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
A4_TEXT_WIDTH = 680


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.skip("needs chromium on PATH, or its path in CHROMIUM")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET.split())


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. Afterwards it must have logged nothing, and asked only for itself."""
    page, path = browser.new_page(), tmp_path / "report.html"
    complaints, requests = [], set()
    page.on("console", lambda it: complaints.append(it.text))
    page.on("pageerror", lambda it: complaints.append(it.message))
    page.on("request", lambda it: requests.add(it.url))

    def open_report(db, **options):
        page.goto(surplus.report(db, out=path, **options).as_uri())
        return page

    yield open_report
    page.close()
    assert complaints == []
    assert requests == {path.as_uri()}


def numbers(locator):
    texts = locator.all_text_contents()
    return [Decimal(it.replace(",", "").replace("−", "-")) for it in texts if it]


def test_the_page_has_no_script_and_forbids_the_network(show, two_years):
    page = show(two_years)
    policy = page.locator("meta[http-equiv=Content-Security-Policy]").get_attribute("content")
    assert policy.startswith("default-src 'none'")
    assert page.locator("script, [src], [href]:not([href^='#'], [href^='data:'])").count() == 0


@pytest.mark.parametrize("name", ["waterfall", "projection", "scenarios", "internal_rates"])
def test_each_chart_is_drawn_in_colour_and_within_its_frame(show, two_years, name):
    chart = show(two_years).locator(f"[data-chart={name}] > svg")
    frame = chart.bounding_box()
    shapes = chart.locator("rect, polyline, polygon").evaluate_all(
        """shapes => shapes.map(it => ({
            ...it.getBoundingClientRect().toJSON(),
            paint: getComputedStyle(it).color !== getComputedStyle(it.parentNode).color,
        }))"""
    )
    assert len(shapes) >= 4
    assert max(it["width"] for it in shapes) > 10
    assert max(it["height"] for it in shapes) > 10
    for it in shapes:
        assert it["paint"]
        assert frame["x"] <= it["left"] < it["right"] <= frame["x"] + frame["width"]
        assert frame["y"] <= it["top"] <= it["bottom"] <= frame["y"] + frame["height"]


@pytest.mark.parametrize("ledger", ["two_years", "hostile"])
def test_the_totals_are_the_ledgers(request, show, ledger):
    db = request.getfixturevalue(ledger)
    page = show(db)
    for name, source, columns in (
        ("roll_forward", "rfb", "opening allocation withdrawals loss_cover closing"),
        ("split", "rfb", "declared terminal_fund free closing"),
        ("credits_by_group", "allocations", "interest risk cost total direct_credit declared"),
        ("uses", "rfb", "shareholders"),
        ("portfolio", "valuations", "(closing_sum>0)::INT closing_sum closing_reserve"),
        ("expected_gains", "gains WHERE basis = 'expected'", "interest risk cost lapse total"),
    ):
        sums = ", ".join(f"sum({it})" for it in columns.split())
        stored = surplus.sql(db, f"SELECT {sums} FROM latest.{source}").row(0)
        shown = numbers(page.locator(f"[data-table={name}] .total .number"))[: len(stored)]
        assert shown == [round(it) if isinstance(it, float) else it for it in stored], name
    *steps, surplus_shown = numbers(page.locator("[data-chart=waterfall] text.end"))
    stored = surplus.sql(db, "SELECT gross_surplus FROM latest.minimum_share").item()
    assert sum(steps) == surplus_shown == stored


def test_the_internal_rates_count_every_contract(show, hostile):
    lead = show(hostile).locator("#internal_rates .lead").inner_text()
    counts = "count(internal_rate), count(second_internal_rate), count(*) - count(internal_rate)"
    stored = surplus.sql(hostile, f"SELECT {counts} FROM latest.financeability").row(0)
    assert tuple(map(int, re.findall(r"\d+", lead))) == stored


def test_users_text_stays_text(show, hostile, names):
    page = show(hostile)
    assert page.title().startswith(names.company)
    assert page.locator(".company").inner_text() == names.company
    assert page.locator("b:text-is('x')").count() == 0
    for table, given in (
        ("roll_forward", names.accounting_group),
        ("rates", names.profit_class),
        ("tariffs", names.tariff),
        ("settlements", names.treaty),
        ("company", names.stress),
    ):
        cells = page.locator(f"[data-table={table}] td:first-child")
        shown = cells.evaluate_all("cells => cells.map(it => it.firstChild.textContent)")
        assert set(given.values()) <= set(shown), table


@pytest.mark.parametrize("ledger", ["two_years", "hostile", "swiss"])
def test_no_table_is_wider_than_an_a4_page(request, show, ledger):
    page = show(request.getfixturevalue(ledger), language="de")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") == A4_TEXT_WIDTH
