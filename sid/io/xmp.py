"""The XMP properties that are carried over. A packet is written anew, so nothing else gets by."""

import re
from collections.abc import Mapping, Sequence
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
# In characters, which leaves a packet within a JPEG's 64 KiB however they are escaped.
MOST_CARRIED = 8000


def properties_in(packet: object) -> dict[str, list[str]]:
    """Nothing, if it is damaged."""
    data = packet.encode(errors="replace") if isinstance(packet, str) else packet
    if not isinstance(data, bytes) or b"<!ENTITY" in data:
        return {}
    try:
        root = ElementTree.fromstring(data.strip(b"\0 \r\n"))
    except (ElementTree.ParseError, LookupError, ValueError):
        return {}
    found, room = {}, MOST_CARRIED
    for description in root.iter(f"{{{RDF}}}Description"):
        given = {name: [value] for name, value in description.items()}
        given |= {child.tag: list(child.itertext()) for child in description}
        for name, texts in given.items():
            for prefix, address in NAMESPACES.items():
                name = name.replace(f"{{{address}}}", f"{prefix}:")
            items = [text for text in map(clean_text, texts) if text]
            cost = sum(20 + len(each) for each in items)
            if items and CARRIED.fullmatch(name) and cost <= room:
                found[name], room = items, room - cost
    return found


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
