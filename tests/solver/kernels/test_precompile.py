"""A kernel that the image lacks is compiled at every start of a worker on a read-only root."""

import importlib
import pkgutil
import subprocess
import sys

from numba.extending import is_jitted

from compactloc import kernels
from compactloc.running.precompile import precompile


def kernels_left_out():
    """Those that were neither used nor compiled as a part of another."""
    precompile()
    modules = [
        importlib.import_module(f"{kernels.__name__}.{one.name}")
        for one in pkgutil.iter_modules(kernels.__path__)
    ]
    functions = {name: one for module in modules for name, one in vars(module).items() if callable(one)}
    found = {one for one in functions.values() if is_jitted(one)}
    reached = [one for one in found if one.signatures]
    for one in reached:
        code = getattr(getattr(one, "py_func", one), "__code__", None)
        reached += {functions[name] for name in (code.co_names if code else ()) if name in functions} - set(
            reached
        )
    return sorted(one.__name__ for one in found - set(reached))


def test_precompiling_reaches_every_kernel():
    # In a new process, where no other test has used one.
    assert subprocess.check_output([sys.executable, __file__], text=True) == "[]\n"


if __name__ == "__main__":
    print(kernels_left_out())
