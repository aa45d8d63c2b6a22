"""Reads `company.toml`, and lists all that is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flows.reading import encoding, limits, words
from flows.reading.doubts import ODD_TEXT
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Shelf
from schemas.problems import Problems
from schemas.reading_settings import TableName
from schemas.settings import Settings

FILE = "company.toml"
Model = TypeVar("Model", bound=BaseModel)
Path = tuple[str | int, ...]


def load(shelf: Shelf, file: str, problems: Problems) -> tuple[dict[str, Any], str]:
    """The file's content and how it was read; or neither, after recording why."""
    try:
        codec = encoding.detect(read := shelf.snapshot(file, limits.SETTINGS_BYTES))
        text = read.path.read_text(codec).replace("\xa0", " ")  # as pasted from a web page
        if codec == "cp1252" and encoding.is_odd(read):
            problems.warn(ODD_TEXT(file=FILE))
        return tomllib.loads(text), f"{encoding.shown(codec)}, TOML."
    except UnreadableError as error:
        problems.add(FILE, str(error))
    except UnicodeError:
        problems.add(FILE, "is in no known encoding; save it as UTF-8")
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        remedy = 'put text in "straight quotes", write decimals with a point and paths with /'
        row = int(line[1]) if line else None
        problems.add(FILE, f"is not valid TOML: {error}; {remedy}", row=row)
    return {}, ""


def suggested_columns(shelf: Shelf, file: str) -> dict[str, frozenset[str]]:
    """For each table, the columns whose setting is commented out, as `surplus init` leaves them."""
    text = shelf.snapshot(file).path.read_text("utf-8", "replace")
    _, *parts = re.split(r"(?m)^\[(.*)\]", text)
    return {
        name.removeprefix("tables."): frozenset(re.findall(r"(?m)^# ?columns\.(\w+) *=", lines))
        for name, lines in zip(parts[::2], parts[1::2], strict=True)
    }


def validated(model: type[Model], content: dict[str, Any], problems: Problems) -> Model | None:
    """The settings without those that are wrong; None if a required one is among them."""
    content, first_try = deepcopy(content), True
    while True:
        try:
            return model.model_validate(content)
        except ValidationError as failure:
            found = {_path(content, it): it for it in reversed(failure.errors())}
        # Of the alternatives that a value may be, the one that got furthest was meant.
        errors = {
            path: error
            for path, error in reversed(found.items())
            if not any(other != path and other[: len(path)] == path for other in found)
        }
        for path, error in errors.items() if first_try else ():
            hidden = error["type"] == "extra_forbidden" or "[key]" in error["loc"]
            value = None if hidden or isinstance(error["input"], dict | list) else error["input"]
            message = f"{'.'.join(map(str, path))} {_message(path, error)}".strip()
            problems.add(FILE, message, value=value)
        first_try = False
        if not sum(_remove(content, path) for path in errors):
            return None


def _path(content: Any, error: ErrorDetails) -> Path:
    """The keys that lead to an error, without pydantic's names for alternatives."""
    path = []
    for step in error["loc"]:
        in_list = isinstance(content, list) and isinstance(step, int)
        if in_list or (isinstance(content, dict) and step in content):
            content = content[step]
            path.append(step)
    return (*path, error["loc"][-1]) if error["type"] == "missing" else tuple(path)


def _remove(content: Any, path: Path) -> bool:
    """Remove the last key on `path` that exists; a list goes as a whole."""
    if not path or not isinstance(content, dict) or path[0] not in content:
        return False
    if not _remove(content[path[0]], path[1:]):
        del content[path[0]]
    return True


def _message(path: Path, error: ErrorDetails) -> str:
    name = str(path[-1]) if path else ""
    if error["type"] == "missing":
        about = Settings.model_fields[name].description if len(path) == 1 else None
        return "is missing; add it" + (f": {about}" if about else "")
    if error["type"] == "extra_forbidden":
        known = [key for section in _sections(Settings, path[:-1]) for key in section.model_fields]
        if len(path) > 1 and name in Settings.model_fields and name not in known:
            return "is no setting here; move it above the first [section]"
        return f"is no setting; {words.suggestion(name, known)}"
    if "[key]" in error["loc"] and path[0] == "tables":
        return f"is no table; {words.suggestion(name, get_args(TableName))}"
    if error["type"] == "string_pattern_mismatch" and name == "delimiter":
        return 'must be one character, such as ";" or "\\t"'
    return re.sub(r"^Value error, ", "", re.sub(r"^\w+ should", "must", error["msg"]))


def _sections(kind: Any, path: Sequence[str | int]) -> Iterator[type[BaseModel]]:
    """The groups of settings that may stand at `path`."""
    if get_origin(kind) in (dict, list):
        if path:
            yield from _sections(get_args(kind)[-1], path[1:])
    elif get_origin(kind):
        for alternative in get_args(kind):
            yield from _sections(alternative, path)
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        if not path:
            yield kind
        elif path[0] in kind.model_fields:
            yield from _sections(kind.model_fields[str(path[0])].annotation, path[1:])
