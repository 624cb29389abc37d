"""What the process that roles are forked from does once for them all."""

import gc

import compactloc_api.server  # noqa: F401
import compactloc_cli.main  # noqa: F401
import compactloc_worker.pool  # noqa: F401
from compactloc.running.precompile import precompile

precompile()
gc.freeze()
