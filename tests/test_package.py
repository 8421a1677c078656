"""What an installation holds, and what it says when a part is missing."""

import os
import re
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import numpy as np
import pytest

import gbass

ROOT = Path(__file__).parent.parent
PACKAGE = Path(gbass.__path__[0])
OPTIONAL = ["arviz", "matplotlib", "rdata", "sklearn"]
FIT = """
import numpy as np, gbass
x = np.linspace(0, 1, 30)
fit = gbass.tbass(x, np.sin(9 * x), nmcmc=200, nburn=100, rng=1)
"""


def run(code, folder, *options, path=""):
    return subprocess.run(
        [sys.executable, *options, "-c", code],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(path)},
        capture_output=True,
        text=True,
        timeout=300,
    )


def test_stubs_and_the_typed_marker_ship():
    assert (PACKAGE / "py.typed").is_file()

    def outside_the_sampler(package, pattern):
        """Most of its modules are only cimported, and need no stub."""
        paths = (path.relative_to(package) for path in package.rglob(pattern))
        return {path.with_suffix("").as_posix() for path in paths if path.parts[0] != "_sampler"}

    compiled = outside_the_sampler(ROOT / "gbass", "*.pyx")
    assert {"_core", "_basis/evaluate"} <= compiled
    assert outside_the_sampler(PACKAGE, "*.pyi") == compiled


def test_the_main_job_needs_no_optional_package(tmp_path):
    hide = f"import sys; sys.modules.update(dict.fromkeys({[*OPTIONAL, 'polars', 'dask']}))"
    job = "print(fit, fit.predict_frame(x), fit.sobol()); fit.save('fit'); gbass.load('fit')"
    result = run(hide + FIT + job, tmp_path, path=PACKAGE.parent)
    assert result.returncode == 0, result.stderr


def test_the_main_job_needs_none_of_scipys_slow_imports(tmp_path):
    hide = "import sys; sys.modules.update(dict.fromkeys(['scipy.stats', 'scipy.optimize']))"
    result = run(hide + FIT + "print(fit, fit.predict_frame(x))", tmp_path, path=PACKAGE.parent)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("package", "extra", "use"),
    [
        ("arviz", "arviz", "fit.to_arviz()"),
        ("matplotlib", "plot", "fit.plot()"),
        ("matplotlib", "plot", "fit.sobol().plot()"),
        (
            "matplotlib",
            "plot",
            "gbass.nw_triangle(gbass.nwbass(x, np.sin(9 * x), nmcmc=20, nburn=10))",
        ),
        ("rdata", "rds", "gbass.read_rds(saved_by_r)"),
        ("sklearn", "sklearn", "import gbass.estimators"),
    ],
)
def test_a_missing_package_is_named_with_its_install_command(package, extra, use, monkeypatch):
    for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "gbass.estimators", raising=False)
    namespace = {"saved_by_r": min((ROOT / "tests/data/r_fits").glob("*.rds"))}
    exec(FIT, namespace)
    with pytest.raises(ImportError, match=re.escape(f'pip install ".[{extra}]"')) as error:
        exec(use, namespace)
    distribution = str(error.value).split()[-1]
    assert f'\n{extra} = ["{distribution}>=' in (ROOT / "pyproject.toml").read_text()


@pytest.fixture
def checkout(tmp_path):
    compiled = shutil.ignore_patterns("__pycache__", *(f"*{end}" for end in EXTENSION_SUFFIXES))
    shutil.copytree(ROOT / "gbass", tmp_path / "gbass", ignore=compiled)
    return tmp_path


def test_an_unbuilt_checkout_says_how_to_build_it(checkout):
    # -S hides everything that is installed.
    message = run("import gbass", checkout, "-S").stderr.splitlines()[-1]
    assert re.match(r"ImportError: .* is not compiled .* run: pip install \. ", message)


def test_an_unbuilt_checkout_gives_way_to_its_installed_copy(checkout):
    result = run(FIT + "print(gbass.__file__); print(fit.w[-1])", checkout, path=PACKAGE.parent)
    assert result.returncode == 0, result.stderr
    imported, w = result.stdout.splitlines()
    assert Path(imported).samefile(checkout / "gbass/__init__.py")
    namespace = {}
    exec(FIT, namespace)
    np.testing.assert_equal(float(w), namespace["fit"].w[-1])


@pytest.mark.parametrize("edited", ["_api/fitting.py", "_sampler/cholesky.pyx"])
def test_an_edited_checkout_is_not_passed_over_in_silence(checkout, edited):
    with (checkout / "gbass" / edited).open("a") as source:
        source.write("# An edit\n")
    message = run("import gbass", checkout, path=PACKAGE.parent).stderr.splitlines()[-1]
    assert re.match(r"ImportError: .* source differs .* run: pip install \. ", message)
