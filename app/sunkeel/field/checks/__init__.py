"""Whether a value can be trusted. Nothing here knows a protocol."""
