"""Where a device's password is kept. It stays out of the project file."""

from pathlib import Path


def password_path(data: Path, server: str) -> Path:
    return data / "passwords" / server


def password_variable(server: str) -> str:
    return f"SUNKEEL_PASSWORD_{server.upper()}"
