"""`explore` and `serve`, each ended without warning."""

import socket
import subprocess
from contextlib import contextmanager

import psutil
import requests

from tests.support.unattended import published
from tests.windows.programs import COMMAND, eventually, petromargin


@contextmanager
def running(*arguments):
    """Gives its address, once it has printed it. Afterwards nothing that it started may be left."""
    with subprocess.Popen([COMMAND, *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as server:
        try:
            url = server.stdout.readline().decode().split()[-1]
            started = {child.pid for child in psutil.Process(server.pid).children(recursive=True)}
            with requests.Session() as session:
                session.trust_env = False
                yield session, url.rstrip("/")
        finally:
            server.kill()
    assert started
    eventually(lambda: not started & set(psutil.pids()))


def test_the_workbench_carries_its_own_scripts_and_refuses_a_taken_port(desk):
    with running("explore", "--no-browser", "--port", "0") as (session, url):
        page = session.get(url)
        assert "data:text/javascript" in page.text and "石化" in page.text  # no type comes from the registry
        assert "2024-03-15" in session.get(f"{url}/api/catalogue").text
        # Propylene averaged 913 that week, less 1.25 tonnes of propane at 400.
        asked = {"what": "pdh_week/pdh/spot", "date": "2024-03-15"}
        assert "413" in session.get(f"{url}/api/workings", params=asked).text
        assert "is in use" in petromargin("explore", "--no-browser", "--port", url.split(":")[2], status=1)[1]


def test_serve_publishes_a_week_that_is_launched_in_its_interface(desk):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    launch = """mutation($p: ExecutionParams!) { launchRun(executionParams: $p) { __typename } }"""
    selector = {
        "repositoryLocationName": "petromargin",
        "repositoryName": "__repository__",
        "jobName": "publish",
    }
    config = {"resources": {"publication": {"config": {"week": "2024-03-22"}}}}
    variables = {"p": {"selector": selector, "runConfigData": config}}
    with running("serve", "--port", str(port)) as (session, url):
        reply = session.post(f"{url}/graphql", json={"query": launch, "variables": variables})
        assert "LaunchRunSuccess" in reply.text
        eventually(lambda: "2024-03-22" in published(desk))
