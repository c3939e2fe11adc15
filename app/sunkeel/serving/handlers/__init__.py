"""What the controller does for each call and write. The server has checked the role, and audits the outcome."""
