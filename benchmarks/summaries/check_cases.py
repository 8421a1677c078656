"""Fits that are sound, and fits that are not, for judging a fit's checks of itself."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..support.simulators import SIMULATORS, Floats, make_case
from ..support.tables import load_table


class Case(NamedTuple):
    group: str
    name: str
    function: str
    X: Any
    y: Any
    options: dict[str, Any] = {}
    # For a fault that the sampler may overcome: whether these fitted values are wrong.
    is_wrong: Callable[[Floats], bool] | None = None


def sound_cases(seed: int) -> Iterator[Case]:
    """The likelihood suits the noise, or is near enough for its fitted values to be right."""
    rng, names = np.random.default_rng([seed, 0]), list(SIMULATORS)
    pairs = [
        ("bass", "gaussian", {}),
        ("tbass", "gaussian", {}),
        ("tbass", "heavy", {}),
        ("tbass", "contaminated", {}),
        ("hbass", "contaminated", {}),
        ("nwbass", "skewed", {}),
        ("gbass", "heavy", {"likelihood": "laplace"}),
        ("bass", "heavy", {"smooth": True}),
    ]
    for function, noise, options in pairs:
        for rows in (30, 100, 400):
            case = make_case(name := rng.choice(names), noise, seed, rows)
            yield Case("Noisy", f"{name}, {noise}, {rows}", function, case.X, case.y, options)
    for q, rows in [(0.5, 30), (0.25, 100), (0.9, 200), (0.05, 400), (0.5, 400), (0.99, 1000)]:
        noise = rng.choice(["gaussian", "heavy", "skewed"])
        case = make_case(name := rng.choice(names), noise, seed, rows)
        yield Case("Quantiles", f"{name}, {noise}, {rows}, {q}", "qbass", case.X, case.y, {"q": q})
    for name, simulator in SIMULATORS.items():
        X = rng.random((rng.choice([50, 100, 200]), simulator.inputs))
        function = rng.choice(["bass", "tbass"])
        yield Case("Noise-free", f"{name}, {len(X)}", function, X, simulator.function(X))
    X = rng.random((200, 2))
    yield Case("Noise-free", "product", "bass", X, X[:, 0] * X[:, 1])
    yield Case("Noise-free", "plateau", "tbass", X, np.maximum(X[:, 0] - 0.6, 0))
    yield from _other_sound_cases(rng)
    yield from _sound_responses(np.random.default_rng([seed, 2]))
    for name in ("mcycle", "concrete", "Auto", "Carseats", "College", "HousePrices", "Wage"):
        X, y = load_table(name)
        rows = np.sort(rng.permutation(len(y))[:500])
        X, y = X.iloc[rows], y.iloc[rows]
        yield Case("Real tables", name, "bass", X, y, {"noise": "varying"})
        if name != "mcycle":  # whose noise is far from constant
            yield Case("Real tables", name, "tbass", X, np.log(y) if name == "Wage" else y)


def _sound_responses(rng: np.random.Generator) -> Iterator[Case]:
    rows = rng.choice([100, 400, 1500])
    X, sizes, ends = rng.random((rows, 4)), rng.integers(1, 40, rows), rng.normal(0.8, 1, rows)
    f = np.sin(4 * X[:, 0]) + 2 * X[:, 1] * X[:, 2] - 0.5
    z, chance, mixed = (
        f + 0.5 * rng.normal(size=rows),
        1 / (1 + np.exp(-2 * f)),
        rng.gamma(2, 4, rows),
    )
    cases: dict[str, tuple[str, Any, dict[str, Any]]] = {
        "yes or no": ("bass", rng.binomial(1, chance), {"family": "binomial"}),
        "a rare event": ("bass", rng.binomial(1, chance**3 / 5), {"family": "binomial"}),
        "trials": ("bass", rng.binomial(sizes, chance), {"family": "binomial", "trials": sizes}),
        "exposure": (
            "bass",
            rng.poisson(sizes * np.exp(f)),
            {"family": "poisson", "exposure": sizes},
        ),
        "wide counts": ("bass", rng.poisson(mixed * np.exp(f)), {"family": "negative-binomial"}),
        "log": ("bass", np.exp(2 * z), {"transform": "log"}),
        "zeros": ("bass", np.expm1(2 * z).clip(0), {"transform": "log", "limits": (0, None)}),
        "shares": ("tbass", 1 / (1 + np.exp(-2 * z)), {"transform": "logit"}),
        "limits": ("bass", z.clip(0, 1), {"limits": (0, 1)}),
        "censored": ("bass", np.minimum(z, ends), {"censored": z > ends}),
        "a quantile": ("qbass", z.clip(0.3), {"q": 0.5, "limits": (0.3, None)}),
    }
    for name, (function, y, options) in cases.items():
        yield Case("Responses", f"{name}, {rows}", function, X, y, options)


def _other_sound_cases(rng: np.random.Generator) -> Iterator[Case]:
    X, noise = rng.random((300, 3)), rng.normal(size=300)
    x, wave, weights = X[:, 0], np.sin(6 * X[:, 0]), rng.uniform(0.1, 3, 300) ** 2
    gaps = np.where(rng.random(X.shape) < 0.1, np.nan, X)
    series = pd.DataFrame({"t": np.arange(300), "x": x})
    levels = pd.DataFrame({"site": rng.choice(list("abcde"), 300), "x": x})
    large = rng.random((20_000, 2))
    for name, function, inputs, y, options in [
        ("pure noise", "tbass", rng.random((100, 20)), noise[:100], {}),
        ("counts", "bass", X, rng.poisson(1 + 2 * x), {}),
        ("yes or no", "bass", X, (rng.random(300) < 0.1 + 0.6 * x) * 1.0, {}),
        ("ratings", "tbass", X, np.clip(np.round(3 + wave + 0.8 * noise), 1, 5), {}),
        ("fanning", "tbass", X, wave + (0.05 + x) * noise, {"noise": "varying"}),
        ("fanning", "qbass", X, wave + (0.05 + x) * noise, {"q": 0.9}),
        ("weights", "bass", X, wave + 0.3 * noise / np.sqrt(weights), {"weights": weights}),
        ("gaps", "tbass", gaps, wave + X[:, 1] + 0.5 * noise, {}),
        ("grid", "tbass", np.arange(300), np.sqrt(np.arange(300)) + noise, {}),
        ("series", "tbass", series, series["t"] / 100 + wave + 0.3 * noise, {}),
        ("levels", "tbass", levels, (levels["site"] < "c") * wave + 0.3 * noise, {}),
        ("Cauchy", "tbass", X, wave + 0.2 * rng.standard_cauchy(300), {"df": 1}),
        ("R's defaults", "tbass", X, wave + 0.3 * noise, {"r_compat": True}),
        ("20,000 rows", "tbass", large, np.sin(6 * large[:, 0]) + rng.normal(size=20_000), {}),
    ]:
        yield Case("Other kinds", name, function, inputs, y, options)


def unsound_cases(seed: int) -> Iterator[Case]:
    """Where the defaults would find a signal, a cap on the basis makes the fit miss it."""
    rng = np.random.default_rng([seed, 1])
    X, noise = rng.random((400, 6)), rng.normal(size=400)
    x, centred = X[:, 0], X - 0.5

    def missing(
        name: str, function: str, inputs: Any, f: Floats, sd: float, **options: Any
    ) -> Case:
        def is_wrong(fitted: Floats) -> bool:
            return bool(np.var(fitted - f) > 0.15 * (f.var() + sd**2))

        return Case("Missed signal", name, function, inputs, f + sd * noise, options, is_wrong)

    bump = np.exp(-100 * (centred[:, :2] ** 2).sum(axis=1))
    yield missing("sine", "tbass", x, np.sin(150 * x), 0.2, maxBasis=5)
    yield missing("sine among inputs", "bass", X, np.sin(80 * x) + X[:, 1], 0.5, maxBasis=5)
    yield missing("sine", "qbass", x, np.sin(100 * x), 0.2, maxBasis=5, q=0.5)
    yield missing("bump", "tbass", X[:, :2], bump, 0, maxInt=1)
    yield missing("bump", "hbass", X[:, :2], bump, 0.01)
    yield missing("product of two", "tbass", X, centred[:, :2].prod(axis=1), 0.04, maxInt=1)
    yield missing("product of three", "bass", X[:, :4], centred[:, :3].prod(axis=1), 0.01, maxInt=2)
    yield missing("chequers", "bass", X, np.sin(9 * x) * np.sin(9 * X[:, 1]), 0.2, maxInt=1)

    def off_the_mean(name: str, function: str, y: Floats) -> Case:
        def is_wrong(fitted: Floats) -> bool:
            return bool(abs(fitted.mean() - y.mean()) > 0.15 * y.std() or fitted.std() < 0.01)

        return Case("Not the mean", name, function, X[:, :2], y, {}, is_wrong)

    yield off_the_mean("counts", "nwbass", rng.poisson(0.2 + x))
    yield off_the_mean("rare counts", "tbass", rng.negative_binomial(0.3, 1 / (1.5 + 2 * x)))
    yield off_the_mean("many zeros", "tbass", (rng.random(400) < 0.1 + 0.3 * x) * np.exp(noise / 2))
    yield off_the_mean("log-normal", "tbass", np.exp(x + noise))

    rounded = np.clip(np.round(3 + np.sin(6 * x) + 0.8 * noise), 1, 5)
    locked = lambda fitted: bool(np.mean(np.abs(fitted - fitted.round()) < 0.02) > 0.3)  # noqa: E731
    yield Case("Collapsed scale", "ratings", "hbass", x, rounded, {}, locked)
    yield Case("Collapsed scale", "ratings", "tbass", x, rounded, {"df": 0.5}, locked)
    yield Case("Uneven spread", "fiftyfold", "tbass", X, x + np.exp(4 * x) / 50 * noise)
    yield Case("Uneven spread", "a noisy fifth", "tbass", X, x + np.where(x > 0.8, 1, 0.1) * noise)
    yield Case("One row", "a slip", "bass", X, np.where(np.arange(400) == 7, 999, x + noise))
    yield Case("Too few rows", "q = 0.995", "qbass", x, x + noise, {"q": 0.995})
    ordered = np.sort(x + 0.3 * noise)
    table = np.column_stack([np.arange(400), X[np.argsort(x + 0.3 * noise), :2]])
    yield Case("Row numbers", "sorted by y", "tbass", table, ordered)
    yield Case("Row numbers", "a CSV's index", "tbass", pd.DataFrame(X).reset_index(), x + noise)
    case = make_case("friedman", "gaussian", seed, 400)
    short = {"nmcmc": 40, "nburn": 0, "chains": 4, "r_compat": True}
    yield Case("Unsettled chains", "40 iterations", "tbass", case.X, case.y, short)
