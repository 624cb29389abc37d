"""Programs that come from the system and not from pip."""

import os
import shutil

import pytest


def require(*programs):
    """Skip the test if one is missing, except in CI, which installs them."""
    if missing := [program for program in programs if not shutil.which(program)]:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {' and '.join(missing)}")
