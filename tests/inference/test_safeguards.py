"""Each safeguard's switch, and the refusals that come before any long work."""

import subprocess
import sys

import numpy as np
import pytest

import gbass
from gbass._common import limits
from gbass._inference import comb, plan, sample
from gbass._inference.choices import request_of

pytestmark = pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # The chains are short.

SHORT = {"nmcmc": 200, "rng": 1, "n_jobs": 1, "verbose": False}
X = np.random.default_rng(0).random((300, 2))
NOISE = np.random.default_rng(1).normal(size=300)
PLAIN = X[:, 0] + 0.2 * NOISE
CASES = {
    "ties": {"X": X, "y": np.round(2 * PLAIN)},
    "peaks": {"X": X, "y": np.exp(-300 * (X[:, 0] - 0.4) ** 2) + 0.01 * NOISE},
    "waves": {"X": X, "y": np.sin(30 * np.pi * X[:, 0]) + 0.1 * NOISE},
    "far_inputs": {"X": np.r_[[[999, 999]], X[1:]], "y": PLAIN},
    "exact_rows": {"X": X, "y": PLAIN, "weights": np.r_[1e12, np.ones(299)]},
}


@pytest.mark.parametrize("name", CASES)
def test_a_switch_turns_off_its_own_safeguard(name):
    on, off = (gbass.tbass(**CASES[name], safeguards={name: one}, **SHORT) for one in (True, False))
    assert not np.array_equal(on.w, off.w)
    assert np.array_equal(on.w, gbass.tbass(**CASES[name], **SHORT).w)


@pytest.mark.parametrize("rows", [300, 3000])
def test_plain_data_get_no_floor_and_no_gaussian_opening(rows):
    rng = np.random.default_rng(2)
    x = rng.random(rows)
    y, options = x + rng.standard_t(1, rows), {**SHORT, "nmcmc": 40}
    off = {"ties": False, "peaks": False, "exact_rows": False}
    assert np.array_equal(*(gbass.tbass(x, y, safeguards=one, **options).w for one in (True, off)))


def test_switches_last_through_a_file_into_a_refit(tmp_path):
    gbass.tbass(X, PLAIN, safeguards=False, **SHORT).save(tmp_path / "fit")
    settings = request_of(gbass.load(tmp_path / "fit")._posterior).settings
    assert not any(map(settings.guards, CASES))


def test_a_wave_is_found_among_hundreds_of_inputs_with_few_searched_in_full(monkeypatch):
    searched, finest_bins = [], comb._finest_bins
    monkeypatch.setattr(comb, "_finest_bins", lambda *one: searched.append(1) or finest_bins(*one))
    wide = np.c_[np.random.default_rng(3).random((300, 400)), X]
    assert gbass.bass(wide, CASES["waves"]["y"], **SHORT).residuals.std() < 0.35  # flat has 0.7
    assert len(searched) == 16


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"safeguards": {"tie": False}}, ValueError, "'tie'.*'ties'"),
        ({"safeguards": "ties"}, TypeError, "True, False or a dict"),
        ({"g_prior": True, "noise": "varying"}, ValueError, "g_prior can't be combined"),
    ],
)
def test_bad_arguments_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        gbass.bass(X, PLAIN, **options)


def test_qbass_ignores_prop_sigma_v_with_a_warning():
    with pytest.warns(UserWarning, match="prop_sigma_v is ignored"):
        fit = gbass.qbass(X, PLAIN, prop_sigma_v=0.25, **SHORT)
    assert np.array_equal(fit.w, gbass.qbass(X, PLAIN, **SHORT).w)


@pytest.mark.parametrize("keep_v", [True, None])
def test_resume_keeps_a_large_v_only_if_it_was_asked_for(keep_v, monkeypatch, tmp_path):
    monkeypatch.setattr(plan, "_KEEP_V_BYTES", 8 * 150 * len(X))
    fit = gbass.tbass(X, PLAIN, keep_v=keep_v, **SHORT)
    assert fit.v.shape == (100, 300)
    fit.save(tmp_path / "fit")
    v = gbass.load(tmp_path / "fit").resume(100, keep=True).v
    assert v.shape == (200, 300) if keep_v else v is None


def test_a_second_spline_and_a_huge_frame_count_against_memory(monkeypatch):
    rows = np.random.default_rng(4).random((20_000, 2))
    monkeypatch.setattr(limits, "total_memory", lambda: 9_000_000)
    fit = gbass.tbass(rows, rows.sum(axis=1), **{**SHORT, "nmcmc": 2})
    with pytest.raises(MemoryError, match="999 values at each of 20,000 rows would take"):
        fit.predict_distribution().ppf(list(np.arange(1, 1000) / 1000))
    monkeypatch.setattr(sample, "run_chains", None)
    for function, options in (gbass.tbass, {"noise": "varying"}), (gbass.qbass, {}):
        with pytest.raises(MemoryError, match="Chains on so large a table"):
            function(rows, rows.sum(axis=1), keep_v=False, **options, **SHORT)


def test_threads_finish_their_work_after_the_main_thread_has_ended():
    script = """
import threading
from gbass._inference.chains import _Helpers

def work():
    threading.main_thread().join()
    done = []
    with _Helpers(2) as helpers:
        helpers.share(done.append, 3)
    print(sorted(done))

threading.Thread(target=work).start()
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.strip() == "[0, 1, 2]", result.stderr
