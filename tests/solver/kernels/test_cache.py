"""A made-up kernel in a module of its own, imported afresh as each new process would."""

import importlib
import os
import sys
from pathlib import Path

import numba
import pytest


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """A function that runs the kernel and says whether it had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.syspath_prepend(tmp_path)
    source = tmp_path / "made_up_kernel.py"
    source.write_text("from compactloc.kernels.compiler import kernel\n@kernel\ndef twice(x): return 2 * x\n")

    def run(value=21):
        monkeypatch.delitem(sys.modules, "made_up_kernel", raising=False)
        twice = importlib.import_module("made_up_kernel").twice
        assert twice(value) == 2 * value
        return not twice.stats.cache_hits

    assert run()
    return run


def flip_one_bit(data):
    at = data.index(b"\x7fELF") + 80  # in the machine code, where unpickling would not notice
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:-40]),
        ("nbc", lambda data: b""),
        ("nbc", lambda data: data[:-40]),
        ("nbc", flip_one_bit),
    ],
)
def test_a_damaged_cache_is_rebuilt(compiles, tmp_path, suffix, damage):
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_one_signature_s_code_is_never_run_for_another(compiles, tmp_path):
    assert compiles(0.25)
    for_whole, for_real = sorted(tmp_path.rglob("*.nbc"))
    for_whole.replace(for_real)
    assert compiles(0.25)


def test_a_read_only_cache_is_used_and_what_it_lacks_is_saved_elsewhere(compiles, tmp_path, monkeypatch):
    # Permissions would not stop root.
    monkeypatch.setattr(os, "access", lambda path, _: not Path(path).is_relative_to(tmp_path / "cache"))
    assert [compiles(), compiles(0.25), compiles(0.25)] == [False, True, False]
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 1


def test_a_cache_that_cannot_be_saved_does_not_stop_the_kernel(compiles, tmp_path):
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert [compiles(), compiles()] == [True, True]
