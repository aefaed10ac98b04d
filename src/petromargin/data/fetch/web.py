"""Getting a source's content, whole, from a web address."""

import io
import tempfile
import time
import zlib
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import IO, TYPE_CHECKING
from urllib.parse import urlsplit

from petromargin.data.config.secrets import expand_secrets
from petromargin.data.config.settings import Source
from petromargin.data.fetch.archives import chosen_member, gunzipped, without_secrets
from petromargin.data.fetch.cuts import differ_in_extent, is_open_ended, sign_of_cut
from petromargin.data.fetch.paging import every_page
from petromargin.data.fetch.retries import KEPT, PassingFailure, with_retries
from petromargin.data.readers.formats.limits import LIMITS, within
from petromargin.data.snapshot import MAX_FILE_BYTES
from petromargin.models.core.errors import Problem, Refusal

if TYPE_CHECKING:
    from requests import PreparedRequest, Response, Session

# A reply that trickles in never times out, so the whole of it gets this many time-outs.
_TIMEOUTS_FOR_A_REPLY = 10
_MAX_ZIP_BYTES = 8 * MAX_FILE_BYTES  # of which one member is kept
_IN_MEMORY_BYTES = 64 * 1024**2
_PROXY_WANTS_LOGIN = "could not be fetched: the proxy, not the source, wants a user and password (407)"
_PROXY_CURE = f"{KEPT} Set HTTPS_PROXY or HTTP_PROXY, like http://user:password@proxy:8080."


def download(source: Source, where: str, last_snapshot: bytes) -> bytes:
    url = expand_secrets(source.url or "", where)
    headers = {name: expand_secrets(value, where) for name, value in source.headers.items()}

    def whole_reply(address: str) -> bytes:
        content, is_framed = _get(address, headers, source, where)
        if is_framed or not is_open_ended(content):
            return content
        # With no stated length, a lost connection looks like the end of the reply.
        sign = sign_of_cut(content, last_snapshot)
        if not sign and differ_in_extent(content, _get(address, headers, source, where)[0]):
            sign = "a second one ended elsewhere"
        if sign:
            raise PassingFailure(f"the reply states no length, and seems cut short: {sign}")
        return content

    def page(address: str) -> bytes:
        return with_retries(
            lambda: without_secrets(whole_reply(address), source_secrets(source), where), source, where
        )

    return every_page(url, page, where)


def source_secrets(source: Source) -> str:
    """All the text of an entry that may hold a ${NAME}."""
    return " ".join([source.url or "", source.database or "", *source.headers.values()])


def _get(url: str, headers: dict[str, str], source: Source, where: str) -> tuple[bytes, bool]:
    """One reply, and whether the server marked where it ends."""
    import requests
    import urllib3

    try:
        with (
            _session(headers) as session,
            session.get(url, headers=headers, timeout=source.timeout, stream=True) as reply,
            tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as body,
        ):
            _refuse_status(reply, where)
            _receive(reply, body, source, where)
            encoding = reply.headers.get("Content-Encoding", "").strip().lower()
            is_encoded = encoding in ("gzip", "x-gzip", "deflate")
            file = io.BytesIO(_decoded(body.read(), encoding, where)) if is_encoded else body
            if source.member:
                return chosen_member(file, source.member, where), True
            return file.read(), is_encoded or reply.raw.chunked or reply.raw.length_remaining is not None
    # The libraries' own words repeat the address, secrets and all, so they are not passed on.
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise PassingFailure(f"it timed out after {source.timeout:g} s") from None
    except requests.exceptions.SSLError:
        cure = f"{KEPT} If your firm signs its own certificates, set REQUESTS_CA_BUNDLE."
        raise Refusal(Problem(where, "has no certificate that can be trusted", cure)) from None
    except requests.exceptions.ProxyError as error:
        if "Tunnel connection failed: 407" in str(error):
            raise Refusal(Problem(where, _PROXY_WANTS_LOGIN, _PROXY_CURE)) from None
        raise PassingFailure("the proxy named by HTTPS_PROXY or HTTP_PROXY did not connect") from None
    except (ValueError, requests.TooManyRedirects) as error:
        what = f"has an address or a header that cannot be used ({type(error).__name__})"
        raise Refusal(Problem(where, what, "Give a url that starts with https:// or http://.")) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError):
        raise PassingFailure(f"the connection to {urlsplit(url).hostname} failed or was cut short") from None
    except OSError as error:
        cure = f"{KEPT} Check the free space in the temporary folder (TMPDIR)."
        raise Refusal(Problem(where, f"could not be fetched ({error.strerror or error})", cure)) from None


def _session(own_headers: dict[str, str]) -> "Session":
    import requests

    class Session(requests.Session):
        def rebuild_auth(self, request: "PreparedRequest", response: "Response") -> None:
            """requests keeps only Authorization from another host; a key may be in any header."""
            if self.should_strip_auth(response.request.url, request.url):
                for name in own_headers:
                    request.headers.pop(name, None)
            super().rebuild_auth(request, response)

    session = Session()
    session.headers["Accept-Encoding"] = "gzip, deflate"
    return session


def _receive(reply: "Response", body: IO[bytes], source: Source, where: str) -> None:
    deadline = time.monotonic() + source.timeout * _TIMEOUTS_FOR_A_REPLY
    limit = _MAX_ZIP_BYTES if source.member else MAX_FILE_BYTES
    # urllib3 would decode a cut gzip stream as far as it goes, and say nothing.
    while piece := reply.raw.read1(2**20, decode_content=False):
        body.write(piece)
        if body.tell() > limit:
            what = f"sends more than the limit of {limit / 1e6:,.0f} MB for one file"
            raise Refusal(Problem(where, what, "Ask for fewer rows."))
        if time.monotonic() > deadline:
            raise PassingFailure("the reply came too slowly; a longer `timeout` gives it more time")
    body.seek(0)


def _decoded(content: bytes, encoding: str, where: str) -> bytes:
    if encoding != "deflate":
        return gunzipped(content, where)
    for window in (zlib.MAX_WBITS, -zlib.MAX_WBITS):  # servers send it with zlib's wrapper, or bare
        with suppress(zlib.error):
            stream = zlib.decompressobj(window)
            plain = stream.decompress(content, LIMITS["unpacked bytes"] + 1)
            within(where, {"unpacked bytes": len(plain)})
            if stream.eof:
                return plain
    raise PassingFailure("the compressed reply was damaged or cut short")


def _refuse_status(reply: "Response", where: str) -> None:
    status = reply.status_code
    if status in (408, 425, 429) or status >= 500:
        raise PassingFailure(f"the server answered {status}", _seconds_asked(reply))
    if status == 407:
        raise Refusal(Problem(where, _PROXY_WANTS_LOGIN, _PROXY_CURE))
    if status != 200:
        cure = "Check its key or password." if status in (401, 403) else "Check its url."
        raise Refusal(Problem(where, f"could not be fetched: the server answered {status}", f"{KEPT} {cure}"))


def _seconds_asked(reply: "Response") -> float:
    """Retry-After is a number of seconds or a date, which counts from the server's own clock."""
    asked = reply.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    now = _http_date(reply.headers.get("Date", "")) or datetime.now(UTC)
    return ((_http_date(asked) or now) - now).total_seconds()


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
