"""The OPC UA driver: from nodes to tags, and back."""
