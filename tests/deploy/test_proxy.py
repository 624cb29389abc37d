"""The API behind nginx with TLS, with the manual's settings and without them."""

import re
from pathlib import Path

import httpx
import numpy as np
import pytest

from compactloc.errors import CompactlocError
from compactloc_cli.client import Client
from tests.deploy.sidecars import nginx
from tests.servers import Deployment, Valkey

KEY = "made-up-key-" * 3
MANUAL = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
# Several times the megabyte that nginx takes by default.
UPPER = np.triu(np.random.default_rng(0).random((800, 800)), 1)


@pytest.fixture(scope="module")
def api():
    with Valkey() as valkey:
        database = f"sqlite:///{valkey.folder}/jobs.db"
        with Deployment(database, valkey.url, workers=0, env={"COMPACTLOC_API_KEYS": KEY}) as deployment:
            yield deployment.url


def test_the_manual_s_settings_let_an_upload_and_a_browser_through(api, tmp_path, monkeypatch):
    with nginx(tmp_path, api, *re.findall(r"`((?:client_max|proxy)_[^`]*)`", MANUAL)) as url:
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
        with Client(url, api_key=KEY) as client:
            assert client.submit([{"instance": client.upload(UPPER + UPPER.T), "p": 3}]).total == 1
        with httpx.Client(base_url=url, verify=httpx.create_ssl_context(), trust_env=False) as browser:
            signed_in = browser.post("/sign-in", data={"key": KEY}, headers={"Origin": url})
            assert "; Secure" in signed_in.headers["set-cookie"]
            assert browser.get("/").status_code == 200


def test_the_client_says_what_a_proxy_lacks(api, tmp_path, monkeypatch):
    monkeypatch.delenv("SSL_CERT_DIR", raising=False)
    with nginx(tmp_path, api) as url:
        for authority, cause in (
            ("", "is not trusted; SSL_CERT_FILE names a private CA"),
            (tmp_path / "nowhere.pem", "SSL_CERT_FILE names no file of certificates"),
            (tmp_path / "cert.pem", "answered 413.*a proxy before it"),
        ):
            monkeypatch.setenv("SSL_CERT_FILE", str(authority))
            with (
                pytest.raises(CompactlocError, match=cause),
                Client(url, api_key=KEY, retry_seconds=0) as client,
            ):
                client.upload(UPPER + UPPER.T)
