"""Made-up files, and jobs that are put into any state without a worker."""

from sqlalchemy import update

from compactloc.model.problem import Problem
from compactloc.model.result import Measures, Result
from compactloc_db import State, transitions
from compactloc_db.models import Job
from tests.service.workload import Case, regions

KEY = "made-up-key-for-tests"
FLOWER = "http://localhost:5555/"

# Oslo and Bergen are the cheapest pair, and the only one more than 30 ms apart.
PRICES = (
    "from,to,price\nOslo,Bergen,1\nOslo,Malmö,2\nOslo,Turku,5\n"
    "Bergen,Malmö,4\nBergen,Turku,6\nMalmö,Turku,3\n"
)
PINGS = (
    "from,to,best,worst\nOslo,Bergen,1,90\nOslo,Malmö,1,20\nOslo,Turku,1,25\n"
    "Bergen,Malmö,1,30\nBergen,Turku,1,28\nMalmö,Turku,1,10\n"
)


def file(name, text):
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def queue(store, problems, names=(), name=None):
    """A batch of jobs on one small instance."""
    names = [*names, *[None] * len(problems)]
    jobs = [
        Case(regions(20), Problem(**fields)).job(store, name=one)
        for fields, one in zip(problems, names, strict=False)
    ]
    return store.batches.submit(jobs, name)


def finish(store, id, objective, status="optimal", history=None, **fields):
    placed = {}
    if objective is not None:
        measures = Measures(objective, objective, objective)
        placed = {
            "sites": ["s0", "s1"],
            "cost": measures,
            "delay": measures,
            "gap": 0,
            "lower_bound": objective,
        }
    result = Result(status=status, objective=objective, seconds=1, **{"notes": []} | placed | fields)
    values = transitions.ENDED | transitions.result_columns(result.to_dict()) | {"history": history}
    batch_id = store.jobs.get(id).batch_id
    with store.database.write() as connection:
        connection.execute(update(Job).filter_by(id=id).values(state=State.DONE, **values))
        transitions.count(connection, batch_id, State.DONE, 1)


def fail(store, id, cause):
    with store.database.write() as connection:
        transitions.fail(connection, RuntimeError(cause), Job.id == id)
