"""Turns the identity token that a client presents into a grant."""

import hmac
from collections.abc import Callable
from typing import Any

from asyncua import ua
from asyncua.crypto import uacrypto
from asyncua.server.internal_session import InternalSession
from cryptography.exceptions import InvalidSignature

from opcua_server.security.access import ANONYMOUS, Gate, Grant, LoginRefusedError
from opcua_server.security.certificates import fingerprint_of
from opcua_server.security.pki import CertificateRefusedError

# RSA 1.5 is left out: its padding errors let a client use the server's key.
_DECRYPTERS: dict[str, Callable[[Any, bytes], bytes]] = {
    "http://www.w3.org/2001/04/xmlenc#rsa-oaep": uacrypto.decrypt_rsa_oaep,
    "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256": uacrypto.decrypt_rsa_oaep_sha256,
}
_LENGTH_BYTES = 4


def claimed_name(token: object) -> str:
    if isinstance(token, ua.UserNameIdentityToken):
        return token.UserName or ""
    return "" if isinstance(token, ua.X509IdentityToken) else ANONYMOUS.name


async def grant_for(
    request: ua.ActivateSessionParameters, session: InternalSession, gate: Gate, is_encrypted: bool
) -> Grant:
    """Raises LoginRefusedError."""
    token: object = request.UserIdentityToken
    if isinstance(token, ua.UserNameIdentityToken):
        if not (token.EncryptionAlgorithm or is_encrypted or gate.allow_plain_passwords):
            raise LoginRefusedError("the password was sent unencrypted")
        return await gate.authentication.by_password(token.UserName or "", _password_in(token, session))
    if isinstance(token, ua.X509IdentityToken):
        return gate.authentication.by_certificate(_proven_fingerprint(token, request.UserTokenSignature, session, gate))
    if not gate.allow_anonymous:
        raise LoginRefusedError("anonymous clients are not allowed")
    return lambda: ANONYMOUS


def _password_in(token: ua.UserNameIdentityToken, session: InternalSession) -> str:
    secret, key, nonce = bytes(token.Password or b""), session.iserver.private_key, session.nonce
    try:
        if not token.EncryptionAlgorithm:
            return secret.decode()
        if key and nonce and (decrypt := _DECRYPTERS.get(token.EncryptionAlgorithm)):
            plain = decrypt(key, secret)
            # asyncua skips this comparison, without which a recorded token could be used again.
            if hmac.compare_digest(plain[-len(nonce) :], nonce):
                return plain[_LENGTH_BYTES : -len(nonce)].decode()
    except ValueError:
        pass
    raise LoginRefusedError("the password is unreadable, or was encrypted for another session")


def _proven_fingerprint(
    token: ua.X509IdentityToken, signature: ua.SignatureData, session: InternalSession, gate: Gate
) -> str:
    if gate.pki is None:
        raise LoginRefusedError("this server takes no certificates")
    try:
        fingerprint = fingerprint_of(gate.pki.check_usable(token.CertificateData or b""))
    except CertificateRefusedError as error:
        raise LoginRefusedError(str(error)) from error
    try:
        session.iserver.verify_x509_token(session, token, signature)
    except (InvalidSignature, ValueError) as error:
        raise LoginRefusedError(f"the client does not hold the key of certificate {fingerprint}") from error
    return fingerprint
