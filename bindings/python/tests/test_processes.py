"""Threads, signals, forks and clusters."""

import _thread
import multiprocessing
import os
import pickle
import runpy
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from dask.distributed import Client, LocalCluster

import throng

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
FOR_EVER = 10**12
# Only a hang takes this many seconds.
PATIENCE = 120
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")


@pytest.fixture
def three_threads():
    throng.set_threads(3)
    yield
    throng.set_threads(None)


@pytest.mark.parametrize("is_batch", [False, True])
def test_ctrl_c_stops_a_run_that_can_go_on(door, is_batch):
    twin, runner = door.copy(), throng.Worlds(door, 3) if is_batch else door
    watched = list(runner) if is_batch else [door]

    # A shell starts a job in the background with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupt():
        while not watched[0].ticks:
            pass
        _thread.interrupt_main()

    with ThreadPoolExecutor() as pool, pytest.raises(KeyboardInterrupt):
        runner.step(pool.submit(interrupt) and FOR_EVER)
    runner.step(10)
    twin.step(watched[0].ticks)
    assert {simulation.hash for simulation in watched} == {twin.hash}


def test_a_step_releases_the_gil():
    """With no switches but those that a thread offers, the other thread can run only while the engine does."""
    simulation, ran, go = throng.Simulation.load("uniform", agents=2000), [], threading.Event()
    other = threading.Thread(target=lambda: go.wait() and ran.append(True))
    other.start()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(10 * PATIENCE)
    try:
        go.set()
        while not ran and simulation.ticks < 10_000:
            simulation.step(10)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_threads_share_a_simulation(door, three_threads):
    def work(_):
        for _ in range(30):
            door.step(2)
            assert door.crowd.positions.shape == (200, 2)

    twin = door.copy()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    twin.step(240)
    assert door.hash == twin.hash


def in_a_fork(work):
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(work()), daemon=True)
    child.start()
    theirs.close()
    assert ours.poll(PATIENCE)
    outcome = ours.recv()
    child.join(PATIENCE)
    assert child.exitcode == 0
    return outcome


@forks
def test_a_forked_child_goes_on_with_threads_of_its_own(three_threads):
    held = [throng.Simulation.load("uniform", agents=20_000)]
    held[0].step(3)

    def work():
        held[0].step(3)
        outcome = held.pop().hash, throng.threads()
        throng.set_threads(2)
        return outcome

    assert in_a_fork(work) == work()


@forks
def test_a_fork_during_another_threads_step_is_an_error_and_no_hang():
    simulation, stop = throng.Simulation.load("uniform", agents=2000), threading.Event()

    def keep_stepping():
        while not stop.is_set():
            simulation.step(100)

    def look():
        try:
            return simulation.hash
        except RuntimeError as error:
            return str(error)

    with ThreadPoolExecutor() as pool:
        pool.submit(keep_stepping)
        try:
            assert any("when the process forked" in in_a_fork(look) for _ in range(100))
        finally:
            stop.set()


def test_errors_pickle(door):
    with pytest.raises(throng.StaleIdError) as raised:
        door.crowd.despawn(999)
    assert repr(pickle.loads(pickle.dumps(raised.value))) == repr(raised.value)


def test_the_sweep_on_a_local_cluster_has_the_hashes_of_one_process(root):
    example = runpy.run_path(str(root / "bindings/python/examples/sweep.py"))
    with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster) as client:
        outcomes = example["sweep"](client)
        assert set(client.run(throng.threads).values()) == {1}
    assert outcomes == [example["evacuate"](width, example["room"]()) for width in example["WIDTHS"]]
    assert outcomes == sorted(outcomes, reverse=True)
