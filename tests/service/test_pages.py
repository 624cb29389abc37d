"""The examples, settings and paths in docs/operating.md and docs/service.md."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from compactloc_db import Store
from compactloc_db.models import Base
from compactloc_worker.settings import Settings
from tests.service.workload import SMALL, submit

ROOT = Path(__file__).parents[2]
OPERATING, SERVICE = ((ROOT / "docs" / f"{name}.md").read_text() for name in ("operating", "service"))


def example(language):
    (code,) = re.findall(rf"```{language}\n(.*?)```", OPERATING, re.DOTALL)
    return code


def test_the_backup_of_a_database_in_use_opens(tmp_path):
    (tmp_path / ".compactloc").mkdir()
    with Store(f"sqlite:///{tmp_path}/.compactloc/compactloc.db") as store:
        store.migrate()
        batch = submit(store, SMALL)
        subprocess.run([sys.executable, "-c", example("python")], cwd=tmp_path, check=True)
    with Store(f"sqlite:///{tmp_path}/backup.db") as restored:
        restored.migrate()
        assert restored.batches.page() == [batch]
        with restored.read() as connection:
            assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_the_fault_run_takes_these_options():
    _, *arguments = shlex.split(example("sh"))
    usage = subprocess.run(
        [sys.executable, *arguments, "--help"], cwd=ROOT, check=True, capture_output=True, text=True
    )
    assert all(option in usage.stdout for option in arguments if option.startswith("--"))


def test_every_setting_is_listed_with_its_default():
    listed = dict(re.findall(r"^\| `COMPACTLOC_(\w+)` \|.*\| (\S+) \|$", OPERATING, re.MULTILINE))
    defaults = {name.upper(): field.default for name, field in Settings.model_fields.items()}
    shown = {name: f"{value:,}" if isinstance(value, int) else value for name, value in defaults.items()}
    assert listed == {name: text or "none" for name, text in shown.items()}


def test_the_named_files_and_tables_exist():
    paths = re.findall(r"`(\w+/[\w/.]+)`", SERVICE)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
    assert [table for table in Base.metadata.tables if f"`{table}`" not in SERVICE] == []
