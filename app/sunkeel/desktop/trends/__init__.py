"""The trend view: its models, which know no Qt, and the widgets that draw them."""
