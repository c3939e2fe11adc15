"""Users' logic: Structured Text conditions, and limits that follow a parameter."""
