"""The calls behind the control room's pages. Each module declares its calls, and serves them in `add_to`."""
