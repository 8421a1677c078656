"""Where and how chains run never changes their draws, and a fit can be watched and stopped."""

import os
import pickle
import re
import subprocess
import sys
import threading
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import gbass
from gbass._common.cores import available_cores
from gbass._inference import chains, progress

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")

X = np.random.default_rng(1).random((60, 3))
Y = np.sin(5 * X[:, 0]) + X[:, 1] + 0.2 * np.random.default_rng(2).standard_t(4, 60)
SHORT = {"nmcmc": 200, "nburn": 150, "rng": 3}
JOBS = {
    "chains": lambda **options: [gbass.tbass(X, Y, chains=3, **SHORT, **options)],
    "quantiles": lambda **options: gbass.qbass(X, Y, q=[0.2, 0.5, 0.8], **SHORT, **options),
}
PATIENCE = 300  # seconds, reached only by a hang
PREAMBLE = f"""
import pickle, joblib, numpy as np, gbass
X, Y, SHORT = np.array({X.tolist()}), np.array({Y.tolist()}), {SHORT}
"""


def draws(fits):
    fits = fits.values() if isinstance(fits, gbass.QuantileFits) else fits
    return [[fit.w, fit.M, fit.v, fit.predict(X, predictive=False)] for fit in fits]


def run_script(body, folder):
    """Runs a script with no main guard in a new process, and returns its `result`."""
    ending = "\nwith open('result', 'wb') as file: pickle.dump(result, file)"
    (folder / "script.py").write_text(PREAMBLE + body + ending)
    environment = {**os.environ, "PYTHONPATH": str(Path(gbass.__path__[0]).parent)}
    command = [sys.executable, "script.py"]
    subprocess.run(command, cwd=folder, env=environment, check=True, timeout=PATIENCE)
    return pickle.loads((folder / "result").read_bytes())


@pytest.mark.parametrize("job", JOBS)
def test_threads_give_the_serial_draws(job):
    np.testing.assert_equal(draws(JOBS[job](n_jobs=2)), draws(JOBS[job](n_jobs=1)))


def test_threads_within_one_chain_give_the_serial_draws(monkeypatch):
    shared, share = [], chains._Helpers.share
    monkeypatch.setattr(chains._Helpers, "share", lambda *given: shared.append(share(*given)))
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    rng = np.random.default_rng(0)
    rows = rng.random((30_000, 3))
    y = np.sin(9 * rows).sum(axis=1) + 0.1 * rng.normal(size=len(rows))
    serial, threaded = (gbass.tbass(rows, y, nmcmc=30, rng=1, n_jobs=n) for n in (1, 3))
    assert shared
    np.testing.assert_equal(draws([threaded]), draws([serial]))


def test_chains_differ_and_more_of_them_leave_the_first_alone():
    first, second, third = JOBS["chains"]()[0].w.reshape(3, -1)
    assert len({first[-1], second[-1], third[-1]}) == 3
    np.testing.assert_equal(first, gbass.tbass(X, Y, **SHORT).w)


def test_the_length_of_a_batch_does_not_change_the_draws(monkeypatch):
    expected = draws(JOBS["chains"]())
    monkeypatch.setattr(chains, "_BATCH_SECONDS", 1e-12)
    np.testing.assert_equal(draws(JOBS["chains"]()), expected)


def test_processes_give_the_serial_draws_from_a_script_with_no_main_guard(tmp_path):
    script = """
import multiprocessing
# With max_nbytes=0 the workers get read-only memory maps, as they do for any large table.
with joblib.parallel_config(backend="loky", n_jobs=2, max_nbytes=0):
    chains = gbass.tbass(X, Y, chains=3, **SHORT)
    quantiles = gbass.qbass(X, Y, q=[0.2, 0.5, 0.8], **SHORT)
result = [chains], quantiles, len(multiprocessing.active_children())
"""
    chains, quantiles, workers = run_script(script, tmp_path)
    assert workers == 2
    np.testing.assert_equal(draws(chains), draws(JOBS["chains"](n_jobs=1)))
    np.testing.assert_equal(draws(quantiles), draws(JOBS["quantiles"](n_jobs=1)))


