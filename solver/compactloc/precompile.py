"""`python -m compactloc.precompile` compiles the kernels ahead of their first use."""

from compactloc.running.precompile import precompile

if __name__ == "__main__":
    precompile()
