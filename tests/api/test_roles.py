"""What each role may do, on every route and page that the application has."""

import re
from contextlib import ExitStack
from functools import cache
from types import SimpleNamespace

import pytest
from fastapi.routing import iter_route_contexts

from compactloc_api.access import SESSION_COOKIE
from compactloc_api.app import create_app
from compactloc_api.settings import ApiSettings
from compactloc_db import Role, Store
from tests.api.samples import KEY, TABLES, connect, refusal, submit, upload
from tests.dashboard.made_up import fail, finish

APP = create_app(ApiSettings(database_url="sqlite:///unused.db", broker_url="redis://127.0.0.1:1"))
# A mounted folder has no methods of its own.
ROUTES = sorted(
    (method, route.path if route.methods else f"{route.path}/mark.svg")
    for route in iter_route_contexts(APP.routes)
    for method in route.methods or ["GET"]
)
FOR_ANYONE = {"/healthz", "/readyz", "/sign-in", "/static/mark.svg"}
PEOPLE = {"alice": Role.USER, "bob": Role.USER, "vera": Role.VIEWER, "root": Role.ADMIN}
HTML = {"Accept": "text/html"}


@pytest.fixture(scope="module")
def store(idle):
    with Store(idle.database_url) as store:
        yield store


@pytest.fixture(scope="module")
def team(idle, store):
    """A client for each name, for the key in the settings, and for someone with no key."""
    keys = {name: store.keys.add(name, role) for name, role in PEOPLE.items()} | {"old": KEY, "nobody": None}
    with ExitStack() as stack:
        clients = {name: stack.enter_context(connect(idle.url, key)) for name, key in keys.items()}
        yield SimpleNamespace(**clients, keys=keys, url=idle.url)
    assert [key for key in keys.values() if key and key in idle.logs()] == []
    assert "Traceback" not in idle.logs()


def work_of(http, store):
    """The ids of a new batch, which has a queued and a failed job."""
    instance = upload(http, TABLES | {"sites": ["secret-a", "b", "c", "d"]})
    batch = submit(http, [{"instance": instance, "p": 2, "name": "secret-job"}] * 2)
    fail(store, batch["jobs"][1], "secret-cause")
    return {"instances": instance, "batches": batch["id"], "jobs": batch["jobs"][0]}


def call(http, method, path, ids, **options):
    """A route with a parameter that is not known here raises, and so cannot pass unnoticed."""
    kind = re.search(r"(\w+)/\{id\}", path)
    address = path.format(format="svg", **({"id": ids[kind[1]]} if kind else {}))
    return http.request(method, address, params={"older_than": 0}, **options)


@cache
def signed_in(url, key):
    with connect(url) as http:
        cookie = http.post("/sign-in", data={"key": key}).headers["set-cookie"]
    assert key not in cookie and "HttpOnly" in cookie
    return {"Cookie": cookie.partition(";")[0]}


def test_the_list_of_routes_has_the_api_and_the_pages():
    assert {("DELETE", "/v1/batches/{id}"), ("POST", "/jobs/{id}/cancel"), ("GET", "/docs")} < set(ROUTES)


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_each_role_on_each_route(team, store, method, path):
    ids, changes = work_of(team.alice, store), method not in ("GET", "HEAD")
    if method == "DELETE":  # which by age takes only what has finished
        team.alice.post(f"/v1/batches/{ids['batches']}/cancel")
    before = store.batches.page(1000, owner="alice")
    assert (call(team.nobody, method, path, ids).status_code == 401) == (path not in FOR_ANYONE)

    for viewing in (
        call(team.vera, method, path, ids),
        call(team.nobody, method, path, ids, headers=signed_in(team.url, team.keys["vera"]) | HTML),
    ):
        if path not in ("/sign-in", "/sign-out"):
            assert (viewing.status_code == 403) == changes
        assert "has the id" not in viewing.text
        assert re.findall(r"<button[^>]*>(Cancel|Retry|Submit|Read|Run|Yes)", viewing.text) == []

    for http, headers in ((team.bob, {}), (team.nobody, signed_in(team.url, team.keys["bob"]) | HTML)):
        prying = call(http, method, path, ids, headers=headers)
        assert "secret-" not in prying.text and "alice" not in prying.text
        if "{id}" in path:
            unknown = {kind: f"no_{id}" for kind, id in ids.items()}
            missing = call(http, method, path, unknown, headers=headers).text.replace("no_", "")
            assert (prying.status_code, prying.text) == (404, missing) and "has the id" in missing
        else:
            assert [id for id in ids.values() if id in prying.text] == []
    assert store.batches.page(1000, owner="alice") == before
    assert team.alice.get(f"/v1/instances/{ids['instances']}").status_code == 200

    for name in ("alice", "root", "old"):
        answer = call(
            getattr(team, name), method, path, work_of(team.alice, store) if method == "DELETE" else ids
        )
        refused = (name, path) == ("alice", "/metrics") or (method, path) == ("POST", "/sign-in")
        assert (answer.status_code in (401, 403)) == refused
        assert answer.status_code < 500 and "has the id" not in answer.text


def test_a_user_cannot_name_anothers_work_in_a_body_or_a_query(team, store):
    theirs, own = work_of(team.alice, store), upload(team.bob)
    jobs = [{"instance": instance, "p": 2} for instance in (own, theirs["instances"])]
    assert "no instance" in refusal(team.bob.post("/v1/batches", json={"jobs": jobs}), 422)["detail"]
    refusal(team.bob.get(f"/instances/{own}?like={theirs['jobs']}"), 404)
    refusal(team.bob.get(f"/v1/batches?cursor={theirs['batches']}"), 422)
    assert team.bob.get("/v1/batches?owner=alice").json()["items"] == []
    assert submit(team.root, jobs)["owner"] == "root"


