"""Reads `company.toml`, and lists all that is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from flows.reading import encoding, limits, words
from flows.reading.limits import UnreadableError
from flows.reading.shelf import Shelf
from schemas.problems import Problems
from schemas.reading_settings import TableName
from schemas.settings import Settings

FILE = "company.toml"
Model = TypeVar("Model", bound=BaseModel)
Path = tuple[str | int, ...]


def load(shelf: Shelf, file: str) -> dict[str, Any] | None:
    """The file's content, or None after recording why there is none."""
    try:
        read = shelf.snapshot(file, limits.SETTINGS_BYTES)
        codec = encoding.detect(read)
        text = re.sub("\r\n?", "\n", read.start(read.size).decode(codec))
        content = tomllib.loads(text.replace("\xa0", " "))  # as pasted from a web page
    except UnreadableError as error:
        shelf.refuse(FILE, error)
    except UnicodeError:
        shelf.problems.add(FILE, "is in no known encoding; save it as UTF-8")
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        shelf.problems.add(
            FILE,
            f'is not valid TOML: {error}; put text in "straight quotes", write decimals with a '
            "point and paths with /",
            row=int(line[1]) if line else None,
        )
    else:
        shelf.record("settings", file, read, None, f"{encoding.shown(codec)}, TOML.")
        return content
    return None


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
            scalar = (
                not isinstance(error["input"], dict | list) and error["type"] != "extra_forbidden"
            )
            name = ".".join(map(str, path))
            message = f"{name} {_message(path, error)}".strip()
            problems.add(
                FILE,
                message,
                value=error["input"] if scalar and "[key]" not in error["loc"] else None,
            )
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


def _remove(content: dict[str, Any], path: Path) -> bool:
    """Remove the last key on `path` that exists; a list goes as a whole."""
    holder: Any = None
    last: str | int = ""
    for step in path:
        if not isinstance(content, dict) or step not in content:
            break
        holder, last, content = content, step, content[step]
    if holder is not None:
        del holder[last]
    return holder is not None


def _message(path: Path, error: ErrorDetails) -> str:
    name = str(path[-1]) if path else ""
    if error["type"] == "missing":
        sections = _sections(Settings, path[:-1])
        about = [it.model_fields[name].description for it in sections if name in it.model_fields]
        return "is missing; add it" + "".join(f": {it}" for it in about[:1] if it)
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
