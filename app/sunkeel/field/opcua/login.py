"""How Sunkeel logs in to a device's server. Passwords stay out of the project file."""

import os
from pathlib import Path

from opcua_server.security.pki import pki_in
from plcconfig.errors import InputError, Problem
from plcconfig.files import read_text
from plcconfig.project import Project
from sunkeel.field.opcua.session import Login
from sunkeel.field.passwords import password_path, password_variable

_PASSWORD_LIMIT_BYTES = 4096


def login_for(project: Project, name: str, data: Path) -> Login:
    """Raises InputError if a password or the certificate that it needs is not there."""
    server, pki = project.servers[name], pki_in(data)
    if server.security != "none" or server.login == "certificate":
        pki.own()
    if server.login != "password":
        return Login(security=server.security, pki=pki, by_certificate=server.login == "certificate")
    variable, path = password_variable(name), password_path(data, name)
    if variable not in os.environ and not path.is_file():
        remedy = f"Store it with `sunkeel server password`, or set {variable}."
        raise InputError(Problem(f"servers.{name}", f"there is no password for {server.user}", remedy))
    password = os.environ[variable] if variable in os.environ else read_text(path, _PASSWORD_LIMIT_BYTES).rstrip("\n")
    return Login(server.user, password, server.security, pki)


def login_stamp(project: Project, name: str, data: Path) -> object:
    """It changes when the password or the certificate is stored anew."""

    def changed_at(path: Path) -> int | None:
        try:
            return path.stat().st_mtime_ns
        except OSError:
            return None

    is_by_password = project.servers[name].login == "password"
    path = password_path(data, name) if is_by_password else pki_in(data).certificate_path
    return os.environ.get(password_variable(name)), changed_at(path)