def test_a_pickle_predicts_the_same_in_a_new_process(tmp_path):
    fit, quantiles = JOBS["chains"]()[0], JOBS["quantiles"]()
    (tmp_path / "fits").write_bytes(pickle.dumps((fit, quantiles)))
    script = """
with open("fits", "rb") as file:
    fit, quantiles = pickle.load(file)
result = fit.predict(X, rng=1), fit.predict_frame(X), quantiles.predict_frame(X)
"""
    predictions, frame, curves = run_script(script, tmp_path)
    np.testing.assert_equal(predictions, fit.predict(X, rng=1))
    pd.testing.assert_frame_equal(frame, fit.predict_frame(X), check_exact=True)
    pd.testing.assert_frame_equal(curves, quantiles.predict_frame(X), check_exact=True)


@pytest.fixture(scope="module")
def dask_client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def watch_chains(folder, lose_one):
    """Makes a worker sign each chain that it ends, and may make one worker die in mid-chain."""

    def watch():
        from gbass import _core
        from gbass._inference import chains

        class Watched:
            def __init__(self, *arguments):
                vars(self)["chain"] = _core.Chain(*arguments)

            def __setattr__(self, name, value):
                setattr(self.chain, name, value)

            def __getattr__(self, name):
                return getattr(self.chain, name)

            def advance(self, iterations):
                self.chain.advance(iterations)
                if lose_one and self.chain.iteration > 100:
                    try:
                        (folder / "lost").touch(exist_ok=False)
                    except FileExistsError:
                        return
                    os._exit(1)

            def draws(self):
                (folder / f"ended-{os.getpid()}").touch()
                return self.chain.draws()

        chains.Chain = Watched

    return watch


