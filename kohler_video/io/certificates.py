"""Which certificates FFmpeg should trust, and why it refused one, which it does not say.

`ssl` is imported where it is used, so that reading a local file does not wait for it.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

if TYPE_CHECKING:
    import ssl

TLS_PORTS = {"https": 443, "rtsps": 322, "rtmps": 443, "rtmpts": 443, "tls": 443}

_LINUX_BUNDLES = (
    "/etc/ssl/certs/ca-certificates.crt",  # Debian, Ubuntu and Arch
    "/etc/pki/tls/certs/ca-bundle.crt",  # Fedora
    "/etc/ssl/ca-bundle.pem",  # openSUSE
    "/etc/ssl/cert.pem",  # Alpine
)


def trusted_bundle() -> str | None:
    """The file of trusted certificates; None where FFmpeg asks the system itself.

    On Linux, PyAV's FFmpeg looks only where the distribution that built it keeps them.
    """
    import ssl

    candidates = [os.environ.get("SSL_CERT_FILE")]
    if sys.platform == "linux":
        candidates += [*_LINUX_BUNDLES, ssl.get_default_verify_paths().cafile]
    return next((path for path in candidates if path and Path(path).is_file()), None)


def client_context(verify: bool) -> ssl.SSLContext:
    """For Python's own connections, with the same trust as FFmpeg's."""
    import ssl

    context = ssl.create_default_context(cafile=trusted_bundle())
    if not verify:
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def certificate_problem(url: str, timeout: float) -> str | None:
    """Shake hands with a URL's server, sending nothing else, and say what is wrong, if anything.

    Raises:
        OSError: The server cannot be reached, or does not speak TLS.
        ValueError: The URL is malformed.
    """
    import socket
    import ssl

    parts = urlsplit(url)
    port = parts.port or TLS_PORTS.get(parts.scheme, 80)
    with socket.create_connection((parts.hostname, port), timeout) as connection:
        if parts.scheme in TLS_PORTS:
            try:
                client_context(True).wrap_socket(connection, server_hostname=parts.hostname).close()
            except ssl.SSLCertVerificationError as error:
                return error.verify_message.rstrip(".")
    return None
