import signal

import pytest

from gbass._sampler.kernels import kernel_name


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_interrupts():
    """A shell starts its background jobs with SIGINT ignored, and Python leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def use_kernels(monkeypatch):
    """A function that picks the kernels: "portable", "fastest", or at most "avx2"."""

    def use(name):
        monkeypatch.setenv("GBASS_PORTABLE", "1" if name == "portable" else "0")
        monkeypatch.setenv("GBASS_AVX512", "0" if name == "avx2" else "1")
        assert name != "portable" or kernel_name() == "portable"
        assert name != "avx2" or kernel_name() != "avx512"

    return use
