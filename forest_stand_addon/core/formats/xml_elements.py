"""XML, read without entities or anything outside the file, and one element at a time."""

import re
from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import ForestStandError

MAX_XML_BYTES = 250_000_000
MAX_NESTING = 64
HAS_DOCTYPE = (
    "It is XML with a DOCTYPE, whose entities could name other files or fill the memory. Delete "
    "that declaration, or save the file again from the program that made it."
)


def root_of(text: str) -> str:
    """Return the name of a document's outermost element, in lower case and without a prefix."""
    start = re.sub(r"(?s)<!--.*?(-->|$)", "", text[:100_000])
    match = re.search(r"<(?:!DOCTYPE\s+)?(?:\w{1,20}:)?(\w+)", start, re.I)
    return match[1].lower() if match else ""


def read_elements(text: str, take: Callable[[Element, Sequence[Element]], bool]) -> None:
    """Pass each finished element to `take`, with those that enclose it, the outermost first.

    An element for which `take` returns True is then dropped. Tags lose their namespace prefixes.
    """
    if len(text) > MAX_XML_BYTES:
        raise ForestStandError(f"It is over {MAX_XML_BYTES // 10**6} MB. Export a smaller area.")
    builder, parser = TreeBuilder(), expat.ParserCreate()
    enclosing: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(enclosing) >= MAX_NESTING:
            raise ForestStandError(
                f"It is nested over {MAX_NESTING} deep. Save it again from a GIS."
            )
        enclosing.append(builder.start(tag.rpartition(":")[2], attributes))

    def end(_: str) -> None:
        element = builder.end(enclosing.pop().tag)
        if take(element, enclosing) and enclosing:
            del enclosing[-1][-1]

    def refuse(*_: object) -> None:
        raise ForestStandError(HAS_DOCTYPE)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse
    parser.Parse(text.lstrip(), True)
