"""Where a broker is and how to log in to it."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from agent.errors import BadInputError

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FORM = "write mqtt://HOST[:PORT] or mqtts://HOST[:PORT]"


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    embedded: bool = False
    learned: dict[str, bool] = field(default_factory=dict, init=False, compare=False, repr=False)
    """What logins have shown of it, and would take time to find out again."""

    @property
    def url(self) -> str:
        """Without credentials, so fit for logs and messages."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def parse_broker(
    url: str,
    *,
    username: str | None = None,
    password: str | None = None,
    ca_file: Path | None = None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
) -> Broker:
    """Errors never quote the URL, which may hold a password."""
    try:
        parts = urlsplit(url.strip())
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        raise BadInputError(f"broker: the host or port cannot be read; {_FORM}") from None
    if parts.scheme not in _PORTS or not parts.hostname or port == 0:
        raise BadInputError(f"broker: not a broker's URL; {_FORM}")
    if parts.path.strip("/") or parts.query or parts.fragment:
        raise BadInputError(f"broker: nothing may follow the port; {_FORM}")
    if parts.scheme == "mqtt" and (ca_file or cert_file or key_file):
        raise BadInputError("broker: certificates are set, but mqtt:// is not encrypted; use mqtts://")
    username = unquote(parts.username) if parts.username else username
    password = unquote(parts.password) if parts.password else password
    if password and not username:
        raise BadInputError("broker: a password needs a user name; set broker_username")
    tls = _verifying_context(ca_file, cert_file, key_file) if parts.scheme == "mqtts" else None
    return Broker(parts.hostname, port or _PORTS[parts.scheme], username, password, tls)


class _TidySocket(ssl.SSLSocket):
    """paho leaves the socket open when a handshake fails, and we try again for ever."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def _verifying_context(ca_file: Path | None, cert_file: Path | None, key_file: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise BadInputError(f"broker_ca_file: {ca_file} is no readable PEM certificate: {error}") from None
    context.sslsocket_class = _TidySocket
    if key_file and not cert_file:
        raise BadInputError("broker_key_file needs broker_cert_file")
    if cert_file:
        try:
            # With a password given, OpenSSL never prompts for one on a service's absent terminal.
            context.load_cert_chain(cert_file, key_file, password="")
        except OSError as error:
            raise BadInputError(
                f"broker_cert_file: {cert_file} and its unencrypted PEM key cannot be loaded: {error}"
            ) from None
    return context
