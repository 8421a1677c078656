import pytest

from gbass._sampler.kernels import kernel_name


@pytest.fixture
def use_kernels(monkeypatch):
    """A function that picks "portable", "avx2" or "fastest" kernels for later chains."""

    def use(name):
        monkeypatch.setenv("GBASS_PORTABLE", "1" if name == "portable" else "0")
        monkeypatch.setenv("GBASS_AVX512", "0" if name == "avx2" else "1")
        if name == "avx2" and kernel_name() == "portable":
            pytest.skip("This processor has no AVX2.")
        assert name in ("fastest", kernel_name())

    return use
