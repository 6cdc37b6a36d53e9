"""Work on several cores gives what one core gives, and leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import parallel_tasks as tasks
import robustcore
from robustcore import LOSSES, Cancelled, Control, FitCache, InputError, diagnostics
from robustcore.parallel import core_count, map_in_order, mapping, pool

CURVE = "y = a*exp(-k*x)"


@pytest.fixture(scope="module")
def started():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROBUSTGUI_CORES", "2")
        yield pool.POOLS.get(np.inf)
    pool.POOLS.close()


@pytest.fixture
def two_cores(started, monkeypatch):
    """Makes a call share even the least work, and checks that a worker did some of it."""

    def call(work, *, is_shared=True):
        collect, came = mapping._SharedJob.collect, []

        def patiently(job):
            for future in job._batches:
                future.exception(60)
            came.extend(found := collect(job))
            return found

        with monkeypatch.context() as patch:
            patch.setenv("ROBUSTGUI_CORES", "2")
            patch.setattr(mapping, "_LEAST_SECONDS", 0)
            patch.setattr(mapping._SharedJob, "collect", patiently)
            found = work()
        assert bool(came) == is_shared
        return found

    return call


def alone(work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mapping, "_LEAST_SECONDS", np.inf)
        return work()


def mapped(function, count=12, control=None):
    return map_in_order(function, range(count), count, control or Control(), "Item")


def decays(groups, rows=12):
    rng = np.random.default_rng(4)
    x = np.tile(np.linspace(0, 4, rows), groups)
    y = 10 * np.exp(-0.7 * x) + rng.normal(0, 0.2, len(x))
    y[3::rows] += 4
    # Numbers in a column of objects must reach a worker as numbers.
    x = pd.Series(x, dtype=object)
    return pd.DataFrame({"x": x, "y": y, "g": np.repeat(np.arange(groups), rows)})


def test_results_are_in_order_and_progress_rises(two_cores):
    heard = []
    control = Control(lambda fraction, stage: heard.append(fraction))
    found = two_cores(partial(mapped, tasks.square, 40, control))
    assert [value for value, _ in found] == [each**2 for each in range(40)]
    assert len({pid for _, pid in found}) == 2
    assert heard == sorted(heard) and heard[0] == 0 and heard[-1] < 1


def test_a_small_job_starts_no_process(monkeypatch):
    monkeypatch.setenv("ROBUSTGUI_CORES", "2")
    monkeypatch.setattr(mapping, "POOLS", pool.Pools())
    assert {pid for _, pid in mapped(tasks.square)} == {os.getpid()}
    assert not mapping.POOLS.is_started


def test_what_cannot_be_pickled_runs_here(two_cores):
    found = two_cores(partial(mapped, lambda item, control: -item), is_shared=False)
    assert found == [-each for each in range(12)]


def test_an_exception_is_raised_here(two_cores):
    with pytest.raises(InputError, match=f"in {os.getpid()}"):
        two_cores(partial(mapped, tasks.refuse_one))


def test_a_replaced_loss_keeps_the_work_here(two_cores, monkeypatch):
    monkeypatch.setitem(LOSSES, "bisquare", LOSSES["andrews"])
    two_cores(partial(mapped, tasks.square), is_shared=False)


def test_cancelling_stops_the_worker(started, monkeypatch, tmp_path):
    monkeypatch.setenv("ROBUSTGUI_CORES", "2")
    monkeypatch.setattr(mapping, "_LEAST_SECONDS", 0)
    with pytest.raises(Cancelled):
        mapped(partial(tasks.cancel_once_busy, os.getpid(), tmp_path))
    assert tasks.wait_for((tmp_path / "stopped").exists)


@pytest.mark.parametrize("text", ["0", "-1", "all", "1.5"])
def test_a_bad_limit_is_refused(text, monkeypatch):
    monkeypatch.setenv("ROBUSTGUI_CORES", text)
    with pytest.raises(InputError, match="ROBUSTGUI_CORES"):
        core_count()


def test_groups_are_the_same_and_keep_their_searches(two_cores):
    frame, cache = decays(6), FitCache()
    frame = frame.drop(frame.index[13:24])  # One group has too few rows.
    fit = partial(robustcore.fit, frame, CURVE, by="g")
    shared, single = two_cores(partial(fit, cache=cache)), alone(fit)
    assert list(shared.failures) == ["1"]
    pd.testing.assert_frame_equal(
        two_cores(shared.group_table), alone(single.group_table), check_exact=True
    )
    assert alone(shared.to_dict) == alone(single.to_dict)
    for label, part in shared.fits.items():
        assert part.problem.memo.keys() >= single[label].problem.memo.keys()
        assert part.problem.context.source.frame.equals(frame)
    retuned = two_cores(partial(fit, cache=cache, efficiency=0.8))
    assert retuned.coefficients == alone(partial(fit, efficiency=0.8)).coefficients


def test_a_joint_fit_is_the_same(two_cores):
    fit = partial(robustcore.fit, decays(5), CURVE, by="g", shared=["k"])
    shared, single = two_cores(fit), alone(fit)
    assert two_cores(shared.intervals) == alone(single.intervals)
    assert alone(shared.to_dict) == alone(single.to_dict)


@pytest.mark.parametrize(
    "read",
    [
        lambda fit: diagnostics.leave_one_out(fit).effects,
        lambda fit: diagnostics.tuning_path(fit).residuals,
        lambda fit: [each.paths[0][0] for each in diagnostics.find_solutions(fit).found],
        lambda fit: fit.refit(method="lts", errors="bootstrap", resamples=12).covariance,
        pytest.param(
            lambda fit: [each.score for each in diagnostics.suggest_models(fit)],
            marks=pytest.mark.slow,
        ),
    ],
    ids=["leave one out", "tuning path", "solutions", "bootstrap", "suggestions"],
)
def test_refits_are_the_same(read, two_cores):
    def work():
        return read(robustcore.fit(decays(1), CURVE))

    np.testing.assert_array_equal(two_cores(work), alone(work))


SCRIPT = """
import os, sys, time
from functools import partial
import parallel_tasks as tasks
from robustcore import Control
from robustcore.parallel import as_finished, mapping, pool
print("began", flush=True)
pool._START_SECONDS = mapping._LEAST_SECONDS = 0
for _, pid in as_finished(tasks.spin, range(10**4), 10**4, Control(), "Item"):
    if pid != os.getpid():
        break
