"""`python -m compactloc_cli`, the same as the `compactloc` command."""

from compactloc_cli.main import main

if __name__ == "__main__":
    main()
