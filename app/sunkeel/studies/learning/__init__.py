"""Learning an operating policy. Only `environment` and `ddpg` need the extra `rl`."""
