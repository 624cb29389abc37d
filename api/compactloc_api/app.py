"""The web application: routes, guards and the dispatcher's thread."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from pydantic import TypeAdapter

from compactloc_api import dashboard, errors
from compactloc_api.access import Gate
from compactloc_api.body_limit import BodyLimit
from compactloc_api.keyring import Keyring
from compactloc_api.routes import batches, instances, jobs, monitoring
from compactloc_api.settings import ApiSettings
from compactloc_api.waiters import Waiters
from compactloc_db import Store
from compactloc_worker.dispatcher import Dispatcher

_REFUSAL = {
    "description": "The request was refused, or the service cannot answer it now.",
    "content": {errors.MEDIA_TYPE: {"schema": TypeAdapter(errors.Refusal).json_schema()}},
}


def create_app(settings: ApiSettings) -> FastAPI:
    """The application. Its `state` has `settings`, `store`, `keyring`, `waiters` and `dispatcher`."""
    app = FastAPIOffline(
        title="compactloc",
        summary="Which p of n sites are cheapest together, within a budget on how far apart they may be?",
        version=version("compactloc"),
        lifespan=_dispatching,
        redoc_url=None,
        static_url="/docs/assets",
        # Swagger UI would otherwise send the document's address to a validator on another host.
        swagger_ui_parameters={"validatorUrl": None},
        responses={"default": _REFUSAL},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.settings = settings
    app.state.store = store = Store(settings.database)
    app.state.dispatcher = Dispatcher(store, settings)
    app.state.keyring = keyring = Keyring(settings.keys, store.keys)
    app.state.waiters = Waiters(store)
    errors.install(app)
    for routes in (instances, batches, jobs, monitoring):
        app.include_router(routes.router)
    dashboard.install(app)
    _declare_keys(app)
    app.add_middleware(BodyLimit)
    app.add_middleware(Gate, keyring=keyring)  # added last, so it runs first
    return app


@asynccontextmanager
async def _dispatching(app: FastAPI) -> AsyncIterator[None]:
    with app.state.store, app.state.dispatcher:
        yield


def _declare_keys(app: FastAPI) -> None:
    """Say in the OpenAPI document what `Gate` asks for, which FastAPI cannot see in middleware."""
    describe = app.openapi

    def described() -> dict[str, Any]:
        document = describe()
        document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"key": []}]
        return document

    app.openapi = described  # type: ignore[method-assign]
