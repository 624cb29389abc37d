"""Small made-up instances, and shortcuts for sending them."""

import httpx

KEY = "first-key-for-tests"
OTHER_KEY = "second-key-for-tests"

# a, b and c are cheap together but far apart. b, c and d are dear and close.
TABLES = {
    "sites": ["a", "b", "c", "d"],
    "cost": [[0, 1, 1, 9], [1, 0, 2, 5], [1, 2, 0, 6], [9, 5, 6, 0]],
    "delay": [[0, 50, 50, 50], [50, 0, 10, 10], [50, 10, 0, 10], [50, 10, 10, 0]],
}


def connect(url, key=None):
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    return httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False, verify=False)


def upload(http, tables=TABLES):
    response = http.post("/v1/instances", json=tables)
    assert response.status_code == 201, response.text
    return response.json()["id"]


def submit(http, jobs):
    response = http.post("/v1/batches", json={"jobs": jobs})
    assert response.status_code == 202, response.text
    return response.json()


def finished_jobs(http, jobs):
    batch = submit(http, jobs)["id"]
    while not http.get(f"/v1/batches/{batch}?wait=60").json()["finished"]:
        pass
    return http.get(f"/v1/batches/{batch}/jobs").json()["items"]


def refusal(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()
