"""Subscriptions and their monitored items, after OPC UA Part 4. None of asyncua's own is used."""