def test_each_owner_has_their_own_idempotency_keys(team):
    def send(http, p):
        jobs = [{"instance": upload(http), "p": p}]
        return http.post("/v1/batches", json={"jobs": jobs}, headers={"Idempotency-Key": "nightly"})

    first = [send(http, p).json() for http, p in ((team.alice, 2), (team.bob, 2), (team.old, 3))]
    assert [batch["owner"] for batch in first] == ["alice", "bob", "_admin"]
    assert send(team.bob, 2).json()["id"] == first[1]["id"]
    refusal(send(team.bob, 3), 409)


def test_a_second_owner_of_an_instance_sees_nothing_of_the_first_ones_upload(team, store):
    def send(http, spare_link, symmetrize):
        links = f"from,to,km\ns0,s1,1\ns1,s2,1\ns2,s3,1\n{spare_link}\n"
        fields = {"cost_kind": "links", "symmetrize": symmetrize}
        instance = http.post("/v1/instances", files={"cost": ("links.csv", links)}, data=fields).json()
        [job] = submit(http, [{"instance": instance["id"], "p": 2}])["jobs"]
        finish(store, job, 1.0)
        drawn = http.get(f"/jobs/{job}/placement.svg").text
        return instance["id"], instance["symmetrize"], "along the links" in drawn

    id, *told = send(team.alice, "s0,s3,3", "min")
    assert told == ["min", True]
    assert send(team.bob, "s0,s2,2", "mean") == (id, "mean", False)
    assert send(team.root, "s0,s3,3", "max") == (id, "max", True)


def test_a_job_may_have_its_owners_upload_read_again(team):
    id = upload(team.bob, {"cost": [[0, 3], [8, 0]]})
    [job] = submit(team.bob, [{"instance": id, "p": 2, "symmetrize": "min"}])["jobs"]
    other = f"/v1/instances/{team.bob.get(f'/v1/jobs/{job}').json()['instance']}"
    assert team.bob.get(other).json()["symmetrize"] == "min"
    refusal(team.alice.get(other), 404)


def test_revoking_ends_a_key_and_its_sessions_and_the_name_keeps_its_work(team, store, idle):
    team.keys["carol"] = store.keys.add("carol", Role.USER)
    session = signed_in(team.url, team.keys["carol"])
    with connect(idle.url, team.keys["carol"]) as carol:
        batch = f"/v1/batches/{work_of(carol, store)['batches']}"
        assert team.nobody.get(batch, headers=session).status_code == 200
        ends, _, rest = session["Cookie"].partition("=")[2].partition(".")
        for forged in (f"{int(ends) + 1}.{rest}", f"{ends}.{rest[:64]}"):
            refusal(team.nobody.get(batch, headers={"Cookie": f"{SESSION_COOKIE}={forged}"}), 401)
        store.keys.revoke("carol")
        refusal(carol.get(batch), 401)
    with connect(idle.url, store.keys.add("carol", Role.USER)) as carol:
        assert carol.get(batch).status_code == 200
    refusal(team.nobody.get(batch, headers=session), 401)


def test_the_log_says_who_submitted_cancelled_and_deleted_whose_work(team, store, idle):
    ids = work_of(team.alice, store)
    team.alice.post(f"/jobs/{ids['jobs']}/cancel")
    team.root.post(f"/v1/batches/{ids['batches']}/cancel")
    team.old.delete(f"/v1/batches/{ids['batches']}")
    assert re.findall(rf"\S+ \w+ \w+ {ids['batches']}.*", idle.logs()) == [
        f"alice submitted batch {ids['batches']}, owner alice: 2 jobs",
        f"alice cancelled job {ids['jobs']}, owner alice",
        f"root cancelled batch {ids['batches']}, owner alice: 0 jobs",
        f"_admin deleted batch {ids['batches']}, owner alice",
    ]


def test_the_list_of_batches_is_filtered_in_the_api_and_the_dashboard(team):
    def named(http, name):
        jobs = [{"instance": upload(http), "p": 2}]
        return http.post("/v1/batches", json={"name": name, "jobs": jobs}).json()["id"]

    a, b, c = named(team.alice, "Trial 5%"), named(team.bob, "trial 50"), named(team.bob, "retrial")
    team.bob.post(f"/v1/batches/{c}/cancel")
    for query, wanted in {
        "name=TRIAL": [c, b, a],
        "name=5%25": [a],
        "name=trial&owner=bob": [c, b],
        "name=trial&finished=true": [c],
        "name=trial&owner=bob&finished=false": [b],
        "name=%00": [],
        "owner=%00": [],
    }.items():
        assert [one["id"] for one in team.vera.get(f"/v1/batches?{query}").json()["items"]] == wanted
        assert re.findall(r'id="batch-(\w+)"', team.vera.get(f"/?{query}").text) == wanted
    for path in ("/", "/v1/batches"):
        assert refusal(team.vera.get(f"{path}?finished=soon"), 422)["field"] == "finished"
    for _ in range(25):
        named(team.alice, "trial & error")
    older = re.search(r'href="([^"]+)" rel="next"', team.vera.get("/?name=trial&owner=alice").text)[1]
    assert re.findall(r'id="batch-(\w+)"', team.vera.get(older.replace("&amp;", "&")).text) == [a]
