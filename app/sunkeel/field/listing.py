"""What browsing a server finds."""

from pydantic import BaseModel


class BrowsedNode(BaseModel, frozen=True):
    path: str
    node: str  # as a tag's `node` takes it
    kind: str  # "Object", "Variable", "Method" and so on
    type: str = ""
    access: str = ""
    value: bool | int | float | str | None = None
    quality: str = ""


class Listing(BaseModel, frozen=True):
    server: str
    namespaces: list[str]
    nodes: list[BrowsedNode]
    is_cut_short: bool  # there were more nodes than a listing holds
    goes_deeper: bool  # some nodes have children below the depth asked for
