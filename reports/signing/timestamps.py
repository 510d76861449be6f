"""Requests a timestamp from an RFC 3161 server, and rejects a reply that is not valid."""

import base64
import http.client
import re
import urllib.request
from urllib.parse import unquote, urlsplit

from asn1crypto import cms, core, tsp
from pyhanko.sign.timestamps import TimeStamper

from ...inputs.problems import InputError, excerpt, refusal
from ...words import Term
from .cms import MALFORMED, Proof, Timestamp
from .trust import is_current, may_timestamp

_TIMEOUT_SECONDS, _MAX_REPLY_BYTES = 20, 1 << 20


class _Reply(core.Sequence):  # type: ignore[misc]
    """A timestamp response whose token is optional. asn1crypto's class requires it, but a refusal has none."""

    _fields = [("status", tsp.PKIStatusInfo), ("token", cms.ContentInfo, {"optional": True})]  # noqa: RUF012


def _without_secrets(url: str) -> str:
    """Return the address without its login and its query, either of which may hold a password."""
    return re.sub(r"(?s)^(\w+://)?.*@", r"\1", url).partition("?")[0]


def _post(url: str, query: bytes) -> bytes:
    """Send the query and return the reply. Use the system's proxy, and follow no redirect to another server."""
    parts, headers = urlsplit(url), {"Content-Type": "application/timestamp-query"}
    # A "/", "?" or "#" in a password would make its first part pass for the server's name.
    if parts.scheme not in ("http", "https") or "@" in parts.path + parts.query + parts.fragment:
        raise ValueError("not an HTTP address")
    login, _, host = parts.netloc.rpartition("@")
    if login:
        headers["Authorization"] = "Basic " + base64.b64encode(unquote(login).encode()).decode()
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler(),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(),
        urllib.request.UnknownHandler(),
        urllib.request.HTTPErrorProcessor(),
        urllib.request.HTTPDefaultErrorHandler(),
    ):
        opener.add_handler(handler)
    request = urllib.request.Request(parts._replace(netloc=host).geturl(), query, headers)
    with opener.open(request, timeout=_TIMEOUT_SECONDS) as response:
        return bytes(response.read(_MAX_REPLY_BYTES))


def _reply_defect(reply: _Reply, query: tsp.TimeStampReq) -> str | None:
    """Return a code for what is wrong with the reply, or None if it is a valid answer to the query."""
    if reply["status"]["status"].native not in ("granted", "granted_with_mods"):
        return "refused"
    timestamp, asked = Timestamp.of(reply["token"].dump()), query["message_imprint"]
    if (
        timestamp.nonce != query["nonce"].native
        or timestamp.imprint["hashed_message"].native != asked["hashed_message"].native
        or timestamp.imprint["hash_algorithm"]["algorithm"].native != asked["hash_algorithm"]["algorithm"].native
    ):
        return "other-request"
    if (proof := timestamp.own_proof) is not Proof.HOLDS:
        return "broken" if proof is Proof.BROKEN else "unchecked"
    server = timestamp.seal.certificate
    return None if may_timestamp(server) and is_current(server, timestamp.time) else "not-a-clock"


class TimeServer(TimeStamper):
    """A timestamp client for pyHanko that validates each reply, and raises InputError on any failure."""

    def __init__(self, url: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self._url = url

    def _failure(self, reason: object) -> InputError:
        return refusal("timestamp-failed", url=_without_secrets(self._url), reason=reason)

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        _, query = self.request_cms(message_digest, md_algorithm)  # type: ignore[no-untyped-call]
        try:
            answer = _post(self._url, query.dump())
        except (ValueError, http.client.InvalidURL):  # The text of these errors quotes the address.
            raise self._failure(Term("timestamp.bad-address")) from None
        except (OSError, http.client.HTTPException) as error:
            raise self._failure(excerpt(str(getattr(error, "reason", error)), 200)) from error
        try:
            reply = _Reply.load(answer)
            defect = _reply_defect(reply, query)
        except MALFORMED:
            defect = "unreadable"
        if defect:
            raise self._failure(Term(f"timestamp.{defect}"))
        return reply["token"]
