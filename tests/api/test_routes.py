"""Good requests, through a real broker and worker, to a service with no keys."""

import csv
import io
import json
import re
import zipfile

import pytest
from prometheus_client.parser import text_string_to_metric_families

from compactloc.inputs.loading import load_instance
from compactloc_api.uploads import unpack_upload
from tests.api.samples import TABLES, finished_jobs, refusal, submit, upload
from tests.servers import wait_for

PAIRS = b"src,dst,price,rtt\na,b,1,50\nb,a,9,50\na,c,4,30\nb,c,5,10\n"


def test_a_batch_comes_back_as_placements_in_order(http):
    instance = upload(http)
    jobs = finished_jobs(
        http,
        [
            {"instance": instance, "p": 3, "name": "free"},
            {"instance": instance, "p": 3, "max_diameter": 10, "priority": "high", "units_per_task": 1},
            {"instance": instance, "p": 3, "max_diameter": 5},
        ],
    )
    assert [(job["state"], job["progress"]) for job in jobs] == [("done", 1)] * 3
    assert [job["result"]["sites"] for job in jobs] == [["a", "b", "c"], ["b", "c", "d"], None]
    assert [job["name"] for job in jobs] == ["free", None, None]
    assert jobs[1]["priority"] == "high" and jobs[1]["tasks"] >= 1
    assert http.get(f"/v1/jobs/{jobs[1]['id']}").json() == jobs[1]


def test_the_same_content_gets_the_same_id(http):
    uneven = {"sites": ["x", "y"], "cost": [[0, 1], [2, 0]]}
    for tables in (TABLES, uneven):
        respelled = json.dumps(dict(reversed(tables.items())), indent=3).replace(" 1,", " 1.0,")
        again = http.post("/v1/instances", content=respelled, headers={"Content-Type": "application/json"})
        assert again.json()["id"] == upload(http, tables)
    names = [
        http.post(
            "/v1/instances",
            files={"cost": (name, PAIRS)},
            data={"cost_kind": "pairs", "cost_column": "price"},
        )
        for name in ("one.csv", "two.CSV")
    ]
    assert names[0].json()["id"] == names[1].json()["id"]
    assert http.get(names[0].headers["location"]).json() == names[0].json()
    assert upload(http, TABLES | {"sites": list("wxyz")}) != upload(http)


def test_files_go_in_with_columns_and_groups(http):
    files = {
        "cost": ("pairs.csv", PAIRS),
        "groups": ("racks.csv", b"site,row,rack\na,1,r1\nb,1,r2\nc,1,r1\n"),
    }
    fields = {
        "cost_kind": "pairs",
        "cost_column": "price",
        "delay_kind": "pairs",
        "delay_column": "rtt",
        "groups_column": "rack",
    }
    instance = http.post("/v1/instances", files=files, data=fields).json()["id"]
    free, spread = finished_jobs(
        http, [{"instance": instance, "p": 2, "max_per_group": most} for most in (None, 1)]
    )
    assert (free["result"]["sites"], free["result"]["delay"]["sum"]) == (["a", "c"], 30)
    assert (spread["result"]["sites"], spread["result"]["delay"]["sum"]) == (["b", "c"], 10)


@pytest.mark.parametrize("groups", [{"a": "x", "b": "x", "c": "y", "d": "z"}, ["x", "x", "y", "z"]])
def test_groups_go_in_as_json(http, groups):
    instance = upload(http, TABLES | {"groups": groups})
    [job] = finished_jobs(http, [{"instance": instance, "p": 3, "max_per_group": 1}])
    assert job["result"]["sites"] == ["b", "c", "d"]


@pytest.mark.parametrize("as_file", [False, True])
def test_a_job_may_symmetrize_otherwise_than_its_upload(http, as_file):
    def uploaded(least, **more):
        if not as_file:
            return upload(http, {"cost": [[0, least], [9, 0]], **more})
        files = {"cost": ("cost.csv", f"src,dst,price\na,b,{least}\nb,a,9\n")}
        return http.post("/v1/instances", files=files, data=more).json()["id"]

    jobs = [{"instance": uploaded(1), "p": 2, "symmetrize": how} for how in (None, "max", "mean", "min")]
    # Equal to the first under max, which must not lend it the first's least value.
    jobs.append({"instance": uploaded(3), "p": 2, "symmetrize": "min"})
    jobs += [{"instance": uploaded(1, symmetrize="min"), "p": 2, "symmetrize": how} for how in (None, "max")]
    assert [job["result"]["objective"] for job in finished_jobs(http, jobs)] == [9, 9, 5, 1, 3, 1, 9]


