import contextlib
import json
import pickle
import shutil
import sys

import psutil
import pytest

from campaign_kit import HLC, UNSAT, is_gone, lines, peers, pigeons, started, stored, until, written
from hlc_plugin import UsageError
from hlc_plugin.compare.job import Job, execute
from hlc_plugin.compare.solvers import Catalogue

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def test_the_run_of_a_killed_worker_is_made_by_another(tmp_path):
    begun, pid, contact = tmp_path / "begun", tmp_path / "pid", tmp_path / "scheduler.json"
    script = f"cat $1 >> {begun}; if [ $(cat $1) = 3 -a ! -e {pid} ]; then echo $$ > {pid}; sleep 600; fi; {UNSAT}"
    for i in range(6):
        written(tmp_path / "set" / f"{i}.xml", f"{i}\n")
    plugin = peers(tmp_path / "peers.py", peer=script)
    with contextlib.ExitStack() as stack:
        stack.enter_context(started([*DASK, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", contact]))
        until(lambda: lines(contact)[-1:] == ["}"])
        address = json.loads(contact.read_text())["address"]
        worker = [*DASK, "worker", address, *LOOPBACK, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        workers = {process.pid: process for process in [stack.enter_context(started(worker)) for _ in range(2)]}
        options = ["--plugin", plugin, "--solver", "peer", "--time-limit", "100", "--out", tmp_path / "out"]
        client = stack.enter_context(started([*HLC, "compare", tmp_path / "set", *options, "--scheduler", address]))
        (solver,) = until(lambda: lines(pid))
        (victim,) = [workers[parent.pid] for parent in psutil.Process(int(solver)).parents() if parent.pid in workers]
        victim.kill()
        assert client.wait(120) == 0
    assert is_gone(solver)
    assert sorted(lines(begun)) == ["0", "1", "2", "3", "3", "4", "5"]
    assert stored(tmp_path / "out") == [("peer", f"{i}.xml") for i in range(6)]


STRATEGY = """
import hlc_plugin as hlc

@hlc.hookimpl
def hlc_strategies():
    return [hlc.Strategy("mine", [])]
"""


@pytest.mark.parametrize("form", ["file", "package", "peer"])
def test_a_job_needs_no_file_of_the_machine_that_sent_it(tmp_path, monkeypatch, form):
    home = tmp_path / "home"
    if form == "package":
        written(home / "travelling_plugin" / "__init__.py", "from travelling_plugin.hooks import hlc_strategies")
        written(home / "travelling_plugin" / "hooks.py", STRATEGY)
        monkeypatch.syspath_prepend(home)
        plugin = "travelling_plugin"
    else:
        plugin = written(home / "mine.py", STRATEGY) if form == "file" else peers(home / "mine.py", mine=UNSAT)
    (solver,) = Catalogue([], [plugin]).resolve(["mine"])
    sent = pickle.dumps(Job("campaign", solver, pigeons(3, 2).encode(), None, 0, 60, 1000, ()))
    shutil.rmtree(home)
    outcome = execute(pickle.loads(sent))
    assert (outcome.status, outcome.note) == ("UNSAT", "")


def test_a_worker_with_other_source_refuses_the_job():
    (solver,) = Catalogue([], []).resolve(["gac"])
    solver.versions["source"] = "older"
    with pytest.raises(UsageError, match="and the campaign older; install the same on both"):
        execute(Job("campaign", solver, b"", None, 0, 60, 1000, ()))
