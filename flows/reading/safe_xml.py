"""XML without document types, and so without entities that blow up or fetch files."""

from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DTDForbidden, ElementTree

from flows.reading.limits import UnreadableError


def elements(file: IO[Any]) -> Iterator[Element]:
    """Each element as it ends, and so the root last. Names lose their namespaces."""
    try:
        for _, it in ElementTree.iterparse(file, forbid_dtd=True):
            it.tag = it.tag.rpartition("}")[2]
            it.attrib = {name.rpartition("}")[2]: value for name, value in it.items()}
            yield it
    except DTDForbidden:
        raise UnreadableError("has a <!DOCTYPE>, which can hide any content; remove it") from None
    except (ParseError, ValueError, LookupError) as error:
        raise UnreadableError(f"is not well-formed XML ({error}); export it again") from None
