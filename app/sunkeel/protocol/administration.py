"""Calls for certificates and accounts. Only an administrator may use them, and they act at once."""

from typing import Annotated, Literal

from pydantic import Field

from plcconfig.errors import InputError
from plcconfig.parameters import Role
from sunkeel.protocol.calls import Call
from sunkeel.protocol.messages import Message, Nothing

_RoleName = Literal["device", "viewer", "operator", "engineer", "administrator"]


class CertificateView(Message):
    standing: str
    subject: str
    application_uri: str
    fingerprint: str
    expires_s: float


class Certificates(Message):
    own: CertificateView | None
    peers: list[CertificateView]


class Fingerprint(Message):
    fingerprint: Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]  # anything else would be taken for a file's path


class AccountView(Message):
    name: str
    role: str
    has_password: bool
    certificate: str | None


class AccountList(Message):
    accounts: list[AccountView]


class AboutAccount(Message):
    name: Annotated[str, Field(max_length=64)]

    @classmethod
    def audit_text(cls, request: str) -> str:
        """Keeps only what is known not to be a password."""
        try:
            return cls.parse(request).model_dump_json(include={"name", "role"})
        except InputError:
            return "a malformed request"


class NewRole(AboutAccount):
    role: _RoleName


class NewPassword(AboutAccount):
    password: Annotated[str, Field(repr=False)]


class NewAccount(NewRole, NewPassword):
    pass


CERTIFICATES = Call("project.certificates.list", Role.ADMINISTRATOR, Nothing, Certificates)
TRUST = Call("project.certificates.trust", Role.ADMINISTRATOR, Fingerprint, Certificates)
REVOKE = Call("project.certificates.revoke", Role.ADMINISTRATOR, Fingerprint, Certificates)
ACCOUNTS = Call("project.accounts.list", Role.ADMINISTRATOR, Nothing, AccountList)
ADD_ACCOUNT = Call("project.accounts.add", Role.ADMINISTRATOR, NewAccount, AccountList)
SET_PASSWORD = Call("project.accounts.set_password", Role.ADMINISTRATOR, NewPassword, AccountList)
SET_ROLE = Call("project.accounts.set_role", Role.ADMINISTRATOR, NewRole, AccountList)
REMOVE_ACCOUNT = Call("project.accounts.remove", Role.ADMINISTRATOR, AboutAccount, AccountList)
