"""Where the broker is and whom to trust there. Every connection to it is made from one `BrokerAddress`."""

import re
import ssl
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from tripfold.model.errors import InputError
from tripfold.settings import Settings

_FORMS = (
    "the broker URL must be redis://HOST:PORT/DB, rediss://HOST:PORT/DB (TLS), redis+socket:///PATH, or "
    "for Sentinel redis+sentinel://HOST:PORT,HOST:PORT/MASTER/DB (rediss+sentinel:// with TLS)"
)
NO_CLUSTER = (
    "Redis Cluster is not supported, as a worker waits on several keys at once; "
    "use a Redis without cluster mode, with Sentinel if it must fail over"
)
_URL = re.compile(
    r"redis(?P<tls>s)?(?P<sentinel>\+sentinel)?://(?P<login>[^/?#;]*@)?(?P<hosts>[^/?#;@]*)"
    r"(?(sentinel)/(?P<master>[^/?#]+))(?:/+(?P<db>\d*))?(?:\?(?P<query>[^#]*))?"
)


@dataclass(frozen=True)
class BrokerAddress:
    """In kombu's terms. `tls` holds redis-py's `ssl_` arguments, and is empty without TLS."""

    url: str = field(repr=False)
    tls: dict[str, Any] = field(default_factory=dict, repr=False)
    master: str | None = None
    sentinel_login: dict[str, str | None] = field(default_factory=dict, repr=False)

    @property
    def unverified(self) -> bool:
        """Whether it uses TLS and would accept anyone's certificate."""
        return self.tls.get("ssl_cert_reqs") == ssl.CERT_NONE

    def transport_options(self, seconds: float) -> dict[str, Any]:
        """For a connection that waits this long for an answer, and leaves trying again to its caller."""
        # Without timeouts, a frozen Redis blocks its caller for ever.
        timeouts = {"socket_timeout": seconds, "socket_connect_timeout": seconds}
        options: dict[str, Any] = {**timeouts, "max_retries": 0}
        if self.master is not None:
            # kombu hands nothing of the master's settings on to the sentinels.
            to_sentinels = {**timeouts, **self.sentinel_login, **self.tls, "ssl": bool(self.tls)}
            options |= {"master_name": self.master, "sentinel_kwargs": to_sentinels}
        return options


def broker_address(settings: Settings) -> BrokerAddress:
    """Read TRIPFOLD_BROKER_URL and the settings beside it, or raise InputError."""
    text = settings.broker_url or ""
    if text.startswith("redis+socket://"):
        return BrokerAddress(text)
    if "cluster" in text.partition("://")[0] and "://" in text:
        raise InputError(NO_CLUSTER)
    if not (url := _URL.fullmatch(text)):
        raise InputError(_FORMS)
    hosts = url["hosts"].split(",")
    if not all(map(_is_host, hosts)) or (len(hosts) > 1 and not url["sentinel"]):
        raise InputError(_FORMS)
    query = dict(parse_qsl(url["query"] or ""))
    given = {name: query.pop(name) for name in list(query) if name.startswith("ssl_")}
    tls = _tls(settings, given) if url["tls"] or given else {}
    if not tls and settings.broker_ca_file:
        raise InputError("TRIPFOLD_BROKER_CA_FILE is set, but the broker URL has no TLS; write rediss")
    scheme, rest = "sentinel" if url["sentinel"] else "redis", f"/{url['db'] or 0}?{urlencode(query)}"
    return BrokerAddress(
        ";".join(f"{scheme}://{url['login'] or ''}{host}{rest.rstrip('?')}" for host in hosts),
        tls,
        url["master"] and unquote(url["master"]),
        {"username": settings.sentinel_username, "password": settings.sentinel_password},
    )


def _is_host(text: str) -> bool:
    try:
        return urlsplit(f"//{text}").port != 0
    except ValueError:
        return False


def _tls(settings: Settings, given: dict[str, str]) -> dict[str, Any]:
    """Left to itself, kombu accepts any certificate, and does so too for a misspelt `ssl_cert_reqs`."""
    required = given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if required not in ("required", "optional", "none"):
        raise InputError("ssl_cert_reqs in the broker URL must be required or none")
    verify = settings.broker_verify and required != "none"
    tls: dict[str, Any] = {
        **given,
        "ssl_cert_reqs": ssl.CERT_REQUIRED if verify else ssl.CERT_NONE,
        "ssl_check_hostname": verify and given.get("ssl_check_hostname", "").lower() != "false",
    }
    if settings.broker_ca_file:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(settings.broker_ca_file)
        except OSError as error:
            cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"TRIPFOLD_BROKER_CA_FILE: {settings.broker_ca_file}: {cause}") from None
        tls["ssl_ca_certs"] = str(settings.broker_ca_file)
    return tls
