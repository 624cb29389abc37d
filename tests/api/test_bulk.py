"""A batch whose results are too large to hold at once."""

import psutil

from tests.api.samples import connect, submit, upload
from tests.servers import Deployment, Valkey

JOBS = 30_000


def test_a_large_batch_is_accepted_paged_exported_and_cancelled(tmp_path):
    with (
        Valkey() as broker,
        Deployment(f"sqlite:///{tmp_path}/jobs.db", broker.url, workers=0, apis=2) as service,
        connect(service.urls[0]) as writer,
        connect(service.urls[1]) as reader,
    ):
        instance = upload(writer)
        batch = submit(writer, [{"instance": instance, "p": 2, "name": f"{n:0900}"} for n in range(JOBS)])
        assert len(set(batch["jobs"])) == batch["counts"]["queued"] == JOBS
        path = f"/v1/batches/{batch['id']}"

        first = reader.get(f"{path}/jobs?limit=1000").json()
        second = reader.get(f"{path}/jobs", params={"limit": 1000, "cursor": first["next"]}).json()
        assert [job["id"] for job in first["items"] + second["items"]] == batch["jobs"][:2000]

        # The second API process never held the batch, so any growth is the export's. The text alone is 30 MB.
        process = psutil.Process(service.apis[1].process.pid)
        before = peak = process.memory_info().rss
        lines = 0
        with reader.stream("GET", f"{path}/results.csv") as download:
            for chunk in download.iter_bytes():
                lines += chunk.count(b"\n")
                peak = max(peak, process.memory_info().rss)
        assert lines == JOBS + 1
        assert peak - before < 25 * 2**20

        cancelled = writer.post(f"{path}/cancel").json()
        assert cancelled["finished"] and cancelled["counts"]["cancelled"] == JOBS
