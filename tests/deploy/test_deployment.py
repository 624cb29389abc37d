"""The Compose file, the image and the Kubernetes manifests, as far as they can go without containers."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import tomllib
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from string import Template

import psycopg
import pytest
import yaml

from compactloc.model.limits import Limit
from compactloc_cli.client import Client
from compactloc_worker.settings import Settings
from tests.api.samples import TABLES, connect
from tests.deploy.tools import require
from tests.servers import Postgres, free_port, wait_for

ROOT = Path(__file__).parents[2]
MANIFESTS = sorted((ROOT / "deploy/kubernetes").glob("*.yaml"))
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
ROLES = ("migrate", "api", "worker", "flower")


@pytest.fixture(scope="module")
def secrets():
    lines = subprocess.check_output([ROOT / "deploy/make-secrets"], text=True).splitlines()
    return dict(line.split("=") for line in lines)


def compose_config(variables):
    require("docker-compose")
    # A file of its own, so that a developer's .env is not read.
    with tempfile.NamedTemporaryFile("w") as file:
        print(*(f"{name}={value}" for name, value in variables.items()), sep="\n", file=file, flush=True)
        command = ["docker-compose", "--file", ROOT / "docker-compose.yml", "--env-file", file.name, "config"]
        return subprocess.run(command, env={"PATH": PATH}, capture_output=True, text=True)


@pytest.fixture(scope="module")
def services(secrets):
    """The services as Compose itself reads them."""
    config = compose_config(secrets)
    assert config.returncode == 0, config.stderr
    services = yaml.safe_load(config.stdout)["services"]
    for service in services.values():
        service["environment"] = {name: value for name, value in service["environment"].items() if value}
    return services


def test_no_secret_has_a_default(secrets):
    text = (ROOT / "docker-compose.yml").read_text()
    assert {name for name in secrets if re.search(rf"\$\{{{name}(?!:\?)", text)} == set()
    assert set(re.findall(r"\$\{(\w+):\?", text)) == secrets.keys()
    assert "make-secrets" in compose_config({}).stderr


def test_every_setting_in_the_env_file_reaches_its_roles(secrets):
    tuning = {f"COMPACTLOC_{name.upper()}" for name, field in Settings.model_fields.items() if field.default}
    tuning |= {limit.setting for limit in Limit}
    for_api = tuning | {"COMPACTLOC_FLOWER_URL", "COMPACTLOC_KEEP", "FORWARDED_ALLOW_IPS"}
    services = yaml.safe_load(compose_config(secrets | dict.fromkeys(for_api, "given")).stdout)["services"]
    for role, wanted in (("api", for_api), ("worker", tuning)):
        assert {name for name, value in services[role]["environment"].items() if value == "given"} == wanted


def test_one_service_builds_the_image_before_the_others_need_it(services):
    assert [name for name, service in services.items() if "build" in service] == ["migrate"]
    assert all("migrate" in services[role]["depends_on"] for role in ROLES[1:])


def test_the_image_is_given_all_it_builds_from_and_is_not_root():
    allowed = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert {package.partition("/")[0] for package in wheel["packages"]} <= allowed
    assert all((ROOT / name).exists() for name in allowed)
    assert re.findall(r"^USER (\d+)", (ROOT / "deploy/Dockerfile").read_text(), re.M) == ["10001"]


def test_the_manifests_are_valid():
    command = ["kubernetes-validate", "--strict", *MANIFESTS]
    ran = subprocess.run(command, env={"PATH": PATH}, capture_output=True, text=True)
    objects = sum(len(list(yaml.safe_load_all(path.read_text()))) for path in MANIFESTS)
    assert (ran.returncode, ran.stdout.count(" passed ")) == (0, objects), ran.stdout + ran.stderr


def test_the_manifests_run_what_compose_runs(services, secrets):
    objects = [each for path in MANIFESTS for each in yaml.safe_load_all(path.read_text())]
    pods = [each["spec"]["template"]["spec"] for each in objects if "template" in each["spec"]]
    containers = {
        each["name"]: each for pod in pods for each in pod["containers"] + pod.get("initContainers", [])
    }
    assert {name: each["image"] for name, each in containers.items()} == {
        name: service["image"] for name, service in services.items()
    }
    hosts = {each["metadata"]["name"] for each in objects if each["kind"] == "Service"}
    for role in ROLES:
        settings = {}
        for each in containers[role]["env"]:
            if "valueFrom" in each:
                settings[each["name"]] = secrets[each["valueFrom"]["secretKeyRef"]["key"]]
            elif each["value"]:  # $(NAME) can only mean a variable that is listed earlier
                assert re.search(r"@([\w-]+)", each["value"])[1] in hosts
                value = Template(each["value"].replace("(", "{").replace(")", "}")).substitute(settings)
                settings[each["name"]] = value.replace("@compactloc-", "@")
        wanted = {
            name: value for name, value in services[role]["environment"].items() if "FLOWER_URL" not in name
        }
        assert wanted.items() <= settings.items()
        assert containers[role]["command"] == services[role]["command"]
        assert services[role]["tmpfs"] == [mount["mountPath"] for mount in containers[role]["volumeMounts"]]
    for name, container in containers.items():
        assert services[name]["read_only"] and container["securityContext"]["readOnlyRootFilesystem"]
    assert (
        containers["worker"]["livenessProbe"]["exec"]["command"]
        == services["worker"]["healthcheck"]["test"][1:]
    )


@pytest.mark.parametrize(
    ("working", "chosen"), [("podman buildah", "podman"), ("buildah", "buildah"), ("", None)]
)
def test_the_image_is_built_by_the_first_engine_that_works(tmp_path, working, chosen):
    for engine in ("docker", "podman", "buildah"):
        (tmp_path / engine).write_text(
            f'#!/bin/sh\necho "{engine} $1" >&2\nexit {int(engine not in working)}'
        )
        (tmp_path / engine).chmod(0o755)
    settings = {"PATH": f"{tmp_path}{os.pathsep}{PATH}"}
    ran = subprocess.run([ROOT / "deploy/try-image"], env=settings, capture_output=True, text=True)
    steps = re.findall(r"^\w+ (?:build|run)$", ran.stderr, re.M)
    assert (ran.returncode, steps) == ((0, [f"{chosen} build", f"{chosen} run"]) if chosen else (1, []))


class LocalCompose:
    """Compose's services as local processes, with their addresses moved to free ports on loopback."""

    def __init__(self, services, folder, postgres_port):
        self.ports = {"5432": postgres_port} | {port: free_port() for port in ("6379", "8000", "5555")}
        self._services = services
        self._folder = folder

    def _local(self, text):
        text = re.sub(r"(?<=@)(postgres|redis)(?=:)|^0\.0\.0\.0$", "127.0.0.1", text)
        return re.sub(r"\b(5432|6379|8000|5555)\b", lambda port: str(self.ports[port[0]]), text)

    def _spawn(self, name, command, **streams):
        """In a folder of its own, which is also its home, and with none of this process's settings."""
        home = tempfile.mkdtemp(prefix=name, dir=self._folder)
        settings = {key: self._local(value) for key, value in self._services[name]["environment"].items()}
        # The image holds compiled kernels too.
        kernels = {key: value for key, value in os.environ.items() if key == "NUMBA_CACHE_DIR"}
        environment = {"PATH": PATH, "HOME": home, "TMPDIR": home, **kernels, **settings}
        command = [self._local(word) for word in command]
        return subprocess.Popen(command, cwd=home, env=environment, start_new_session=True, **streams)

    @contextmanager
    def start(self, name):
        with self._spawn(name, self._services[name]["command"]) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    def is_healthy(self, name):
        kind, *command = self._services[name]["healthcheck"]["test"]
        assert kind == "CMD"
        return self._spawn(name, command, stderr=subprocess.DEVNULL).wait() == 0


