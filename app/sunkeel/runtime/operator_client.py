"""Release 0.1.0's manual has screens import `Snapshot` from here."""

from sunkeel.protocol.client import Snapshot

__all__ = ["Snapshot"]
