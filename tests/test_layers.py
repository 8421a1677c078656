"""Imports run down the layers of docs/architecture.md, and never in a circle."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "gbass"
LAYERS = [
    {"_common", "_checkout"},
    {"_data", "_basis", "_noise", "_sampler"},
    {"_response", "_averages"},
    {"_plan"},
    {"_posterior", "_core"},
    {"_inference", "_prediction", "_summaries", "_sensitivity", "_effects", "_io"},
    {"_checks"},
    {"_validation"},
    {"_curves"},
    {"_studies"},
    {"_display"},
    {"_api"},
    {"estimators"},
    {"_loading"},
    {"__init__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
SIDEWAYS = {("_noise", "_sampler")}  # for the variates
SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in {".py", ".pyi", ".pyx", ".pxd"}]
CYTHON_IMPORT = re.compile(r"^ *(from \S+ c?import (?:\([^)]*\)|.*)|c?import .*)", re.MULTILINE)


def module_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


MODULES = set(map(module_of, SOURCES))


def imported_by(path):
    """Our modules that a file imports anywhere: in functions and under TYPE_CHECKING too."""
    text = path.read_text(encoding="utf-8")
    if path.suffix in {".pyx", ".pxd"}:
        text = "\n".join(CYTHON_IMPORT.findall(text)).replace("cimport", "import")
    for node in ast.walk(ast.parse(text)):
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        start = ("gbass", *module_of(path))[: -node.level] if getattr(node, "level", 0) else ()
        for alias in node.names:
            dotted = f"{getattr(node, 'module', None) or ''}.{alias.name}".strip(".")
            top, *inner = *start, *dotted.split(".")
            if top == "gbass":
                candidates = (tuple(inner), tuple(inner[:-1]), (*inner, "__init__"))
                candidates += ((*inner[:-1], "__init__"),)
                yield next((one for one in candidates if one in MODULES), ("__init__",))


IMPORTS = {(module_of(path), target) for path in SOURCES for target in imported_by(path)}


def test_everything_has_a_layer_and_few_modules_stand_alone():
    assert {module[0] for module in MODULES} == set(LEVEL)
    assert sum(len(module) == 1 for module in MODULES) <= 8


def test_imports_in_functions_and_in_cython_are_seen():
    assert (("_loading",), ("estimators", "__init__")) in IMPORTS
    assert (("_core",), ("_sampler", "model")) in IMPORTS


def test_imports_run_downward():
    upward = [
        (source, target)
        for source, target in IMPORTS
        if source[0] != target[0]
        and LEVEL[target[0]] >= LEVEL[source[0]]
        and (source[0], target[0]) not in SIDEWAYS
    ]
    assert upward == []


def test_no_import_runs_in_a_circle():
    order = graphlib.TopologicalSorter()
    for source, target in IMPORTS:
        order.add(source, target)
    order.prepare()  # raises CycleError, which names the circle


def test_only_inference_runs_the_chain():
    assert {source[0] for source, target in IMPORTS if target == ("_core",)} == {"_inference"}


@pytest.mark.parametrize(
    "path", sorted(PACKAGE.glob("_*/__init__.py")), ids=lambda p: p.parent.name
)
def test_a_subpackage_says_what_it_is_and_holds_no_names(path):
    module = ast.parse(path.read_text(encoding="utf-8"))
    assert ast.get_docstring(module)
    assert len(module.body) == 1


def test_no_code_changes_the_processes_warning_filters():
    pattern = re.compile(r"catch_warnings|simplefilter|filterwarnings")
    assert [path for path in SOURCES if pattern.search(path.read_text(encoding="utf-8"))] == []
