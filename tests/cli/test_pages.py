"""The examples in the manual's pages on commands, HTTP and the client."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.deploy.tools import require

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(("page", "language"), [("commands", "sh"), ("http", "sh"), ("client", "python")])
def test_the_examples_print_what_the_page_shows(service, page, language):
    if page == "http":
        require("curl")
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", (DOCS / f"{page}.md").read_text(), re.M | re.S)
    code, shown = ([text for kind, text in blocks if kind == wanted] for wanted in (language, "text"))
    program = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
    settings = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "no_proxy": "*"}
    ran = subprocess.run(
        [*program, "-c", "\n".join(code)], env=os.environ | settings, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    assert shown
    for text in shown:
        assert text in ran.stdout
