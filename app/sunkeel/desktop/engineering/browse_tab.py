"""A server's address space, read a level at a time through the controller."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from plcconfig.tables.servers import HOSTED
from sunkeel.desktop.connection import Connection
from sunkeel.desktop.engineering.editor import Editor
from sunkeel.desktop.engineering.findings import mapping_of, node_cells
from sunkeel.desktop.engineering.remote_tab import RemoteTab
from sunkeel.desktop.widgets import button, label, row
from sunkeel.field.listing import BrowsedNode
from sunkeel.protocol.probes import BROWSE, MOST_CHILDREN, BrowseRequest, Findings

_COLUMN_WIDTHS = {"Name": 320, "Type": 110, "Access": 100, "Value": 220, "Node": 200}
_PATH = Qt.ItemDataRole.UserRole
_Indicator = QTreeWidgetItem.ChildIndicatorPolicy


class BrowseTab(RemoteTab):
    def __init__(self, connection: Connection, editor: Editor) -> None:
        super().__init__(connection)
        self._editor = editor
        self._servers: dict[str, str] | None = None
        self._nodes: dict[str, BrowsedNode] = {}  # by node id; a new one for each tree
        self._opened: set[str] = set()
        self.server, self.tag, self.tree = QComboBox(), QComboBox(), QTreeWidget()
        for box in (self.server, self.tag):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.tree.setHeaderLabels(list(_COLUMN_WIDTHS))
        for place, width in enumerate(_COLUMN_WIDTHS.values()):
            self.tree.setColumnWidth(place, width)
        self.browse, self.map = button("Browse", self._start), button("Map to tag", self._map)
        layout = QVBoxLayout(self)
        layout.addLayout(row(label("Server"), self.server, self.browse, None, label("Tag"), self.tag, self.map))
        layout.addWidget(self.message)
        layout.addWidget(self.tree, 1)

        self.server.currentIndexChanged.connect(self._clear)
        self.tree.itemExpanded.connect(self._open)
        editor.changed.connect(self._show_draft)
        self._show_draft()

    def _show_draft(self) -> None:
        tags = [name for name, tag in self._editor.draft.rows["tags"].items() if tag["direction"] != "internal"]
        if tags != [self.tag.itemText(at) for at in range(self.tag.count())]:
            self.tag.clear()
            self.tag.addItems(tags)
        if (servers := self._editor.saved_servers) == self._servers:
            return
        self._servers = servers
        self.server.clear()
        self.server.addItems([name for name, endpoint in servers.items() if endpoint != HOSTED])
        for widget in (self.server, self.browse, self.tag, self.map, self.tree):
            widget.setEnabled(self.server.count() > 0)
        why = "Every server is hosted" if servers else "This plant is simulated"
        self.message.setText(
            "Browse a server, select a variable, and map it to a tag. Nothing is written to the device."
            if self.server.count()
            else f"{why}, so there is nothing to browse. Add a device under Servers, and apply that first."
        )

    def _clear(self) -> None:
        self._nodes, self._opened = {}, set()
        self.tree.clear()

    def _start(self) -> None:
        self._clear()
        self._open(self.tree.invisibleRootItem())

    def _open(self, parent: QTreeWidgetItem) -> None:
        path, nodes = parent.data(0, _PATH) or "/", self._nodes
        if path in self._opened:
            return

        def found(findings: Findings) -> None:
            if nodes is not self._nodes:  # the tree was cleared meanwhile
                return
            if (listing := findings.listing) is None:
                self._opened.discard(path)
                parent.setExpanded(False)
                self.message.setText(findings.failure)
                return
            children = [node for node in listing.nodes if node.path != path]
            for node in children:
                nodes[node.node] = node
                item = QTreeWidgetItem(parent, node_cells(node))
                item.setData(0, _PATH, node.path)
                if node.kind != "Method" and (listing.goes_deeper or listing.is_cut_short):
                    item.setChildIndicatorPolicy(_Indicator.ShowIndicator)
            parent.setChildIndicatorPolicy(_Indicator.DontShowIndicatorWhenChildless)
            cut = f" Only the first {MOST_CHILDREN:,} are listed." * listing.is_cut_short
            self.message.setText(f"Nodes under {path}: {len(children)}. Values are as they were when read.{cut}")

        self._opened.add(path)
        self.message.setText(f"Reading {path}…")
        self.probe(BROWSE, BrowseRequest(server=self.server.currentText(), path=path), found)

    def _map(self) -> None:
        item, tag = self.tree.currentItem(), self.tag.currentText()
        cells = mapping_of(self.server.currentText(), self._nodes[item.text(len(_COLUMN_WIDTHS) - 1)]) if item else None
        if cells is None:
            self.message.setText("Select a variable that holds one number or a Boolean.")
        elif self._editor.edit(lambda draft: draft.set_cells("tags", tag, cells)):
            self.message.setText(f"In the draft, {tag} is now {cells['node']} ({cells['type']}). Check its scale.")
