"""The choice of kernels, and Python without the GIL."""

import os
import platform
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gbass
from gbass._sampler.kernels import kernel_name

PACKAGE = Path(__file__).parent.parent / "gbass"


@pytest.mark.skipif(not Path("/proc/cpuinfo").exists(), reason="Only Linux lists the processor.")
def test_the_widest_kernels_are_chosen(use_kernels):
    """Under emulation the list is of another processor, so GBASS_EXPECTED names the kernels."""
    flags, widest = set(Path("/proc/cpuinfo").read_text().split()), "portable"
    if platform.machine() == "aarch64":
        widest = "neon"
    elif {"avx2", "fma"} <= flags:
        widest = "avx512" if {"avx512dq", "avx512vl"} <= flags else "avx2"
    widest = os.environ.get("GBASS_EXPECTED", widest)
    use_kernels("fastest")
    assert kernel_name() == widest
    use_kernels("avx2")
    assert kernel_name() == widest.replace("avx512", "avx2")


def test_one_header_chooses_for_all_kernels():
    texts = {path.name: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.h")}
    assert [name for name, text in texts.items() if "cpu_supports" in text] == ["vectors.h"]


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="This build has a GIL.")
def test_no_module_turns_the_gil_on():
    for path in PACKAGE.rglob("*.pyx"):
        __import__(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
    assert not sys._is_gil_enabled()


@pytest.mark.filterwarnings("ignore::gbass.FitWarning")  # The runs are short.
def test_threads_can_share_a_fit_that_has_cached_nothing():
    rng = np.random.default_rng(0)
    X = rng.uniform(size=(60, 3))
    y = X[:, 0] * X[:, 1] + rng.standard_t(5, 60) / 20

    def new_fit(_=None):
        return gbass.tbass(X, y, nmcmc=60, rng=1, n_jobs=1, verbose=False)

    def results(fit):
        return pd.concat([fit.predict_frame(X), fit.sobol(verbose=False).T], axis=1)

    expected = results(new_fit())
    with ThreadPoolExecutor(4) as pool:
        for fit in list(pool.map(new_fit, range(4))):
            for found in pool.map(results, [fit] * 4):
                pd.testing.assert_frame_equal(found, expected, check_exact=True)
