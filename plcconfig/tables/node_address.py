"""How a tag names its node on an OPC UA server. What `browse` prints is written here too, so that the two agree.

A name that the plain forms cannot hold, such as one with a slash, is percent-encoded. A doubled separator says so:
`//Meter/kW%2Fh`, or `nsu=URI;;s=Name%20`. Without it a percent sign is only itself.
"""

import base64
import re
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import quote, unquote
from uuid import UUID

from plcconfig.parameters import Invalid

Identifier = int | str | UUID | bytes

_NODE_ID = re.compile(r"(?:nsu=(?P<namespace>[^;]+);)?(?P<kind>[isgb])=(?P<text>.+)")
_ENCODED_NODE_ID = re.compile(r"nsu=(?P<namespace>[^;]+);;(?P<kind>[isgb])=(?P<text>.*)")
_KINDS = {"i": int, "s": str, "g": UUID, "b": bytes}
_LARGEST_NUMBER = 2**32 - 1


class NodeId(NamedTuple):
    identifier: Identifier
    namespace: str = ""  # a URI; empty for the server's `namespace`


class Step(NamedTuple):
    """A browse name. `twin` tells it from siblings of the same name."""

    name: str
    twin: NodeId | None = None


class BrowsePath(NamedTuple):
    steps: tuple[Step, ...]  # from the Objects folder


def parse_node(text: str) -> NodeId | BrowsePath:
    """Reads "/Plant/Meter/P", "nsu=URI;i=7", "i=7", "s=Name", "g=GUID", "b=BASE64", or a bare name."""
    if text.startswith("/"):
        return parse_path(text)
    if text.startswith("ns="):
        remedy = 'Name it by URI, as in "nsu=urn:vendor:plc;s=Power". `sunkeel browse` shows them.'
        raise Invalid("a namespace's number can change when its server restarts", remedy)
    return _node_id(text) if re.match(r"(nsu|[isgb])=", text) else NodeId(text)


def parse_path(text: str) -> BrowsePath:
    if text.startswith("//"):
        return BrowsePath(tuple(map(_decoded_step, text[2:].split("/"))))
    if "" in (names := text[1:].split("/")):
        raise Invalid(f"'{text}' has an empty step", 'Write a browse path like "/Plant/Meter/P".')
    return BrowsePath(tuple(map(Step, names)))


def id_text(node_id: NodeId) -> str:
    identifier, namespace = node_id
    kind = next(letter for letter, form in _KINDS.items() if isinstance(identifier, form))
    text = base64.b64encode(identifier).decode() if isinstance(identifier, bytes) else str(identifier)
    if _is_plain(namespace, ";") and _is_plain(text):
        return f"nsu={namespace};{kind}={text}"
    return f"nsu={quote(namespace, ':/')};;{kind}={quote(text)}"


def path_text(steps: Sequence[Step]) -> str:
    if all(_is_plain(step.name, "/") and not step.twin for step in steps):
        return "/" + "/".join(step.name for step in steps)
    return "//" + "/".join(map(_encoded_step, steps))


def _is_plain(text: str, reserved: str = "") -> bool:
    """Whether it survives a terminal and a spreadsheet."""
    return bool(text) and text.isprintable() and text == text.strip() and not set(reserved) & set(text)


def _encoded_step(step: Step) -> str:
    name, twin = quote(step.name, ""), step.twin
    return f"{name};{quote(id_text(twin), ':;=')}" if twin else name


def _decoded_step(text: str) -> Step:
    name, has_twin, twin = text.partition(";")
    return Step(unquote(name), _node_id(unquote(twin)) if has_twin else None)


def _node_id(text: str) -> NodeId:
    try:
        if match := _ENCODED_NODE_ID.fullmatch(text):
            return NodeId(_identifier(match["kind"], unquote(match["text"])), unquote(match["namespace"]))
        if match := _NODE_ID.fullmatch(text):
            return NodeId(_identifier(match["kind"], match["text"]), match["namespace"] or "")
    except ValueError:
        pass
    raise Invalid(f"'{text}' is not a node id", 'Write it like "nsu=URI;i=7", "i=7" or "s=Power".')


def _identifier(kind: str, text: str) -> Identifier:
    if kind == "i":
        if not text.isdecimal() or int(text) > _LARGEST_NUMBER:
            raise ValueError(text)
        return int(text)
    return UUID(text) if kind == "g" else base64.b64decode(text, validate=True) if kind == "b" else text
