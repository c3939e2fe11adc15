"""Turns whatever asyncua raises into a LinkError in plain words."""

import contextlib
from collections.abc import AsyncIterator

from asyncua import ua

from opcua_server.nodes import status_code
from opcua_server.security.pki import CertificateRefusedError
from plcconfig.errors import SunkeelError, reason
from sunkeel.field.link import LinkError

_DISTRUSTS_US = "it does not trust Sunkeel's certificate; trust it there (`sunkeel cert list` shows its fingerprint)"
_REFUSES_LOGIN = "it refused the login; check the user and the password"
LOGIN_REFUSALS = (
    ua.StatusCodes.BadUserAccessDenied,
    ua.StatusCodes.BadIdentityTokenRejected,
    ua.StatusCodes.BadIdentityTokenInvalid,
    ua.StatusCodes.BadUserSignatureInvalid,
)
_EXPLANATIONS = {
    ua.StatusCodes.BadSecurityChecksFailed: _DISTRUSTS_US,
    ua.StatusCodes.BadCertificateUntrusted: _DISTRUSTS_US,
    ua.StatusCodes.BadCertificateTimeInvalid: "it finds Sunkeel's certificate out of date; check both clocks",
    **dict.fromkeys(LOGIN_REFUSALS, _REFUSES_LOGIN),
}


@contextlib.asynccontextmanager
async def as_link_error() -> AsyncIterator[None]:
    """Wrap any direct use of a session's `client` in this."""
    try:
        yield
    except LinkError:
        raise
    except (CertificateRefusedError, SunkeelError) as error:
        raise LinkError(str(error).rstrip("."), is_refusal=True) from error
    except Exception as error:  # asyncua raises many kinds, plain Exception among them
        cause = error if isinstance(error, ua.UaStatusCodeError) else error.__cause__ or error
        if isinstance(cause, ua.UaStatusCodeError):
            explanation = _EXPLANATIONS.get(cause.code)
            text = explanation or f"it answered {status_code(cause.code).name}"
            raise LinkError(text, is_refusal=bool(explanation)) from error
        if isinstance(error, TimeoutError) or isinstance(cause, TimeoutError):
            raise LinkError("no answer in time") from error
        raise LinkError(
            "nothing listens there" if isinstance(error, ConnectionRefusedError) else reason(error)
        ) from error
