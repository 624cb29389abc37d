"""What a release has stored opens whole, and its unfinished jobs end as that release ended their twins."""

import httpx
import pytest

from compactloc_cli.client import Client
from tests.api.samples import KEY
from tests.release import dumps
from tests.servers import Deployment, Valkey, new_database, postgres  # noqa: F401

SIGNED = {"Authorization": f"Bearer {KEY}"}


def within(old, new):
    """`new`, without the keys that were added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: within(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [within(*pair) for pair in zip(old, new, strict=True)]
    return new


def answer(job):
    result = job.result
    # Among placements of equal cost, only the paper's methods promise which one they give.
    sites = job.problem["method"] == "paper" and result.sites
    return job.state, result.status, pytest.approx(result.objective or result.min_budget), sites


@pytest.mark.parametrize("release", dumps.RELEASES, ids=lambda release: release.name)
def test_a_release_s_database_opens_whole_and_finishes(release, new_database):  # noqa: F811
    url = new_database()
    dumps.load(release, url)
    with (
        Valkey() as valkey,
        Deployment(url, valkey.url, workers=0, env={"COMPACTLOC_API_KEYS": KEY}) as deployment,
        httpx.Client(base_url=f"{deployment.url}/v1/", headers=SIGNED, trust_env=False, timeout=120) as http,
        Client(deployment.url, api_key=KEY) as client,
    ):
        for request, old in dumps.read_lines(release / "answers.jsonl"):
            assert within(old, http.request(**request).json()) == old

        batches = [batch.id for batch in client.batches()]
        for key in release.glob("viewer.key"):
            with Client(deployment.url, api_key=key.read_text()) as viewer:
                assert [batch.id for batch in viewer.batches()] == batches
        before = {job.name: job for batch in batches for job in client.jobs(batch)}
        for job in before.values():
            assert http.get(f"{deployment.url}/jobs/{job.id}").status_code == 200
        # The upload that is kept beside an uneven matrix still gives the other instances.
        larger = before["exact matrix: undisturbed"]
        smaller = client.submit([larger.problem | {"instance": larger.instance, "symmetrize": "min"}])
        client.retry_job(before["exact matrix: doomed"].id)

        if url.startswith("sqlite") != (dumps.RELEASES.index(release) % 2 == 0):
            return  # Finishing takes longest, and depends on the stored rounds, which both kinds hold alike.
        dumps.end_leases(url)
        deployment.run("worker", "--concurrency", 1)
        for batch in (*batches, smaller.id):
            client.wait(batch, timeout=240)
        for name, job in before.items():
            if job.state in ("done", "cancelled"):
                assert client.job(job.id) == job
            else:
                twin = before[f"{name.partition(':')[0]}: undisturbed"]
                assert answer(client.job(job.id)) == answer(twin), name
        assert client.job(smaller.jobs[0]).result.objective < larger.result.objective
