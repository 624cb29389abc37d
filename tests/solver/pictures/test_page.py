"""The examples on the manual's page about pictures."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.solver.pictures.svg import texts

ROOT = Path(__file__).parents[3]


def test_the_commands_draw_their_pictures(tmp_path):
    [commands] = re.findall(r"^```sh\n(.*?)^```$", (ROOT / "docs/pictures.md").read_text(), re.M | re.S)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["bash", "-ec", commands], cwd=tmp_path, env=os.environ | path, check=True)
    assert "14 of 14" in texts((tmp_path / "hosts.svg").read_bytes())
    assert (tmp_path / "frontier.png").read_bytes().startswith(b"\x89PNG")
