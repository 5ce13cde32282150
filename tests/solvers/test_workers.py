"""Local processes and a real Dask cluster: the same results, also when a worker is lost."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from economies import estimate, generated, scenario, shock, spec, unknown

import cesdemand as cd
from cesdemand.solvers.workers.local import Workers

DATA = generated(spec(), np.random.default_rng(3).normal(0, 0.01, (35, 4)))
DRAWS = 40


def case(draws=DRAWS):
    keys = {"shock": [shock("a_price", 2021, multiply=1.3)], "uncertainty": {"draws": draws}}
    return scenario(spec(), DATA, **keys)


def workers_of(process):
    found = []
    for child in process.children(recursive=True):
        with suppress(psutil.NoSuchProcess):  # it may end while it is being looked at
            found += [child] * ("popen_loky" in " ".join(child.cmdline()))
    return found


@pytest.fixture(scope="module")
def serial():
    return cd.simulate(case(), workers=1).bands


def at_draw(number, action):
    """A progress callback that acts once."""
    done_before = []

    def progress(what, done, total):
        if what == "Drawing" and done >= number and not done_before:
            done_before.append(action())

    return progress, done_before


@pytest.mark.slow
def test_a_killed_process_changes_nothing(serial):
    def wait_until_idle():
        (worker,) = workers_of(psutil.Process())
        while worker.cpu_times().user < 0.5 or worker.cpu_percent(0.5) > 0:
            time.sleep(0.1)

    waiting, _ = at_draw(0, wait_until_idle)
    killing, killed = at_draw(DRAWS // 3, lambda: workers_of(psutil.Process())[0].kill())
    result = cd.simulate(case(), workers=2, progress=lambda *x: (waiting(*x), killing(*x)))
    assert killed
    pd.testing.assert_frame_equal(result.bands, serial, check_exact=True)
    assert not workers_of(psutil.Process())


def test_a_worker_that_holds_a_large_model_is_not_restarted():
    with Workers(2) as pool:
        pool.load("os")
        submit = pool._executor.submit
        first = submit(os.getpid).result()
        submit(exec, "import os; os.held = b'x' * 400_000_000").result()
        submit(time.sleep, 1.1).result()  # loky looks at the memory every second
        assert [submit(os.getpid).result() for _ in range(2)] == [first, first]


@pytest.mark.slow
def test_a_dask_cluster_with_a_worker_killed_midway(serial):
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=2, **local) as cluster:
        address, victim = cluster.scheduler_address, cluster.workers[0].pid
        progress, killed = at_draw(5, lambda: psutil.Process(victim).kill())
        result = cd.simulate(case(), scheduler=address, progress=progress)
        assert killed
        pd.testing.assert_frame_equal(result.bands, serial, check_exact=True)
        there = estimate(unknown(spec()), DATA, workers=None, scheduler=address)
        assert there.minima.equals(estimate(unknown(spec()), DATA).minima)
        cases = [scenario(shock=[shock("budget", multiply=x)]) for x in (1.1, 1.2)]
        assert cd.simulate(cases, scheduler=address).table.equals(
            cd.simulate(cases, workers=1).table
        )


@pytest.mark.slow
def test_a_client_of_an_adaptive_cluster_that_has_no_worker_yet():
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=0, processes=False, protocol="tcp", **local) as cluster,
        Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        there = cd.simulate(case(20), scheduler=client).bands
        assert there.equals(cd.simulate(case(20), workers=1).bands)
        assert client.submit(abs, -1).result() == 1
    with pytest.raises(cd.InputError, match="closed"):
        cd.simulate(case(), scheduler=client)


def test_bad_choices_of_workers(monkeypatch):
    with pytest.raises(cd.InputError, match="1 or more"):
        cd.simulate(scenario(), workers=0)
    with pytest.raises(cd.InputError, match="not both"):
        cd.simulate(scenario(), workers=2, scheduler="unused")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cd.InputError, match="`dask` extra"):
        cd.simulate(scenario(), scheduler="unused")


@pytest.mark.skipif(os.name == "nt", reason="signals a process group")
@pytest.mark.slow
def test_ctrl_c_leaves_no_process_and_no_result(project):
    with open("scenario.toml", "a") as file:
        file.write("\n[uncertainty]\ndraws = 100000\n")
    command = [sys.executable, "-m", "cesdemand", "simulate", "scenario.toml", "--workers", "2"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        try:
            while not any(worker.cpu_times().user > 4 for worker in workers_of(run)):
                assert run.poll() is None
                time.sleep(0.2)
            children = run.children(recursive=True)
            os.killpg(run.pid, signal.SIGINT)
            errors = run.communicate(timeout=60)[1]
        finally:
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)
    assert (run.returncode, errors) == (130, "")
    alive = psutil.wait_procs(children, timeout=10)[1]
    assert not [child for child in alive if child.status() != psutil.STATUS_ZOMBIE]
    assert not (project / "results").exists()
