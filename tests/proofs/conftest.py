import pytest

from gbass._sampler.kernels import kernel_name


@pytest.fixture
def use_kernels(monkeypatch):
    """A function that picks "portable" or "fastest" kernels for the chains made after it."""

    def use(name):
        monkeypatch.setenv("GBASS_PORTABLE", "1" if name == "portable" else "0")
        assert name == "fastest" or kernel_name() == "portable"

    return use
