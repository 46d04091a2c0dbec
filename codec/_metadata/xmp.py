"""An XMP packet as a list of its top-level properties, each kept as the XML that it was."""

import re
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import NamedTuple
from xml.parsers import expat

from codec._base.text import decode_text

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
ADOBE = "http://ns.adobe.com/"
BASIC, TIFF, EXIF = ADOBE + "xap/1.0/", ADOBE + "tiff/1.0/", ADOBE + "exif/1.0/"
PHOTOSHOP, NOTE = ADOBE + "photoshop/1.0/", ADOBE + "xmp/note/"

# Far above real packets, and low enough to bound the time and memory of forged ones.
_MOST_TAGS, _MOST_ATTRIBUTES, _MOST_PROPERTIES, _MOST_DEPTH, _MOST_PREFIXES = (
    2**20, 2**16, 2**12, 64, 256
)  # fmt: skip
_MOST_DECLARED = 2**13  # bytes of namespaces in force at once; `write_packet` may repeat them
_COMMENT = re.compile(rb"(<!\[CDATA\[.*?]]>)|<!--.*?-->|<\?.*?\?>", re.DOTALL)
_ESCAPES = str.maketrans({character: f"&#{ord(character)};" for character in '&<"\t\n\r'})
_START = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{RDF}">'.encode()
_END = b"</rdf:RDF></x:xmpmeta>"
# The optional wrapper, by which programs find a packet in a file that they cannot parse.
_WRAPPER_START = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>'.encode()
_WRAPPER_END = b'<?xpacket end="w"?>'

Key = tuple[str, str]  # a namespace and a name in it
Scope = Mapping[str, str]  # namespaces by prefix


class Property(NamedTuple):
    tag: str  # with its prefix
    xml: bytes  # an element, or an attribute
    scope: Scope

    @property
    def key(self) -> Key:
        return _resolve(self.tag, self.scope)

    @property
    def is_element(self) -> bool:
        return self.xml.startswith(b"<")

    @property
    def value(self) -> str:
        """That of a simple property, without undoing escapes."""
        inside = self.xml.partition(b">" if self.is_element else b'"')[2]
        return inside.partition(b"<" if self.is_element else b'"')[0].decode().strip()

    def with_value(self, value: object) -> "Property":
        return attribute(self.tag, str(value), self.scope)


def attribute(tag: str, value: str, scope: Scope) -> Property:
    return Property(tag, f'{tag}="{value.translate(_ESCAPES)}"'.encode(), scope)


def _resolve(tag: str, scope: Scope) -> Key:
    prefix, _, name = tag.rpartition(":")
    return scope.get(prefix, ""), name


class _Parser:
    def __init__(self, xml: bytes) -> None:
        self.properties: list[Property] = []
        self.rdf_depth: int | None = None
        self.has_rdf = False
        self._xml = xml
        self._scopes: list[Scope] = [{}]  # one for each open element
        self._open: tuple[str, int, Scope] | None = None  # the property being read, and its start
        self._expat = expat.ParserCreate("utf-8")
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.StartDoctypeDeclHandler = self._refuse  # its entities could expand without end
        try:
            self._expat.Parse(xml, True)
        finally:
            del self._expat  # which refers back to this object

    def _refuse(self, *_: object) -> None:
        raise expat.ExpatError

    def _add(self, found: Property) -> None:
        if len(self.properties) == _MOST_PROPERTIES:
            self._refuse()
        self.properties.append(found)

    def _close_property(self) -> None:
        if self._open:
            tag, start, scope = self._open
            xml = _COMMENT.sub(rb"\1", self._xml[start : self._expat.CurrentByteIndex])
            self._add(Property(tag, xml.rstrip(), scope))
            self._open = None

    def _scope_with(self, attributes: dict[str, str]) -> Scope:
        declared = {
            name.partition(":")[2]: namespace
            for name, namespace in attributes.items()
            if name.partition(":")[0] == "xmlns"
        }
        if not declared:
            return self._scopes[-1]
        scope = {**self._scopes[-1], **declared}
        size = sum(map(len, [*scope, *scope.values()]))
        if len(scope) > _MOST_PREFIXES or size > _MOST_DECLARED:
            self._refuse()
        return scope

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        depth = len(self._scopes)
        if depth > _MOST_DEPTH:
            self._refuse()
        # Below rdf:RDF come the descriptions, below those the properties, and then their values.
        level = 0 if self.rdf_depth is None else depth - self.rdf_depth
        scope = self._scope_with(attributes) if attributes and level <= 2 else self._scopes[-1]
        self._scopes.append(scope)
        if level == 0 and _resolve(tag, scope) == (RDF, "RDF"):
            self.rdf_depth, self.has_rdf = depth, True
        elif level == 1:
            for name, value in attributes.items():
                prefix, colon, _ = name.partition(":")
                if colon and prefix not in ("xmlns", "xml") and scope.get(prefix) != RDF:
                    self._add(attribute(name, value, scope))
        elif level == 2:
            self._close_property()
            self._open = tag, self._expat.CurrentByteIndex, scope

    def _end(self, _: str) -> None:
        self._scopes.pop()
        if len(self._scopes) - 1 == self.rdf_depth:
            self._close_property()
        elif len(self._scopes) == self.rdf_depth:
            self.rdf_depth = None


def read_packet(packet: bytes) -> list[Property] | None:
    """The properties, or None if this is not well-formed XMP of a sane size."""
    if packet.count(b"<") > _MOST_TAGS or packet.count(b"=") > _MOST_ATTRIBUTES:
        return None
    xml = packet if packet.isascii() and b"\0" not in packet[:4] else decode_text(packet).encode()
    try:
        parser = _Parser(xml[max(xml.find(b"<"), 0) : xml.rfind(b">") + 1])
    except expat.ExpatError:
        return None
    return parser.properties if parser.has_rdf else None


def _description(scope: Scope, properties: list[Property]) -> bytes:
    attributes = b"".join(b" " + each.xml for each in properties if not each.is_element)
    elements = b"".join(each.xml for each in properties if each.is_element)
    declarations = b"".join(
        b" " + attribute(f"xmlns:{prefix}".rstrip(":"), namespace, {}).xml
        for prefix, namespace in scope.items()
        if prefix != "rdf"
        and any(not prefix or f"{prefix}:".encode() in part for part in (attributes, elements))
    )
    head = b'<rdf:Description rdf:about=""' + declarations + attributes
    return head + (b">" + elements + b"</rdf:Description>" if elements else b"/>")


def write_packet(properties: Iterable[Property], *, wrapped: bool = True) -> bytes | None:
    """A packet with these properties and nothing else, or None if there are none."""
    descriptions = [
        # An attribute may stand only once in an element.
        _description(scope, list({each.tag: each for each in group}.values()))
        for scope, group in groupby(properties, lambda each: each.scope)
    ]
    if not descriptions:
        return None
    parts = [_START, *descriptions, _END]
    return b"".join([_WRAPPER_START, *parts, _WRAPPER_END] if wrapped else parts)


def edit_packet(
    packet: bytes | None, edit: Callable[[list[Property]], Iterable[Property]]
) -> bytes | None:
    """The packet with its properties edited. It stays as it is if none changes or can be read."""
    before = read_packet(packet) if packet else None
    if before is None:
        return packet
    after = list(edit(before))
    return packet if after == before else write_packet(after)
