"""Training: scenarios, played on the simulated plant with the controller that runs in service."""
