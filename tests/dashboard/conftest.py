import os
import shutil

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from compactloc_db import Store
from tests.dashboard.made_up import FLOWER, KEY
from tests.servers import Deployment, Valkey

# Only a failing test waits this long, or the first on a machine that has yet to compile the kernels.
PATIENCE_MS = 180_000


@pytest.fixture(scope="module")
def service(request, tmp_path_factory):
    """A real service with keys. It has as many workers as the module's WORKERS says."""
    folder, workers = tmp_path_factory.mktemp("service"), request.module.WORKERS
    settings = {"COMPACTLOC_API_KEYS": f"other,{KEY}", "COMPACTLOC_FLOWER_URL": FLOWER}
    database = f"sqlite:///{folder}/jobs.db"
    with Valkey() as broker, Deployment(database, broker.url, workers, 1, settings) as service:
        yield service
        assert KEY not in service.logs()
        assert "Traceback" not in service.apis[0].log.read_text()


@pytest.fixture(scope="module")
def store(service):
    with Store(service.database_url) as store:
        yield store


@pytest.fixture
def stranger(service):
    """A browser without scripts that has not signed in."""
    options = {"headers": {"Accept": "text/html"}, "trust_env": False, "verify": False, "timeout": 120}
    with httpx.Client(base_url=service.url, **options) as client:
        yield client


@pytest.fixture
def user(stranger):
    stranger.post("/sign-in", data={"key": KEY})
    return stranger


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        yield browser


@pytest.fixture
def open_page(browser, service):
    """Opens a tab. None may ask another host for anything, break the policy, or hit a script error."""
    faults, contexts = [], []

    def open_page(signed_in=True, **options):
        contexts.append(context := browser.new_context(base_url=service.url, **options))
        context.set_default_timeout(PATIENCE_MS)
        if signed_in:
            context.request.post("/sign-in", form={"key": KEY}, max_redirects=0)
        page = context.new_page()
        page.on("request", lambda request: request.url.startswith(service.url) or faults.append(request.url))
        page.on("request", lambda request: KEY in request.url and faults.append(request.url))
        page.on("console", lambda message: "Security Policy" in message.text and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(open_page):
    return open_page()
