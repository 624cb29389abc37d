"""The pages that people use in a browser. They are rendered here, and `access.Gate` guards them."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from compactloc_api.access import STATIC_PREFIX
from compactloc_api.dashboard import batches, error_pages, examples, images, jobs, sign_in, submitting


def install(app: FastAPI) -> None:
    """Add the pages to an application whose error handlers are in place."""
    for routes in (batches, jobs, images, submitting, examples, sign_in):
        app.include_router(routes.router, include_in_schema=False)
    app.mount(STATIC_PREFIX.rstrip("/"), StaticFiles(directory=Path(__file__).with_name("static")))
    error_pages.install(app)
