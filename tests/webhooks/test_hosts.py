"""Which URLs an operator's list lets through. These only compare text: nothing is looked up or sent."""

import pytest

from services.webhooks.hosts import AllowedHosts
from tripfold.model.errors import InputError
from tripfold.settings import load_settings

HOSTS = AllowedHosts(["ERP.invalid", "shop.invalid:8443", "127.0.0.1:*", "[::1]:80", "žilina.invalid"])


@pytest.mark.parametrize(
    "url",
    [
        "https://erp.invalid/hook?token=1",
        "HTTP://Erp.Invalid:80",
        "https://shop.invalid:8443/",
        "http://127.0.0.1:9000/",
        "http://[::1]/",
        f"https://{'žilina'.encode('idna').decode()}.invalid/",
    ],
)
def test_a_listed_host_and_port_is_admitted(url):
    assert HOSTS.admit(url).scheme in ("http", "https")


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("https://erp.invalid:6379/", "may not go to erp.invalid:6379.*TRIPFOLD_WEBHOOK_HOSTS"),
        ("https://shop.invalid/", "may not go"),
        ("https://[::1]/", "may not go"),
        ("https://test.erp.invalid/", "may not go"),
        ("https://erp.invalid.other.invalid/", "may not go"),
        ("https://other.invalid/erp.invalid#@erp.invalid", "may not go"),
        ("http://localhost:9000/", "may not go"),
        ("https://erp.invalid@other.invalid/", "no user or password"),
        ("https://me:hunter2@erp.invalid/", "no user or password"),
        *(
            (url, "must look like")
            for url in ("", "erp.invalid", "ftp://erp.invalid", "https:///x", "https://xn--/")
        ),
        *((f"http://127.0.0.1:{port}/", "must look like") for port in (0, 65536, "x")),
        ("https://erp.invalid/\r\nHost: other.invalid", "must look like"),
    ],
)
def test_anything_else_is_refused(url, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        HOSTS.admit(url)
    assert "hunter2" not in str(refusal.value)


def test_no_host_is_allowed_until_the_operator_lists_one(monkeypatch):
    monkeypatch.delenv("TRIPFOLD_WEBHOOK_HOSTS", raising=False)
    with pytest.raises(InputError, match="may not go"):
        AllowedHosts(load_settings().webhook_hosts).admit("http://127.0.0.1/")
    monkeypatch.setenv("TRIPFOLD_WEBHOOK_HOSTS", "a.invalid, 127.0.0.1")
    assert AllowedHosts(load_settings().webhook_hosts).admit("http://127.0.0.1/").host == "127.0.0.1"


@pytest.mark.parametrize("entry", ["*", "*.invalid", "https://erp.invalid", "erp.invalid:x", "a:1:*", ":80"])
def test_a_bad_entry_is_named(entry):
    with pytest.raises(InputError, match="TRIPFOLD_WEBHOOK_HOSTS"):
        AllowedHosts([entry])
