"""XML as a stream of elements, with the limits that JSON has, and without entities."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from hgspark.io import limits
from hgspark.io.text.file import TextFile
from hgspark.io.text.places import LineError

_BEFORE_ROOT = re.compile(r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*")


@dataclass(slots=True)
class Element:
    tag: str  # without the prefix of its namespace
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list[Element] = field(default_factory=list)

    def __getitem__(self, name: str) -> str:
        if name not in self.attributes:
            raise LineError(self.line, f"this <{self.tag}> has no {name}. Give it one.")
        return self.attributes[name]

    def all(self, tag: str) -> Iterator[Element]:
        """The elements of this tag inside it, at any depth."""
        for child in self.children:
            yield from [child] if child.tag == tag else child.all(tag)

    def text_of(self, tag: str, name: str) -> dict[str, str]:
        """The text of the first such element inside it that has any, under that name."""
        return next(({name: each.text.strip()} for each in self.all(tag) if each.text), {})


def root_tag(opening: str) -> str | None:
    """Of a document that starts so. None if it is not XML."""
    root = re.match(r"<(?:\w+:)?(\w+)[\s>/]", _BEFORE_ROOT.sub("", opening, count=1))
    return root[1] if root else None


def elements(file: TextFile, tags: Collection[str], encodings: set[str]) -> Iterator[Element]:
    """The elements of these tags, each once it ends. They are not kept in their parents."""
    file.check_size(limits.JSON_BYTES)
    declared = re.match(r"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", file.opening(), re.I)
    if declared and file.encoding is None:
        file = TextFile(file.path, declared[1])
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parents = [Element("", {}, 0)]
    finished: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(parents) > limits.JSON_DEPTH:
            problem = f"the XML is nested deeper than the limit of {limits.JSON_DEPTH} levels."
            raise LineError(parser.CurrentLineNumber, f"{problem} Flatten it.")
        parents.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber))

    def end(tag: str) -> None:
        element = parents.pop()
        (finished if element.tag in tags else parents[-1].children).append(element)

    def characters(text: str) -> None:
        if parents[-1].text or not text.isspace():
            parents[-1].text += text

    def doctype(*details: object) -> None:
        problem = "a DOCTYPE can define entities, which are never expanded. Remove it."
        raise LineError(parser.CurrentLineNumber, problem)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    text = file.text(encodings).rstrip("\x1a")
    first = len(text) - len(text.lstrip())  # XML allows nothing before its declaration
    try:
        for at in range(first, len(text) + 1, limits.MIB):
            parser.Parse(text[at : at + limits.MIB], at + limits.MIB > len(text))
            yield from finished
            finished.clear()
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        problem = f"this is not XML at column {error.offset + 1} ({cause}). Is the file complete?"
        raise LineError(error.lineno, problem) from None
