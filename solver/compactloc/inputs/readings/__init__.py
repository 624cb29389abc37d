"""What every format ends in: a `Reading`, which is sites with a distance, and the ways to build one."""
