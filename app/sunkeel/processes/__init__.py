"""Child processes, logs and systemd."""
