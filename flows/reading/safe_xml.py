"""XML without document types, and so without entities that blow up or fetch files."""

import xml.etree.ElementTree as ET
from xml.parsers import expat

from flows.reading.limits import UnreadableError


def _refuse_doctype(*_: object) -> None:
    raise UnreadableError("has a <!DOCTYPE>, which can hide content of any size; remove it")


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def parse(document: bytes | str) -> ET.Element:
    """The root element. Tags and attributes lose their namespaces."""
    builder = ET.TreeBuilder()
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler = lambda tag, attributes: builder.start(
        _local(tag), {_local(name): value for name, value in attributes.items()}
    )
    parser.EndElementHandler = lambda tag: builder.end(_local(tag))
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(document, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise UnreadableError(f"is not well-formed XML ({error}); export it again") from None
    return builder.close()
