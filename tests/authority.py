"""A site's certificate authority, run with the `openssl` command, which shares no code with Sunkeel's checks."""

import os
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

AUTHORITY = "basicConstraints=critical,CA:TRUE\nkeyUsage=critical,keyCertSign,cRLSign"
USAGE = "keyUsage=critical,digitalSignature,nonRepudiation,keyEncipherment,dataEncipherment"
_CONFIGURATION = """
[ca]
default_ca = site
[site]
database = index.txt
serial = serial
crlnumber = crlnumber
new_certs_dir = .
certificate = ca.pem
private_key = ca.key
default_md = sha256
default_crl_days = 30
unique_subject = no
copy_extensions = copy
preserve = yes
policy = any
crl_extensions = list
[any]
commonName = supplied
[list]
authorityKeyIdentifier = keyid
"""


def openssl(*arguments, cwd=None):
    if not shutil.which("openssl"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("openssl is not installed")
    done = subprocess.run(["openssl", *map(str, arguments)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Authority:
    """A root, or an intermediate one under `parent`. An elliptic key is the default, as it is quick to make."""

    def __init__(self, folder, name, parent=None, extensions=AUTHORITY, days=(-1, 3650), key=None):
        self.folder, self.certificate, self._numbers = folder, folder / "ca.pem", count()
        folder.mkdir(parents=True)
        for file, text in {"ca.cnf": _CONFIGURATION, "index.txt": "", "serial": "10", "crlnumber": "10"}.items():
            (folder / file).write_text(text)
        kind = [key] if key else ["ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        self._run("req", "-new", "-newkey", *kind, "-nodes", "-keyout", "ca.key", "-subj", f"/CN={name}", "-out", "csr")
        options = () if parent else ("-selfsign",)
        shutil.copy((parent or self).sign(folder / "csr", extensions, days, *options), self.certificate)

    def sign(self, request, extensions="", days=(-1, 365), *options):
        """The request's extensions are copied, but for those that are given here. The file has text before its PEM."""
        path = self.folder / f"issued-{next(self._numbers)}.pem"
        (self.folder / "extensions").write_text(
            f"subjectKeyIdentifier=hash\nauthorityKeyIdentifier=keyid\n{extensions}"
        )
        start, end = (f"{datetime.now(UTC) + timedelta(days=each):%y%m%d%H%M%SZ}" for each in days)
        dates = "-startdate", start, "-enddate", end
        self._ca("-batch", "-in", request, "-out", path, "-extfile", "extensions", *dates, *options)
        return path

    def issue(self, key, uri, host="IP:127.0.0.1", extensions="", days=(-1, 365), *options):
        """A peer's application certificate, for the key in the file `key`."""
        self._run("req", "-new", "-key", key, "-subj", "/CN=Peer/O=Site", "-out", "peer.csr")
        usual = f"subjectAltName=URI:{uri},{host}\n{USAGE}\nextendedKeyUsage=serverAuth,clientAuth\n"
        return self.sign(self.folder / "peer.csr", usual + extensions, days, *options)

    def revocation_list(self, *revoked, options=()):
        for certificate in revoked:
            self._ca("-revoke", certificate)
        self._ca("-gencrl", "-out", path := self.folder / f"list-{next(self._numbers)}.crl", *options)
        return path

    def _ca(self, *arguments):
        self._run("ca", "-config", "ca.cnf", *arguments)

    def _run(self, *arguments):
        openssl(*arguments, cwd=self.folder)


def der_of(*paths):
    """One certificate after another, as OPC UA sends a chain."""
    command = ["openssl", "x509", "-outform", "DER", "-in"]
    return b"".join(subprocess.run([*command, path], capture_output=True, check=True).stdout for path in paths)
