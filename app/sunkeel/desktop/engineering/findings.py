"""What browsing and the I/O check found, as an engineer reads it. No Qt here."""

from opcua_server.nodes import TAG_TYPES
from sunkeel.field.findings import balance_lines, node_value_text, server_line, tag_cells
from sunkeel.field.io_report import IoReport
from sunkeel.field.listing import BrowsedNode

CHECK_COLUMNS = ("Tag", "Server", "Node", "Type", "Access", "Quality", "Value", "Result")

_TAG_TYPES = {kind.name: name for kind, name in TAG_TYPES.items()}


def mapping_of(server: str, node: BrowsedNode) -> dict[str, str] | None:
    """The cells that point a tag at this node; None if it holds no single number."""
    return {"server": server, "node": node.node, "type": _TAG_TYPES[node.type]} if node.type in _TAG_TYPES else None


def node_cells(node: BrowsedNode) -> list[str]:
    return [node.path.rpartition("/")[2], node.type or node.kind, node.access, node_value_text(node), node.node]


def check_rows(report: IoReport) -> list[tuple[str, ...]]:
    """Faults come first, then warnings."""
    ranked = sorted(report.tags, key=lambda tag: (not tag.faults, not tag.warnings))
    return [(check.name, check.server, check.node, *tag_cells(check)) for check in ranked]


def check_summary(report: IoReport) -> str:
    return "\n".join(
        [" ".join(map(server_line, report.servers)), " ".join(map(str.strip, balance_lines(report.balance)))]
    )
