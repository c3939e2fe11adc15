"""The SQLite historian: its schema, its writer and its queries."""

import sys
from importlib import import_module

# sqlite-utils loads pandas if it can, only to learn one type. That would be a fifth of the controller's start-up.
if "pandas" not in sys.modules:
    sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        import_module("sqlite_utils")
    finally:
        del sys.modules["pandas"]
