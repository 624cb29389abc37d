"""Options that commands of several kinds take."""

from pathlib import Path
from typing import Annotated

from typer import Option

DATA_DIR = Path(".compactloc")

AsJson = Annotated[bool, Option("--json", help="Print only JSON on standard output.")]
Workers = Annotated[int | None, Option(metavar="N", min=1, help="Tasks to run at once. Default: one a core.")]
Url = Annotated[
    str | None, Option(metavar="U", help="The service. Default: COMPACTLOC_URL, or that of 'up'.")
]
Out = Annotated[Path | None, Option(metavar="FILE", help="Also write the results, as .csv or .jsonl.")]
