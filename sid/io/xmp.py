"""The XMP properties that are carried over. A packet is written anew, so nothing else gets by."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from html import escape
from xml.etree import ElementTree

from sid.io.exif import clean_text

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
NAMESPACES = {
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "GPano": "http://ns.google.com/photos/1.0/panorama/",
}
CARRIED = re.compile(
    r"dc:(creator|rights|description|title|subject)|xmp:CreateDate|exif:DateTimeOriginal"
    r"|photoshop:(Credit|DateCreated)|GPano:[A-Za-z]{1,40}"
)
CONTAINERS = {
    "dc:creator": "Seq",
    "dc:subject": "Bag",
    **dict.fromkeys(("dc:rights", "dc:description", "dc:title"), "Alt"),
}
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"


def parse_xml(text: object) -> ElementTree.Element:
    """Of untrusted text. It is empty if that is damaged."""
    data = text.encode(errors="replace") if isinstance(text, str) else text
    if isinstance(data, bytes) and b"<!ENTITY" not in data.replace(b"\0", b""):
        with suppress(ElementTree.ParseError, LookupError, ValueError):
            return ElementTree.fromstring(data.strip(b"\0 \r\n"))
    return ElementTree.Element("")


def properties_in(packet: object) -> dict[str, list[str]]:
    """The picture's own. Those that lie deeper are of its ingredients, or its history."""
    found, graph = {}, next(parse_xml(packet).iter(f"{{{RDF}}}RDF"), ())
    for description in graph:
        given = {name: [value] for name, value in description.items()}
        given |= {child.tag: _texts(child) for child in description}
        for name, texts in given.items():
            for prefix, address in NAMESPACES.items():
                name = name.replace(f"{{{address}}}", f"{prefix}:")
            if CARRIED.fullmatch(name) and (items := list(filter(None, map(clean_text, texts)))):
                found[name] = items
    return found


def _texts(element: ElementTree.Element) -> list[str]:
    """Of a property. Of one in several languages, the default or else the first."""
    items = element.findall(f"./*/{{{RDF}}}li") or [element]
    if element.find(f"{{{RDF}}}Alt") is not None:
        items = [min(items, key=lambda item: item.get(_LANGUAGE) != "x-default")]
    return [item.findtext(f".//{{{RDF}}}value") or item.text or "" for item in items]


def packet_of(properties: Mapping[str, Sequence[str]]) -> bytes:
    spaces = "".join(f' xmlns:{prefix}="{address}"' for prefix, address in NAMESPACES.items())
    body = "".join(f"<{name}>{_value(name, items)}</{name}>" for name, items in properties.items())
    return (
        '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>'
        f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{RDF}">'
        f'<rdf:Description rdf:about=""{spaces}>{body}</rdf:Description>'
        '</rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
    ).encode()


def _value(name: str, items: Sequence[str]) -> str:
    if not (container := CONTAINERS.get(name)):
        return escape(items[0], quote=False)
    items, language = (
        (["; ".join(items)], ' xml:lang="x-default"') if container == "Alt" else (items, "")
    )
    listed = "".join(f"<rdf:li{language}>{escape(each, quote=False)}</rdf:li>" for each in items)
    return f"<rdf:{container}>{listed}</rdf:{container}>"
