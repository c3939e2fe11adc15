"""OPC UA serving, and the simulated plant that is served."""
