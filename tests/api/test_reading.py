"""How an upload is read, and read again for a job that needs it otherwise."""

import csv
import gzip
import io

import pandas as pd
import pytest

from compactloc.inputs.loading import load_instance
from compactloc.model.storage import dump_instance
from compactloc_api.uploads import Tables, pack_upload
from compactloc_db import Store
from tests.api.samples import finished_jobs, refusal, upload

UNEVEN = {"cost": [[0, 1], [9, 0]]}
POINTS = "x,y,code,town\n0,0,A,Ayr\n3,4,B,Bath\n9,9,C,Cork\n"


def cost_and_delay(http, *jobs):
    done = finished_jobs(http, [{"p": 2} | job for job in jobs])
    return [(job["result"]["objective"], job["result"]["delay"]["sum"]) for job in done], done


def test_json_needs_no_cost_and_its_attributes_outlast_another_reading(http):
    instance = upload(http, {"delay": UNEVEN["cost"], "attributes": {"rent": [3, 4]}})
    assert cost_and_delay(http, {"instance": instance, "site_cost": "rent", "symmetrize": "min"})[0] == [
        (7, 1)
    ]


def test_a_maximising_job_gets_the_cautious_values_unless_a_rule_was_chosen(http):
    plain, chosen = upload(http, UNEVEN), upload(http, UNEVEN | {"symmetrize": "max"})
    found, jobs = cost_and_delay(
        http,
        {"instance": plain, "maximize": "sum"},
        {"instance": plain},
        {"instance": plain, "maximize": "sum", "symmetrize": "max"},
        {"instance": chosen, "maximize": "sum"},
    )
    assert found == [(1, 9), (9, 9), (9, 9), (9, 9)]
    # Asked again from the job's own instance, each direction still gets its own.
    again = [{"instance": job["instance"]} | ask for job in jobs[:1] for ask in ({}, {"maximize": "sum"})]
    assert cost_and_delay(http, *again)[0] == [(9, 9), (1, 9)]


def test_so_does_one_on_an_instance_that_did_not_record_how_it_was_read(http, service):
    instance = load_instance([[0, 2], [7, 0]])
    id, data = dump_instance(instance)
    with Store(service.database_url) as store:
        store.instances.put(id, data, instance.shape, {}, "max", pack_upload(Tables(cost=[[0, 2], [7, 0]])))
    assert cost_and_delay(http, {"instance": id, "maximize": "sum"}, {"instance": id})[0] == [(2, 7), (7, 7)]


@pytest.mark.parametrize("name", ["towns.csv", "towns.csv.gz", "towns.parquet"])
def test_a_file_is_read_as_its_fields_say(http, name):
    data = {
        "csv": POINTS.encode(),
        "gz": gzip.compress(POINTS.encode()),
        "parquet": pd.read_csv(io.StringIO(POINTS)).to_parquet(),
    }[name.rpartition(".")[2]]
    fields = {"name_column": "town", "metric": "manhattan"}
    instance = http.post("/v1/instances", files={"cost": (name, data)}, data=fields).json()["id"]
    [job] = finished_jobs(http, [{"instance": instance, "p": 2}])
    assert (job["result"]["sites"], job["result"]["objective"]) == (["Ayr", "Bath"], 7)


def test_reading_again_keeps_the_rest_of_how_it_was_read(http):
    answer = http.post("/v1/instances", files={"cost": ("m.csv", "0,1\n9,0\n")}, data={"number_from": "0"})
    found, [job] = cost_and_delay(http, {"instance": answer.json()["id"], "maximize": "minimum"})
    assert (found, job["result"]["sites"]) == ([(1, 9)], ["0", "1"])


def test_json_rows_can_be_points(http):
    instance = upload(http, {"cost": [[0, 0], [3, 4], [9, 9]], "metric": "euclidean", "number_from": 0})
    [job] = finished_jobs(http, [{"instance": instance, "p": 2}])
    assert (job["result"]["sites"], job["result"]["objective"]) == (["0", "1"], 5)


def test_what_belongs_to_the_upload_is_refused_in_a_job_and_checked_in_the_upload(http):
    jobs = [{"instance": upload(http), "p": 2, "metric": "cosine"}]
    assert refusal(http.post("/v1/batches", json={"jobs": jobs}), 422)["field"] == "metric"
    for field, value in [("number_from", 2), ("number_from", "one"), ("metric", "taxi")]:
        for body in ({"json": UNEVEN | {field: value}}, {"files": {"cost": POINTS}, "data": {field: value}}):
            assert refusal(http.post("/v1/instances", **body), 422)["field"] == field


def test_a_list_of_sites_opens_no_file(http, tmp_path):
    (tmp_path / "sites.txt").write_text("a\nb\n")
    jobs = [{"instance": upload(http), "p": 2, "only": [f"@{tmp_path}/sites.txt"]}]
    assert "no site is named" in refusal(http.post("/v1/batches", json={"jobs": jobs}), 422)["detail"]


def test_a_frontier_is_a_job_whose_points_are_in_the_downloads(http):
    instance = upload(http)
    frontier, single = finished_jobs(
        http, [{"instance": instance, "p": 3, "frontier": "diameter"}, {"instance": instance, "p": 3}]
    )
    assert [(point["delay"]["diameter"], point["objective"]) for point in frontier["frontier"]] == [
        (10, 13),
        (50, 4),
    ]
    assert (frontier["result"]["objective"], single["frontier"]) == (4, None)
    assert "frontier" not in frontier["result"]
    rows = csv.DictReader(io.StringIO(http.get(f"/v1/batches/{single['batch']}/results.csv").text))
    assert [(row["id"], row["point"], row["frontier"], row["sites"]) for row in rows] == [
        (frontier["id"], "1", "diameter", "b|c|d"),
        (frontier["id"], "2", "diameter", "a|b|c"),
        (single["id"], "", "", "a|b|c"),
    ]
