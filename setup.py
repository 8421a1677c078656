"""Builds the compiled modules. GBASS_CHECKED=1 turns Cython's bounds checks on."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("GBASS_CHECKED") == "1"
WINDOWS = sys.platform == "win32"
# Neither -fno flag changes a result: they let loops with sqrt and selects vectorise.
FLAGS = ["/O2"] if WINDOWS else ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
NUMPY_INCLUDE = Path(np.get_include())


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[str(NUMPY_INCLUDE), "gbass/_sampler"],
        library_dirs=[
            str(NUMPY_INCLUDE.parents[1] / "random" / "lib"),
            str(NUMPY_INCLUDE.parent / "lib"),
        ],
        libraries=["npyrandom", "npymath"] + ([] if WINDOWS else ["m"]),
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=FLAGS,
    )


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("gbass").rglob("*.pyx"))],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