@pytest.mark.parametrize("lose_one", [False, True], ids=["whole", "worker lost"])
@pytest.mark.parametrize("job", JOBS)
def test_a_dask_cluster_gives_the_serial_draws(dask_client, job, lose_one, tmp_path):
    dask_client.wait_for_workers(2, timeout=PATIENCE)
    dask_client.run(watch_chains(tmp_path, lose_one))
    with dask_client.as_current(), joblib.parallel_config(backend="dask"):
        fits = JOBS[job]()
    assert (tmp_path / "lost").exists() == lose_one
    assert lose_one or list(tmp_path.glob("ended-*"))
    np.testing.assert_equal(draws(fits), draws(JOBS[job](n_jobs=1)))


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize(("backend", "n_jobs"), [("threading", 1), ("threading", 2), ("loky", 2)])
def test_ctrl_c_stops_a_fit_of_hours_and_the_next_fit_works(backend, n_jobs, tmp_path):
    script = (
        f"backend, n_jobs = {backend!r}, {n_jobs}"
        + """
import os, signal, threading, time
from pathlib import Path
from gbass._inference import chains

def announce_and_run(*arguments):
    from gbass._inference import chains
    Path(f"chain-{os.getpid()}-{threading.get_ident()}").touch()
    return (original or chains._run_chain)(*arguments)

def interrupt():
    while len(list(Path().glob("chain-*"))) < n_jobs:
        time.sleep(0.05)
    time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
run_chain, chains._run_chain = chains._run_chain, announce_and_run
original = run_chain if backend == "threading" else None
threading.Thread(target=interrupt, daemon=True).start()
with joblib.parallel_config(backend=backend, n_jobs=n_jobs):
    try:
        gbass.tbass(X, Y, chains=3, nmcmc=10**9, nburn=10**9 - 10, rng=1)
    except KeyboardInterrupt:
        chains._run_chain = run_chain
        # A chain that went on in the background would keep its thread, and this would hang.
        if backend == "threading":
            running = {int(path.name.split("-")[2]) for path in Path().glob("chain-*")}
            for thread in threading.enumerate():
                if thread.ident in running and thread is not threading.main_thread():
                    thread.join()
        result = [gbass.tbass(X, Y, chains=3, **SHORT)]
"""
    )
    np.testing.assert_equal(draws(run_script(script, tmp_path)), draws(JOBS["chains"]()))


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_long_fit_shows_a_bar_over_all_its_chains_unless_told_not_to(n_jobs, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_A_BAR", 0)
    JOBS["chains"](n_jobs=n_jobs)
    out, err = capsys.readouterr()
    assert out == ""
    assert re.search(r"600/600 .* left, M=\d+", err)
    JOBS["chains"](n_jobs=n_jobs, verbose=False)
    assert capsys.readouterr() == ("", "")


def test_a_short_fit_shows_no_bar(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_A_BAR", PATIENCE)
    JOBS["chains"]()
    assert capsys.readouterr() == ("", "")


def test_a_long_fit_needs_no_stderr(monkeypatch):
    expected = draws(JOBS["chains"](verbose=False))
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_A_BAR", 0)
    monkeypatch.setattr(sys, "stderr", None)
    np.testing.assert_equal(draws(JOBS["chains"]()), expected)


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_work_past_the_limit_on_the_address_space_is_refused_before_it_starts(tmp_path):
    script = """
import resource
from gbass._inference import sample
rows = np.random.default_rng(0).random((20_000, 2))
small = gbass.tbass(X, Y, **SHORT)
with open("/proc/self/statm") as file:
    used = int(file.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 500_000_000, resource.RLIM_INFINITY))
result = [np.array_equal(gbass.tbass(X, Y, **SHORT).w, small.w)]
sample.run_chains = None
try:
    gbass.tbass(rows, rows.sum(axis=1), nmcmc=3000, nburn=0, keep_v=True)
except MemoryError as error:
    result.append(str(error))
"""
    small_fit_works, message = run_script(script, tmp_path)
    assert small_fit_works
    assert re.fullmatch(r"The draws of v would take 960.0 MB.* Pass keep_v=False.", message)


def test_n_jobs_comes_from_the_call_then_joblibs_settings_then_the_cores(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    assert [available_cores(n_jobs) for n_jobs in (None, 3)] == [8, 3]
    with joblib.parallel_config(n_jobs=5):
        assert [available_cores(n_jobs) for n_jobs in (None, 2)] == [5, 2]


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_chains_inside_cross_validation_keep_to_their_share_of_the_cores(backend, monkeypatch):
    selection = pytest.importorskip("sklearn.model_selection")
    from gbass.estimators import GBASSRegressor

    def chains_at_once(estimator, X, y):
        return available_cores(None)

    def scores(**options):
        model = GBASSRegressor(chains=8, nmcmc=200, nburn=100, random_state=1)
        return selection.cross_val_score(model, X, Y, cv=2, error_score="raise", **options).tolist()

    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    before = [pool["num_threads"] for pool in threadpool_info()]
    share = {"inner_max_num_threads": 1} if backend == "loky" else {}
    with joblib.parallel_config(backend=backend, **share):
        assert scores(n_jobs=2, scoring=chains_at_once) == [1, 1]
        in_parallel = scores(n_jobs=2)
    assert in_parallel == scores()
    assert scores(scoring=chains_at_once) == [8, 8]
    assert [pool["num_threads"] for pool in threadpool_info()] == before


@pytest.mark.skipif(sys.platform != "linux", reason="a script with no main guard needs fork")
def test_workers_of_a_multiprocessing_pool_take_one_core_each(tmp_path):
    script = """
from gbass._common.cores import available_cores
joblib.cpu_count = lambda: 8
pool = joblib.Parallel(2, backend="multiprocessing")
result = available_cores(None), pool(joblib.delayed(available_cores)(None) for _ in range(2))
"""
    assert run_script(script, tmp_path) == (8, [1, 1])


@pytest.mark.skipif(not threadpool_info(), reason="no thread pool that threadpoolctl knows")
@pytest.mark.parametrize("limit", [1, 3])
def test_a_worker_process_follows_its_thread_limit_and_leaves_it_alone(limit, monkeypatch):
    monkeypatch.setattr(threading, "main_thread", threading.current_thread)
    in_a_worker = joblib.parallel.ThreadingBackend(nesting_level=1)
    with threadpool_limits(limit), joblib.parallel_config(backend=in_a_worker):
        before = threadpool_info(), dict(os.environ)
        assert available_cores(None) == limit
        JOBS["chains"]()
        assert (threadpool_info(), dict(os.environ)) == before
