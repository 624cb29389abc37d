"""What stands beside the roles in production: a proxy, a pooler, another Redis, a small disk."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.deploy.tools import require
from tests.servers import free_port, wait_for


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@contextmanager
def _serving(command, port, **options):
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, **options) as server:
        try:
            wait_for(lambda: server.poll() is not None or _listens(port), pause=0.01)
            assert server.poll() is None
            yield
        finally:
            server.kill()


def _certify(folder):
    """Make `key.pem` and `cert.pem` for loopback. The certificate is its own CA."""
    require("openssl")
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem"
    subject = "-subj /CN=made-up -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(f"openssl {request} {subject}".split(), cwd=folder, check=True, capture_output=True)


@contextmanager
def nginx(folder, url, *settings):
    """Gives the address of a proxy with TLS before `url`. Its CA is in `folder / "cert.pem"`."""
    require("nginx")
    _certify(folder)
    port = free_port()
    spools = "".join(
        f"{kind}_temp_path spool; " for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {spools} server {{"
        f"listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;"
        f"location / {{ proxy_pass {url}; {''.join(f'{one}; ' for one in settings)} }} }} }}"
    )
    with _serving(["nginx", "-p", folder, "-c", "nginx.conf", "-e", "log"], port):
        yield f"https://127.0.0.1:{port}"


@contextmanager
def redis_server(folder, *options, tls=False):
    """Gives the port. With `tls`, its CA is in `folder / "cert.pem"`."""
    require("redis-server")
    port = free_port()
    listening = ["--port", port]
    if tls:
        _certify(folder)
        files = "--tls-cert-file cert.pem --tls-key-file key.pem --tls-auth-clients no"
        listening = ["--port", 0, "--tls-port", port, *files.split()]
    with _serving(
        ["redis-server", "--bind", "127.0.0.1", "--save", "", *listening, *options], port, cwd=folder
    ):
        yield port


@contextmanager
def pgbouncer(url):
    """Gives the URL of the same database through a pooler in transaction mode, with two sessions for all."""
    require("pgbouncer")
    server, port = urlsplit(url), free_port()
    with tempfile.TemporaryDirectory() as name:
        folder, user = Path(name), "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_file = users\npool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n"
        )
        if user:
            shutil.chown(folder, user)
        with _serving(["pgbouncer", "--quiet", "pgbouncer.ini"], port, cwd=folder, user=user):
            yield url.replace(f":{server.port}/", f":{port}/")


@contextmanager
def small_disk(folder, megabytes):
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def small_database(postgres, megabytes):
    """Gives the URL of a database whose tables are on a `small_disk`, and that disk."""
    other = postgres.new_database()
    with (
        small_disk(postgres.folder / "disk", megabytes) as disk,
        psycopg.connect(other, autocommit=True) as server,
    ):
        os.chown(disk, postgres.folder.stat().st_uid, -1)
        server.execute(f"CREATE TABLESPACE small LOCATION '{disk}'")
        server.execute("CREATE DATABASE small TABLESPACE small")
        try:
            yield urlsplit(other)._replace(path="/small").geturl(), disk
        finally:
            server.execute("DROP DATABASE small WITH (FORCE)")
            server.execute("DROP TABLESPACE small")


def fill(disk):
    """Take the last byte of a `small_disk`, as another program might."""
    assert disk.is_mount()
    with (disk / "filler").open("ab", buffering=0) as filler, suppress(OSError):
        while True:
            filler.write(bytes(2**16))
    assert shutil.disk_usage(disk).free == 0
