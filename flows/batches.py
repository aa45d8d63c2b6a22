"""Streams of batches."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

import polars as pl

Item = TypeVar("Item")


def in_batches(
    sizes: Iterable[int], frames: Iterable[pl.DataFrame], *, rechunk: bool = True
) -> Iterator[pl.DataFrame]:
    """The same rows in batches of these sizes, until either runs out."""
    source = iter(frames)
    held = next(source, None)
    for size in sizes:
        while held is not None and held.height < size and (more := next(source, None)) is not None:
            held = pl.concat([held, more])
        if held is None or (size and held.is_empty()):
            return
        yield held.head(size).rechunk() if rechunk else held.head(size)
        held = held.slice(size)


def one_ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The same items; a thread makes the next while the caller works on this one."""
    source = iter(items)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: list(islice(source, 1)))
        while made := coming.result():
            coming = pool.submit(lambda: list(islice(source, 1)))
            yield made[0]
