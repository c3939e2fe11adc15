"""The control room's pages. Each renders the latest snapshot, and keeps no plant state of its own."""
