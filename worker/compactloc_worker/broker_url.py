"""The broker's URL, in the one spelling that Celery, redis-py and Flower all read alike."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import parse_qsl, quote, unquote, urlencode

from compactloc.errors import InputError, suggestion

SETTING = "COMPACTLOC_BROKER_URL"

# The login runs up to the @ that a host follows, so a password may hold / ? # and @ as they are.
_URL = re.compile(
    r"(?P<scheme>rediss?)://(?:(?P<user>[^:]*?)(?::(?P<password>.*?))?@)??"
    r"(?P<server>(?:[\w.-]*|\[[\w:.%]+\])(?::(?P<port>\d+))?)/?(?P<db>(?<=/)\d+)?/?(?:\?(?P<query>\w+=.*|))?",
    re.ASCII,
)


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError
    return float(text)


def _flag(text: str) -> bool:
    return ("false", "true", "0", "1", "no", "yes").index(text.lower()) % 2 == 1


def _verification(text: str) -> str:
    modes = ("none", "optional", "required")
    return modes[modes.index(text.lower().removeprefix("cert_"))]


def _path(text: str) -> str:
    Path(text).stat()
    return text


# Each option's reader, and what it takes.
_Options = dict[str, tuple[Callable[[str], object], str]]
_SOCKET_OPTIONS: _Options = {
    **dict.fromkeys(("socket_timeout", "socket_connect_timeout"), (_seconds, "seconds above 0")),
    **dict.fromkeys(("socket_keepalive", "retry_on_timeout"), (_flag, "true or false")),
    "health_check_interval": (int, "whole seconds"),
    "client_name": (str, "text"),
}
_OPTIONS: _Options = _SOCKET_OPTIONS | {
    "ssl_cert_reqs": (_verification, "required, optional or none"),
    "ssl_check_hostname": (_flag, "true or false"),
    **dict.fromkeys(
        ("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile"), (_path, "a path that exists")
    ),
    **dict.fromkeys(("ssl_ca_data", "ssl_password", "ssl_ciphers"), (str, "text")),
}


class BrokerUrl:
    """It refuses a wrong URL when it is made. No message repeats what may be part of a password."""

    def __init__(self, text: str) -> None:
        parts = _URL.fullmatch(text.strip())
        if parts is None or int(parts["port"] or 0) > 65535:
            raise InputError(f"set {SETTING}, as redis://:PASSWORD@HOST:6379/0")
        user, password = (quote(unquote(parts[name] or ""), safe="") for name in ("user", "password"))
        login = f"{user}:{password}@" if user or password else ""
        self._base = f"{parts['scheme']}://{login}{parts['server']}/{parts['db'] or 0}"
        is_tls, query = parts["scheme"] == "rediss", parts["query"] or ""
        # Without this, Celery would trust any certificate.
        self._options: dict[str, object] = {"ssl_cert_reqs": "required"} if is_tls else {}
        for name, value in parse_qsl(query):
            self._options[name] = _option(name, value, is_tls, may_quote="@" not in query)

    @property
    def for_redis(self) -> str:
        return self._with(self._options)

    @property
    def for_celery(self) -> str:
        """Celery takes `socket_options` only beside the URL."""
        return self._with(
            {name: value for name, value in self._options.items() if name not in _SOCKET_OPTIONS}
        )

    @property
    def socket_options(self) -> dict[str, object]:
        return {name: value for name, value in self._options.items() if name in _SOCKET_OPTIONS}

    def _with(self, options: dict[str, object]) -> str:
        return f"{self._base}?{urlencode(options)}".removesuffix("?")


def _option(name: str, text: str, is_tls: bool, may_quote: bool) -> object:
    if name not in _OPTIONS:
        if not may_quote:
            raise InputError(f"{SETTING}: write a ? in the password as %3F")
        raise InputError(f"{SETTING}: the option {name!r} is not supported{suggestion(name, _OPTIONS)}")
    if name.startswith("ssl_") and not is_tls:
        raise InputError(f"{SETTING}: {name} needs rediss://")
    read, wanted = _OPTIONS[name]
    try:
        return read(text)
    except (ValueError, OSError):
        raise InputError(f"{SETTING}: {name} must be {wanted}") from None
