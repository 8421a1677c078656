"""Builds the compiled modules. GBASS_CHECKED=1 turns Cython's bounds checks on."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("GBASS_CHECKED") == "1"
# Neither kind of build may take the other's files for its own.
BUILD_FOLDER = "build/checked" if CHECKED else "build"
WINDOWS = sys.platform == "win32"
# Neither -fno flag changes a result: they let loops with sqrt and selects vectorise.
GCC_FLAGS = ["-O1" if CHECKED else "-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
NUMPY_INCLUDE = Path(np.get_include())
# Cython's memoryview classes are compiled once, here, instead of into every module.
SHARED_MODULE = "gbass._memoryviews"


def extension(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        # Cython doesn't see the headers that headers include.
        depends=[header.as_posix() for header in sorted(Path("gbass").rglob("*.h"))],
        include_dirs=[str(NUMPY_INCLUDE), "gbass/_basis", "gbass/_sampler"],
        library_dirs=[
            str(NUMPY_INCLUDE.parents[1] / "random" / "lib"),
            str(NUMPY_INCLUDE.parent / "lib"),
        ],
        libraries=["npyrandom", "npymath"] + ([] if WINDOWS else ["m"]),
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=["/O2"] if WINDOWS else GCC_FLAGS,
    )


class TranslateThenCompile(build_ext):
    """Runs Cython only for a build, so that an sdist is quick to make and holds no generated C."""

    def build_extensions(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir=f"{BUILD_FOLDER}/cython",
            force=self.force,
            shared_utility_qualified_name=SHARED_MODULE,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                # No module has state that changes, and threads share only read-only objects.
                "freethreading_compatible": True,
            },
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
        super().build_extensions()


setup(
    ext_modules=[extension(SHARED_MODULE, [])]
    + [
        extension(".".join(source.with_suffix("").parts), [source.as_posix()])
        for source in sorted(Path("gbass").rglob("*.pyx"))
    ],
    cmdclass={"build_ext": TranslateThenCompile},
    options={"build": {"build_base": BUILD_FOLDER}, "build_ext": {"parallel": os.cpu_count()}},
)