@pytest.mark.parametrize(
    "parts",
    [
        {"tables.json": '{"sites":null,"cost":[[0,1],[9,0]],"delay":null,"groups":null,"symmetrize":null}'},
        {
            "manifest.json": '{"cost": {"name": "cost.csv", "kind": "pairs", "column": "price"}}',
            "cost": "src,dst,price\na,b,1\nb,a,9\n",
        },
    ],
)
def test_an_upload_as_the_first_release_kept_it_still_opens(parts):
    kept = io.BytesIO()
    with zipfile.ZipFile(kept, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    instance = load_instance(**unpack_upload(kept.getvalue()).sources, symmetrize="min")
    assert instance.cost.values.tolist() == [[0, 1], [1, 0]]


def test_downloads_hold_every_job_and_no_formula(http):
    sites = ["=1+1", "@b", "c|d", 'São, "P"\nx']
    instance = upload(http, TABLES | {"sites": sites})
    names = ["=cmd()", "+1", "-1", " @x", "\t=1", "plain"]
    jobs = finished_jobs(
        http,
        [
            {
                "instance": instance,
                "p": 2 + 2 * (name == "plain"),
                "exclude": [] if name == "plain" else ["c|d"],
                "name": name,
            }
            for name in names
        ],
    )
    download = http.get(f"/v1/batches/{jobs[0]['batch']}/results.csv")
    assert download.headers["content-type"] == "text/csv; charset=utf-8"
    rows = list(csv.DictReader(io.StringIO(download.text, newline="")))
    assert [row["name"] for row in rows] == ["'=cmd()", "'+1", "'-1", "' @x", "'\t=1", "plain"]
    assert (rows[0]["sites"], rows[0]["objective"], rows[0]["delay_sum"]) == ("'=1+1|@b", "1.0", "50.0")
    assert json.loads(rows[-1]["sites"]) == sites
    lines = http.get(f"/v1/batches/{jobs[0]['batch']}/results.jsonl").text.splitlines()
    assert [json.loads(line) for line in lines] == jobs


def test_cancel_and_retry_leave_a_done_job_alone(http):
    [job] = finished_jobs(http, [{"instance": upload(http), "p": 2}])
    for action in ("cancel", "retry"):
        assert http.post(f"/v1/jobs/{job['id']}/{action}").json() == job
        assert http.post(f"/v1/batches/{job['batch']}/{action}").json()["counts"]["done"] == 1


def test_metrics_count_the_work(http):
    def figures():
        families = text_string_to_metric_families(http.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}

    before = figures()
    finished_jobs(http, [{"instance": upload(http), "p": 2}] * 3)
    after = figures()
    for name in (("compactloc_jobs_done_total",), ("compactloc_jobs", "done")):
        assert after[name] == before[name] + 3
    assert after["compactloc_backlog_jobs",] == after["compactloc_oldest_waiting_job_seconds",] == 0
    wait_for(lambda: figures()["compactloc_dispatcher_step_age_seconds",] < 1)
    assert after["compactloc_throughput_jobs_per_second",] > 0
    assert after["compactloc_job_latency_seconds", "0.5"] > 0


def test_deleting_takes_the_batch_and_its_own_instance(http):
    shared, own = upload(http), upload(http, {"cost": [[0, 77], [77, 0]]})
    [kept] = finished_jobs(http, [{"instance": shared, "p": 2}])
    batch = submit(http, [{"instance": instance, "p": 2} for instance in (shared, own)])
    assert http.delete(f"/v1/batches/{batch['id']}").json() == {"batches": 1, "instances": 1}
    for path in (f"batches/{batch['id']}", f"jobs/{batch['jobs'][0]}", f"instances/{own}"):
        refusal(http.get(f"/v1/{path}"), 404)
    refusal(http.delete("/v1/batches"), 422)
    assert http.delete("/v1/batches?older_than=3600").json() == {"batches": 0, "instances": 0}
    assert http.get(f"/v1/jobs/{kept['id']}").status_code == 200
    assert http.delete("/v1/batches?older_than=0").json()["batches"] >= 1
    assert http.get("/v1/batches").json() == {"items": [], "next": None}


def test_the_docs_page_loads_only_from_the_service(http):
    page = http.get("/docs").text
    addresses = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(addresses) >= 2 and "://" not in page
    assert all(http.get(address).status_code == 200 for address in addresses)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "127.0.0.1.elsewhere.example:8000"},
        {"Host": "localhost:80@elsewhere.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ],
)
def test_without_keys_other_sites_are_refused(http, headers):
    for path in ("/v1/batches", "/healthz"):
        refusal(http.get(path, headers=headers), 403)
    refusal(http.post("/v1/instances", json=TABLES, headers=headers), 403)


def test_without_keys_this_machine_is_served(http, service):
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    for headers in ({"Host": "localhost:9"}, {"Host": "[::1]:9"}, {"Origin": service.url}, link):
        assert http.get("/v1/batches", headers=headers).status_code == 200
    refusal(http.post("/v1/instances", json=TABLES, headers=link), 403)


def test_without_keys_it_listens_on_loopback_alone(service):
    with service.run("serve", "--host", "0.0.0.0", "--port", 0) as api:
        assert api.process.wait(60) == 2
    assert "COMPACTLOC_API_KEYS" in api.log.read_text()
