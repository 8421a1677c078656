"""The README and the manual: their code runs, and their lists are complete.

The vignettes run in the build of the site, `mkdocs build --strict`.
"""

import ast
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import gbass
from gbass import estimators
from gbass._common import limits
from gbass._inference.defaults import OUR_DEFAULTS, R_DEFAULTS
from gbass._inference.settings import _SAFEGUARDS

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
VIGNETTES = sorted((ROOT / "vignettes").glob("*.py"))
SNIPPET = re.compile(r"^```python\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FIT_CLASSES = [gbass.TBassFit, gbass.QBassFit, gbass.HBassFit, gbass.NWBassFit]


def text_of(page):
    return page.read_text(encoding="utf-8")


def table_rows(page):
    """The cells of every table's rows, by their first cell."""
    lines = [line for line in text_of(page).splitlines() if line.startswith("|")]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    return {row[0]: row[1:] for row in rows}


def numbers_in(cell):
    return [float(number.replace(",", "")) for number in re.findall(r"\d(?:[\d,.]*\d)?", cell)]


@pytest.mark.filterwarnings("ignore::FutureWarning:arviz")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if SNIPPET.search(text_of(page))], ids=lambda page: page.name
)
def test_the_snippets_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    # Snippets may write files, and may read the checkout's saved R fits.
    shutil.copytree(ROOT / "tests/data/r_fits", tmp_path / "tests/data/r_fits")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    text, namespace = text_of(page), {"__name__": "__main__"}
    try:
        for snippet in SNIPPET.finditer(text):
            padding = "\n" * text.count("\n", 0, snippet.start(1))  # for a traceback's line numbers
            exec(compile(padding + snippet[1], str(page), "exec"), namespace)
    finally:
        plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text_of(page), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_links_to_every_page_and_vignette():
    linked = {ROOT / target for target in re.findall(r"\]\(([^)#]+)", text_of(ROOT / "README.md"))}
    assert {*DOCS.glob("*.md"), *VIGNETTES} - linked == {DOCS / "index.md"}


def test_the_api_page_has_every_public_name():
    listed = re.findall(r"^(?:::: |\| `)gbass\.([\w.]+)", text_of(DOCS / "api.md"), re.MULTILINE)
    public = [*gbass.__all__, *(f"estimators.{name}" for name in estimators.__all__)]
    assert sorted(name for name in listed if not name.startswith("_")) == sorted(public)


def test_the_page_for_r_users_has_every_field():
    section = text_of(DOCS / "coming-from-r.md").split("## R's fields")[1].split("\n## ")[0]
    fields = {key for kind in FIT_CLASSES for key in kind._KEYS}
    assert fields - set(re.findall(r"`(\w+)`", section)) == set()


@pytest.mark.parametrize(
    ("row", "values"),
    [
        ("`a_lambda`, `b_lambda`", lambda defaults: [defaults.a_lambda, defaults.b_lambda]),
        ("`b_tau`", lambda defaults: [1 / defaults.b_tau_per_row]),
        ("`s_beta` of `nwbass`", lambda defaults: [defaults.s_beta]),
        ("`m_gamma`, `s_gamma`", lambda defaults: [defaults.m_gamma, defaults.s_gamma]),
        ("`nmcmc`", lambda defaults: [defaults.nmcmc]),
        ("`nmcmc` of `nwbass` and `hbass`", lambda defaults: [defaults.long_nmcmc]),
        ("`nburn`", lambda defaults: [defaults.least_burn]),
        ("`thin`", lambda defaults: [defaults.kept_draws or 1]),
        ("Basis moves in an iteration", lambda defaults: [defaults.moves_per_iteration]),
        ("`moveProbs`", lambda defaults: list(defaults.move_probs)),
        ("`lag_beta`", lambda defaults: [defaults.lag_beta]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_departures_are_the_defaults_in_force(row, values):
    in_r, here, _ = table_rows(DOCS / "coming-from-r.md")[row]
    assert numbers_in(in_r) == pytest.approx(values(R_DEFAULTS))
    assert numbers_in(here) == pytest.approx(values(OUR_DEFAULTS))


def test_the_stated_tolerance_is_that_in_force():
    stated = re.search(r"deviation, ([\d.]+) by\s+default", text_of(DOCS / "safeguards.md"))
    assert float(stated[1]) == OUR_DEFAULTS.tolerance


def test_the_page_of_safeguards_has_every_switch():
    stated = re.findall(r'^\|.*safeguards=\{"(\w+)"', text_of(DOCS / "safeguards.md"), re.MULTILINE)
    assert sorted(stated) == sorted(_SAFEGUARDS)


def test_the_stated_limits_are_those_in_force():
    section = text_of(DOCS / "inputs.md").split("## Limits")[1]
    stated = numbers_in(" ".join(re.findall(r"\| ([\d,]+) \|$", section, re.MULTILINE)))
    in_force = [value for name, value in vars(limits).items() if name.startswith("MAX_")]
    assert stated == in_force


@pytest.mark.parametrize("script", VIGNETTES, ids=lambda script: script.name)
def test_a_vignette_opens_as_a_notebook(script):
    jupytext = pytest.importorskip("jupytext")
    notebook = jupytext.reads(jupytext.writes(jupytext.read(script), "ipynb"), "ipynb")
    assert notebook.cells[0].cell_type == "markdown"
    assert notebook.cells[0].source.startswith("# ")
    # Each cell is whole, and together they are the script.
    cells = [ast.parse(cell.source) for cell in notebook.cells if cell.cell_type == "code"]
    assert len(cells) > 1
    statements = [ast.dump(statement) for cell in cells for statement in cell.body]
    assert statements == [ast.dump(statement) for statement in ast.parse(text_of(script)).body]
