"""Tells people of alarms by mail, webhook or messenger."""
