"""The running controller: its scan loop, its helpers' processes and its operator interface."""
