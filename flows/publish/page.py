"""A document for readers outside the company, as a page that prints on A4."""

from collections.abc import Sequence
from dataclasses import dataclass

from flows.publish.wording import Wording
from flows.report.blocks import Table
from flows.report.facts import Row
from flows.report.templating import template


@dataclass(frozen=True)
class Part:
    """`name` is its anchor and its sheet. Tables without lines are left out."""

    name: str
    title: str
    tables: Sequence[Table]
    lead: str = ""
    warning: str = ""


@dataclass(frozen=True)
class Document:
    """`run` is the row of `runs`; `about` stands below the title."""

    run: Row
    title: str
    about: Sequence[str]
    parts: Sequence[Part]
    draft: bool
    paged: bool = False  # each part starts a page

    @property
    def filled(self) -> list[Part]:
        """The parts that have something to show."""
        return [it for it in self.parts if any(table.lines for table in it.tables)]


def render(document: Document, say: Wording) -> str:
    """The page, in the report's style."""
    page = template("flows.publish", "document.html")
    return page.render(say=say, it=document, run=document.run)
