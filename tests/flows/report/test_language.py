import ast
from decimal import Decimal
from pathlib import Path
from string import Formatter

import pytest

import transforms
from flows.report.language import Language, vocabulary
from schemas import vocabulary as codes
from schemas.account_items import SURPLUS_SIGNS
from transforms.financeability.stresses import DEFAULTS

ENGLISH, GERMAN, SWISS = Language("en", "AT"), Language("de", "DE"), Language("de", "CH")


def first_arguments(*functions):
    """The literal first arguments of all calls of those functions in the mathematics."""
    for path in Path(transforms.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
                name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
                if name in functions and (name in ("limit", "identity") or "regimes" in path.parts):
                    yield node.args[0].value


def test_each_country_writes_numbers_its_own_way():
    assert [it.money(Decimal("-1234567.5")) for it in (ENGLISH, GERMAN, SWISS)] == [
        "−1,234,567.50",
        "−1.234.567,50",
        "−1’234’567.50",
    ]
    assert [it.percent(0.0275) for it in (ENGLISH, GERMAN)] == ["2.75%", "2,75\u00a0%"]


def test_numbers_round_half_away_from_zero_and_have_no_negative_zero():
    assert [ENGLISH.money(it) for it in (0.125, -2.675, -0.001)] == ["0.13", "−2.68", "0.00"]


def test_a_declared_rate_keeps_all_its_places():
    assert [ENGLISH.rate(it) for it in (0.07, 0.023125)] == ["7%", "2.3125%"]
    assert GERMAN.per_mille(0.00035) == "0,35\u00a0‰"


def test_a_german_rule_takes_figures_and_law_from_the_stored_one():
    step = GERMAN.stored("step", "investment_share", "92.5% of the income less the interest")
    assert step.startswith("92,5 % der Kapitalerträge")
    rule = GERMAN.stored("rule", "minimum_share", "They reach the minimum (MindZV §4(2))")
    assert rule.endswith("erreichen das Minimum (MindZV §4(2))")


def test_an_unknown_code_keeps_its_stored_text():
    assert GERMAN.stored("rule", "novel", "A {new} rule") == "A {new} rule"
    assert GERMAN.stored("step", "risk_share", "Reworded, no figure") == "Reworded, no figure"
    assert GERMAN.label("check", "novel") == "novel"


def test_a_long_list_of_names_ends_in_a_count():
    assert GERMAN.listed("abca") == "a, b, c"
    assert GERMAN.listed("abcdefghij") == "a, b, c, d, e, f, g, h und 2 weitere"


def test_both_languages_take_the_same_values():
    pairs = [it for words in vocabulary().values() for it in words.values() if isinstance(it, list)]
    for pair in pairs:
        english, german = ({it[1] for it in Formatter().parse(text)} - {None} for text in pair)
        assert english == german, pair


@pytest.mark.parametrize(
    ("topic", "needed"),
    [
        ("source", codes.SOURCES),
        ("system", codes.SYSTEMS),
        ("use", codes.USES),
        ("risk", codes.RISKS),
        ("movement", codes.MOVEMENTS),
        ("term", [f"on_{it}" for it in codes.RATE_BASES]),
        ("stress", [it[0] for it in DEFAULTS]),
        ("step", [*SURPLUS_SIGNS, *first_arguments("note", "note_rate", "line", "use")]),
        ("check", list(first_arguments("limit", "identity", "add"))),
        ("rule", list(vocabulary()["check"])),
    ],
)
def test_every_code_has_its_words(topic, needed):
    assert needed
    assert set(needed) - vocabulary()[topic].keys() == set()
