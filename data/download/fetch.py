"""One reply from a web service, within limits of time and size."""

import time
from importlib.metadata import version

import requests
from urllib3.exceptions import HTTPError, ReadTimeoutError

from cesdemand.data.files.text import MAX_FILE_BYTES
from cesdemand.model.errors import InputError

CONNECT_SECONDS, SILENT_SECONDS, WHOLE_SECONDS = 15.0, 90.0, 300.0
_NOTHING = (204, 404)  # SDMX's two replies to a request that no data fit
_REFUSALS = {
    400: "the service did not understand the request",
    403: "the service refused the request, as it does from a VPN or after too many downloads",
    407: "the proxy wants a user name and a password. Give them in HTTPS_PROXY",
    413: "the service finds the reply too large",
    422: "the service did not understand the request",
    429: "the service has had too many downloads from your address. Try again in an hour",
}


def fetch(address: str, accept: str) -> bytes:
    """The reply, which is empty if the service has no such data. An InputError gives the cause.

    The proxy and the certificates are those of the user's environment.
    """
    headers = {"Accept": accept, "User-Agent": f"cesdemand/{version('cesdemand')}"}
    timeout, end = (CONNECT_SECONDS, SILENT_SECONDS), time.monotonic() + WHOLE_SECONDS
    try:
        with requests.get(address, headers=headers, timeout=timeout, stream=True) as reply:
            if reply.status_code in _NOTHING:
                return b""
            if reply.status_code != 200:
                cause = _REFUSALS.get(reply.status_code, "the service failed. Try again later")
                raise InputError(f"{cause} (HTTP status {reply.status_code}).")
            content = bytearray()
            while piece := reply.raw.read1(2**16, decode_content=True):
                content += piece
                if len(content) > MAX_FILE_BYTES:
                    raise InputError(
                        f"the reply is over the limit of {MAX_FILE_BYTES // 10**6} MB."
                    )
                if time.monotonic() > end:
                    raise InputError(f"the reply was not complete after {WHOLE_SECONDS:g} seconds.")
            return bytes(content)
    except (requests.RequestException, HTTPError, OSError) as error:
        raise InputError(_cause(error)) from None


def _cause(error: Exception) -> str:
    """The libraries' own words can hold a proxy's password."""
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy could not be reached, or refused. Check HTTPS_PROXY."
    if isinstance(error, requests.exceptions.SSLError):
        return (
            "the service's certificate could not be verified. If your network has a certificate "
            "of its own, name its file in REQUESTS_CA_BUNDLE."
        )
    if isinstance(error, requests.Timeout | ReadTimeoutError):
        return "the service did not answer in time."
    if isinstance(error, requests.ConnectionError):
        return "the service could not be reached. If you are behind a proxy, set HTTPS_PROXY."
    if isinstance(error, HTTPError):
        return "the reply was cut short or damaged."
    return f"the request could not be made ({type(error).__name__})."