print(pid, flush=True)
sys.stdin.readline()
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It sends signals.")
@pytest.mark.parametrize("is_killed", [False, True])
def test_a_script_with_no_guard_runs_once_and_leaves_no_process(is_killed, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    paths = os.pathsep.join([str(Path(tasks.__file__).parent), os.environ.get("PYTHONPATH", "")])
    script = subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        env=os.environ | {"ROBUSTGUI_CORES": "2", "PYTHONPATH": paths},
        text=True,
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
    )
    assert script.stdout.readline() == "began\n"
    assert int(script.stdout.readline()) != script.pid
    if is_killed:
        script.kill()
    # Every process that it started holds these pipes, which close only when the last has ended.
    printed, complaints = script.communicate("\n", timeout=60)
    assert printed == ""
    assert is_killed or (script.returncode, complaints) == (0, "")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It sends signals.")
def test_a_worker_that_dies_costs_no_result(two_cores):
    pids = {pid for _, pid in two_cores(partial(mapped, tasks.square))} - {os.getpid()}
    os.kill(pids.pop(), signal.SIGKILL)
    time.sleep(0.2)
    found = two_cores(partial(mapped, tasks.square), is_shared=False)
    assert [value for value, _ in found] == [each**2 for each in range(12)]
    two_cores(partial(mapped, tasks.square))
