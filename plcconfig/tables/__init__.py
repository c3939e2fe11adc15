"""The tables of named rows: servers, tags, alarms and interlocks."""
