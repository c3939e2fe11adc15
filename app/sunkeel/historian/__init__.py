"""The SQLite historian: its schema, its writer and its queries."""
