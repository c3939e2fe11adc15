"""Checks that this machine can run a project. It changes nothing, and contacts no server."""
