import os
import sys
from dataclasses import dataclass

import pytest

from compactloc_cli.main import main
from tests.api.samples import KEY
from tests.servers import Deployment, Valkey

# Made up. Virginia is cheap to reach, and far.
ROUTES = """from,to,price,rtt
paris,london,2,9
paris,frankfurt,2,10
paris,virginia,1,80
london,frankfurt,3,14
london,virginia,1,76
frankfurt,virginia,4,90
"""


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with routes.csv, at 80 columns and with no settings."""
    for name in ("FORCE_COLOR", *(name for name in os.environ if name.startswith("COMPACTLOC_"))):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "routes.csv").write_text(ROUTES)
    return tmp_path


@pytest.fixture
def compactloc(folder, monkeypatch, capsys):
    """Run the command in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["compactloc", *map(str, arguments)])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # Typer replaces it
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    database = f"sqlite:///{tmp_path_factory.mktemp('service')}/jobs.db"
    with Valkey() as broker, Deployment(database, broker.url, env={"COMPACTLOC_API_KEYS": KEY}) as running:
        yield running


@pytest.fixture
def service(deployment, folder, monkeypatch):
    """A service that the settings point at."""
    monkeypatch.setenv("COMPACTLOC_URL", deployment.url)
    monkeypatch.setenv("COMPACTLOC_API_KEY", KEY)
    return deployment
