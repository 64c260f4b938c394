"""Local processes and a real Dask cluster on loopback give what one process gives."""

import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from marine_psf_ros import InputError, SetupError
from marine_psf_ros.study.episode import Setup
from marine_psf_ros.study.evaluation import evaluate, sail_episodes
from marine_psf_ros.study.workers import Workers
from marine_psf_ros.vessel.profile import check_period
from marine_psf_ros.world.scenario import load_scenario

SEEDS = range(12)


@pytest.fixture(scope="module")
def setup():
    return Setup(load_scenario("case3", overrides={"time_limit": 400}), "ppo")


@pytest.fixture(scope="module")
def expected(setup):
    return evaluate(setup, SEEDS)


def test_local_processes_give_identical_results_and_pass_on_errors(setup, expected):
    with Workers(jobs=2) as workers:
        assert repr(evaluate(setup, SEEDS, workers)) == repr(expected)
        with pytest.raises(InputError, match="'period' is 7"):
            list(workers.map(check_period, [0.5, 7]))
        with pytest.raises(SetupError, match="worker process died"):
            list(workers.map(os._exit, [1, 1]))


def test_a_cluster_gives_identical_results_though_a_worker_is_killed_midway(
    setup, expected, cluster
):
    from distributed import Client

    address, processes = cluster
    with Client(address, set_as_default=False) as onlooker:
        onlooker.wait_for_workers(2, timeout=180)
        pids = onlooker.run(os.getpid)
        with Workers(scheduler=address) as workers:
            sailing = sail_episodes(setup, SEEDS, workers)
            episodes = [next(sailing)]
            busiest, jobs = max(onlooker.processing().items(), key=lambda item: len(item[1]))
            assert jobs
            next(process for process in processes if process.pid == pids[busiest]).kill()
            episodes += sailing
        assert len(onlooker.nthreads()) == 1
    assert repr(sorted(episodes)) == repr(expected)


def test_ctrl_c_through_another_thread_waits_until_the_jobs_are_handed_over(monkeypatch):
    submit, handed_over = ProcessPoolExecutor.submit, []

    def interrupted(pool, function, job):
        if not handed_over:
            other.submit(signal.raise_signal, signal.SIGINT)
            time.sleep(0.2)
        handed_over.append(job)
        return submit(pool, function, job)

    monkeypatch.setattr(ProcessPoolExecutor, "submit", interrupted)
    with ThreadPoolExecutor(1) as other, Workers(2) as workers:
        other.submit(int).result()  # the thread exists beforehand, as a progress bar's does
        with pytest.raises(KeyboardInterrupt):
            list(workers.map(abs, [1, 2, 3]))
    assert handed_over == [1, 2, 3]


def test_local_processes_can_be_used_from_another_thread():
    with ThreadPoolExecutor(1) as other, Workers(2) as workers:
        assert other.submit(sorted, workers.map(abs, [-1, -2])).result() == [1, 2]


def test_an_address_that_is_none_gets_the_remedy():
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="dask scheduler"):
        Workers(scheduler="tcp://127.0.0.1:port")
