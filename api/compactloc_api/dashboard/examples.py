"""Running the examples with one click."""

from pathlib import Path

from fastapi import APIRouter, Response

from compactloc_api.dashboard.rendering import go_to
from compactloc_api.routes.requests import TheIntake
from compactloc_api.uploads import Files

router = APIRouter()

# In the repository this folder is a link to examples/. A wheel holds the files themselves.
_JOBS = Path(__file__).with_name("example_files") / "jobs.csv"


@router.post("/examples")
def run_examples(intake: TheIntake) -> Response:
    from compactloc.inputs.jobfile import JobRow, batch_jobs, read_jobs

    def upload(row: JobRow) -> str:
        return intake.add_instance(Files(row.sources), row.reading).id

    batch = intake.add_batch(batch_jobs(read_jobs(_JOBS), upload), "Examples (made-up data)")
    return go_to(f"/batches/{batch.id}")