def create_as_the_image_does(postgres, settings):
    with psycopg.connect(postgres.new_database(), autocommit=True) as connection:
        connection.execute(
            f"ALTER ROLE {settings['POSTGRES_USER']} PASSWORD '{settings['POSTGRES_PASSWORD']}'"
        )
        connection.execute(f"CREATE DATABASE {settings['POSTGRES_DB']}")
        return connection.info.port


def test_a_batch_goes_through_composes_services(services, secrets, tmp_path):
    require("redis-server", "redis-cli")
    assert all("volumes" not in services[role] for role in ROLES)
    with Postgres() as postgres, ExitStack() as stack:
        compose = LocalCompose(
            services, tmp_path, create_as_the_image_does(postgres, services["postgres"]["environment"])
        )
        assert not compose.is_healthy("redis")
        stack.enter_context(compose.start("redis"))
        wait_for(lambda: compose.is_healthy("redis"))
        assert stack.enter_context(compose.start("migrate")).wait() == 0
        assert not compose.is_healthy("worker")
        running = [stack.enter_context(compose.start(name)) for name in ("api", "flower", "worker", "worker")]
        for name in ("api", "flower", "worker"):
            wait_for(partial(compose.is_healthy, name), what=name, pause=0.5)

        api, flower = (f"http://127.0.0.1:{compose.ports[port]}" for port in ("8000", "5555"))
        key = secrets["COMPACTLOC_API_KEYS"]
        with connect(api, key) as http:
            wait_for(lambda: "compactloc_worker_processes 4.0" in http.get("/metrics").text)
            given = re.findall(r"^\w+", http.get("/metrics").text, re.M)
            for path in ("deploy/kubernetes/worker.yaml", "deploy/alerts.yaml"):
                used = re.findall(r"compactloc_\w+", (ROOT / path).read_text())
                assert used and set(used) <= set(given)
        with connect(api) as stranger:
            assert stranger.get("/v1/batches").status_code == 401

        with Client(api, api_key=key) as client, connect(flower) as monitor:
            job = {"instance": client.upload(**TABLES), "p": 3, "max_diameter": 10, "units_per_task": 1}
            assert monitor.get("/api/tasks").status_code == 401
            monitor.auth = tuple(secrets["COMPACTLOC_FLOWER_AUTH"].split(":"))

            def both_workers_took_part():
                batch = client.submit([job | {"method": "paper"}] * 10)
                assert client.wait(batch.id).counts.done == 10
                assert {tuple(each.result.sites) for each in client.jobs(batch.id)} == {("b", "c", "d")}
                return (
                    len({task["worker"] for task in monitor.get("/api/tasks").json().values()} - {None}) == 2
                )

            wait_for(both_workers_took_part)

        for process in running:
            process.terminate()
        assert [process.wait() for process in running] == [0] * 4
