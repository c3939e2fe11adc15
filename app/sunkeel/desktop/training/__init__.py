"""What the control room gains in training."""
