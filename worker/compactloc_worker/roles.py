"""The worker and Flower roles. Each imports only what it needs, and runs until SIGTERM or SIGINT."""

from compactloc.errors import CompactlocError
from compactloc_worker.logs import start_logging
from compactloc_worker.settings import Settings


def run_worker(settings: Settings, concurrency: int | None = None) -> None:
    """Run tasks in `concurrency` processes, by default one a core. On SIGTERM running tasks finish first."""
    from compactloc_worker.health import refuse_wrong_broker
    from compactloc_worker.pool import run_pool

    start_logging(settings)
    refuse_wrong_broker(settings)
    run_pool(settings, concurrency)


def check_worker(settings: Settings) -> None:
    """Raise, with the reason, unless a worker process on this host can take work."""
    from compactloc_db import Store
    from compactloc_db.roster import Roster, this_host
    from compactloc_worker.health import check_servers

    with Store(settings.database) as store:
        check_servers(store, settings)
        roster = Roster(store.database)
        if not roster.count(this_host()):
            silence = "no worker on this host has reported to the database lately"
            raise CompactlocError("; ".join(roster.troubles(this_host())) or silence)


def run_flower(settings: Settings, host: str = "127.0.0.1", port: int = 5555) -> None:
    """Serve Flower. On any address but loopback it needs `COMPACTLOC_FLOWER_AUTH`."""
    from compactloc_worker.monitor import serve_flower

    start_logging(settings)
    serve_flower(settings, host, port)
