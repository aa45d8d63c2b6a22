"""From recorded numbers to steps: a name, its formula, that formula's numbers, and the value."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from transforms.formulas.recording import Number

_BINDING = {"+": 1, "−": 1, "×": 2, "/": 2, "^": 3}
_WORTH_A_STEP = 4
"""A formula's result with fewer operands than this, and no place, is written out where used."""


class Place(NamedTuple):
    """Where a step is shown. A `detail` belongs to a year that is not the subject."""

    detail: bool
    rank: tuple[int, ...]
    section: str
    suffix: str = ""


class Label(NamedTuple):
    """A number's name. Without a `place`, it stands with the first step that uses it."""

    name: str
    place: Place | None = None
    meaning: str = ""  # of a given number, which takes no suffix


def number(value: float) -> str:
    """Twelve digits, as a pocket calculator takes them."""
    return np.format_float_positional(round(float(value), 14) + 0, 12, fractional=False, trim="-")


def steps(results: Sequence[Number]) -> list[dict[str, Any]]:
    """Every step that the labelled `results` rest on, by place and then in the order of working."""
    needed, uses = _needed(results)
    places = _places(needed)
    shown = _shown(needed, uses, {it.serial for it in results})
    names = {it.serial: _name(it, places) for it in results}
    taken, written, found = Counter(names.values()), dict[tuple[str, str], str](), []
    for it in shown:
        formula, numbers, name = it.label.meaning, None, _name(it, places)
        if it.operands:
            formula = _written(it.operands[0], names, lambda known: names[known.serial])[0]
            numbers = _written(it.operands[0], names, _literal)[0]
        if it.serial not in names:
            if (name, formula) in written:  # worked out twice, and shown once
                names[it.serial] = written[name, formula]
                continue
            names[it.serial] = f"{name}_v{taken[name] + 1}" if taken[name] else name
            written[name, formula] = names[it.serial]
            taken[name] += 1
        place = places[it.serial]
        step = {
            "name": names[it.serial],
            "formula": formula,
            "numbers": numbers,
            "value": float(it),
        }
        found.append((place.rank, {"section": place.section, **step, "detail": place.detail}))
    return [step for _, step in sorted(found, key=lambda it: it[0])]


def _name(it: Number, places: dict[int, Place]) -> str:
    return str(it.label.name + (places[it.serial].suffix if it.operands else ""))


def _needed(results: Sequence[Number]) -> tuple[list[Number], Counter[int]]:
    """The numbers behind the results, oldest first, and how often each is used."""
    found, uses, waiting = {it.serial: it for it in results}, Counter[int](), list(results)
    while waiting:
        for operand in waiting.pop().operands:
            if isinstance(operand, Number):
                uses[operand.serial] += 1
                if operand.serial not in found:
                    found[operand.serial] = operand
                    waiting.append(operand)
    return [found[it] for it in sorted(found)], uses


def _places(needed: list[Number]) -> dict[int, Place]:
    places: dict[int, Place] = {}
    for it in reversed(needed):
        if it.label and it.label.place:
            places[it.serial] = it.label.place
        for operand in it.operands:
            if isinstance(operand, Number):
                place = places[it.serial]
                places[operand.serial] = min(places.get(operand.serial, place), place)
    return places


def _shown(needed: list[Number], uses: Counter[int], results: set[int]) -> list[Number]:
    """Those that get a step: not a mere other name, a running sum, or a short result."""
    running = {
        it.operands[0].serial
        for total in needed
        if total.label and total.operands and isinstance(it := total.operands[0], Number)
        and it.operation in "+−"
        and isinstance(it.operands[0], Number)
        and it.operands[0].label == total.label
        and uses[it.operands[0].serial] == 1
    }  # fmt: skip
    sizes: dict[int, int] = {}
    shown = []
    for it in needed:
        size = sum(sizes[x.serial] if isinstance(x, Number) else 1 for x in it.operands)
        size += it.operation == "negative"
        least = _WORTH_A_STEP if it.operation == "result" and not it.label.place else 2
        is_step = it.serial in results or not it.operands
        if it.label and (is_step or (size >= least and it.serial not in running)):
            shown.append(it)
            size = 1
        sizes[it.serial] = size
    return shown


def _literal(value: float) -> str:
    return f"({number(value)})" if round(float(value), 14) < 0 else number(value)


def _written(value: float, names: dict[int, str], leaf: Callable[[Number], str]) -> tuple[str, int]:
    """The expression, and how tightly its outermost operation binds."""

    def part(operand: float, least: int) -> str:
        text, binding = _written(operand, names, leaf)
        return text if binding >= least else f"({text})"

    terms = []  # of a long sum, which would be too deep to recurse into
    while isinstance(value, Number) and value.serial not in names:
        if not value.label and value.operation not in "+−":
            break
        if not value.label:
            terms.append(f" {value.operation} {part(value.operands[1], 2)}")
        value = value.operands[0]
    if terms:
        return part(value, 1) + "".join(reversed(terms)), 1
    if not isinstance(value, Number):
        return _literal(value), 4
    if value.serial in names:
        return leaf(value), 4
    operation, operands = value.operation, value.operands
    if operation == "negative":
        return f"−{part(operands[0], 3)}", 1
    if operation == "cents":
        return f"round({part(operands[0], 2)} × 100, 0)", 4
    if operation not in _BINDING:
        return f"{operation}({', '.join(part(it, 0) for it in operands)})", 4
    binding = _BINDING[operation]
    left = part(operands[0], binding + (operation == "^"))
    return f"{left} {operation} {part(operands[1], binding + (operation != '×'))}", binding
