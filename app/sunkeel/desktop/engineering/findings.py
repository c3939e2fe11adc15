"""What browsing and the I/O check found, as an engineer reads it. No Qt here."""

from collections.abc import Iterator

from opcua_server.nodes import VARIANT_TYPES
from sunkeel.field.browse import BrowsedNode
from sunkeel.field.io_check import Balance, IoReport, ServerCheck, TagCheck

CHECK_COLUMNS = ("Tag", "Server", "Node", "Type", "Access", "Quality", "Value", "Result")

# A link writes whatever type the device has, so the nearest one will do.
_TAG_TYPES = (
    {variant.name: name for name, variant in VARIANT_TYPES.items()}
    | dict.fromkeys(("SByte", "Byte"), "INT")
    | dict.fromkeys(("UInt16", "UInt32", "Int64", "UInt64"), "DINT")
)


def mapping_of(server: str, node: BrowsedNode) -> dict[str, str] | None:
    """The cells that point a tag at this node; None if it holds no single number."""
    return {"server": server, "node": node.node, "type": _TAG_TYPES[node.type]} if node.type in _TAG_TYPES else None


def node_cells(node: BrowsedNode) -> list[str]:
    value = f"{node.value + 0:.7g}" if isinstance(node.value, float) else "" if node.value is None else str(node.value)
    shown = value if node.quality in ("", "Good") else f"? {node.quality}"
    return [node.path.rpartition("/")[2], node.type or node.kind, node.access, shown, node.node]


def check_rows(report: IoReport) -> list[tuple[str, ...]]:
    """Faults come first, then warnings."""
    return [_check_row(check) for check in sorted(report.tags, key=lambda tag: (not tag.faults, not tag.warnings))]


def check_summary(report: IoReport) -> str:
    return "\n".join([" ".join(map(_server_text, report.servers)), " ".join(_balance_sentences(report.balance))])


def _check_row(check: TagCheck) -> tuple[str, ...]:
    value = "" if check.value is None else f"{check.value + 0:,.6g} {check.unit}"
    findings = [*(f"FAULT: {text}" for text in check.faults), *(f"Warning: {text}" for text in check.warnings)]
    result = ". ".join(findings) or ("not checked" if check.exists is None else "ok")
    return check.name, check.server, check.node, check.type, check.access, check.quality, value, result


def _server_text(check: ServerCheck) -> str:
    if check.state == "hosted":
        return f"{check.name} is hosted, so it is not checked."
    state = f"FAULT: {check.fault}" if check.fault else "connected"
    return f"{check.name} at {check.endpoint}: {state}." + " INSECURE: it is not encrypted." * check.is_insecure


def _balance_sentences(balance: Balance) -> Iterator[str]:
    if balance.state == "unchecked":
        yield "The power balance was not checked: it needs good values of the meter, PV and every unit."
        return
    verdict = "The power balance closes" if balance.state == "closes" else "FAULT: the power balance does not close"
    yield f"{verdict}: the meter reads {balance.meter_kw:,.5g} kW and the devices add up to"
    yield f"{balance.devices_kw:,.5g} kW (tolerance {balance.tolerance_kw:,.4g} kW)."
    yield from (f"It would close with scale = {fix.scale:g} on {fix.tag}." for fix in balance.corrections)
    if balance.state == "open" and not balance.corrections:
        yield "No one sign or factor of 1000 explains it. Look for several, or for a load behind the meter."
    if balance.unproven:
        yield f"Too near zero to prove their sign and scale: {', '.join(balance.unproven)}."
