"""`autobass` beside default CatBoost and a linear model, on real tables of every kind.

With --arena, the tables are that folder's instead: NAME.csv.gz, whose last columns are y and
`fold`. Fold 0 is tested, and `published.csv` has each `method`'s `rmse` on each `dataset`.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from catboost import CatBoostClassifier, CatBoostRegressor
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import gbass

from ..support.public_data import Split
from ..support.report import geometric_mean, print_machine, print_table
from ..support.running import add_jobs, cpu_timed, fit_settings, make_parser, run_all
from ..support.simulators import Floats, rmse
from .catalogue import CATALOGUE, splits


def constant(split: Split) -> Floats:
    return np.full(len(split.y_test), split.y.mean())


def linear(split: Split) -> Floats:
    columns = pd.get_dummies(pd.concat([split.X, split.X_test]), dtype=float)
    X, new = np.split(columns.fillna(columns[: len(split.y)].mean()).to_numpy(), [len(split.y)])
    if _is_yes_no(split):
        model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
        return model.fit(X, split.y).predict_proba(new)[:, 1]
    return make_pipeline(StandardScaler(), RidgeCV()).fit(X, split.y).predict(new)


def catboost(split: Split) -> Floats:
    levels = list(split.X.select_dtypes("category"))
    X, new = (
        one.assign(**{name: one[name].cat.codes for name in levels})
        for one in (split.X, split.X_test)
    )
    options = {"cat_features": levels, "thread_count": 1, "allow_writing_files": False}
    if _is_yes_no(split):
        return CatBoostClassifier(silent=True, **options).fit(X, split.y).predict_proba(new)[:, 1]
    return CatBoostRegressor(silent=True, **options).fit(X, split.y).predict(new)


def _is_yes_no(split: Split) -> bool:
    return set(split.y) == {0, 1}


def arena_split(path: Path) -> Split:
    X = pd.read_csv(path)
    held, y = X.pop("fold").to_numpy() == 0, X.pop(X.columns[-1]).to_numpy(float)
    X = X.astype(dict.fromkeys(X.select_dtypes(exclude="number"), "category"))
    return Split(X[~held], y[~held], X[held], y[held])


def score(table: str | Path, nmcmc: int | None) -> dict:
    parts = [arena_split(table)] if isinstance(table, Path) else splits(table)

    def autobass(split: Split) -> Floats:
        fit = gbass.autobass(split.X, split.y, **fit_settings(nmcmc, rng=0))
        return fit.predict_distribution(split.X_test).mean().to_numpy()

    def judged(method: Callable[[Split], Floats]) -> tuple[float, float]:
        means, seconds = cpu_timed(lambda: np.concatenate([*map(method, parts)]))
        return rmse(means, np.concatenate([one.y_test for one in parts])), seconds / len(parts)

    (ours, seconds), (boosted, their_seconds) = judged(autobass), judged(catboost)
    return {
        "Table": table.name.split(".")[0] if isinstance(table, Path) else f"`{table}`",
        "Response": "free" if isinstance(table, Path) else CATALOGUE[table].kind,
        "Rows": len(parts[0].y),
        "RMSE": ours,
        "Over CatBoost's": ours / boosted,
        "Over the better peer's": ours / min(boosted, judged(linear)[0]),
        "Over a constant's": ours / judged(constant)[0],
        "CPU seconds": seconds,
        "CatBoost's seconds": their_seconds,
    }


def print_published(results: pd.DataFrame, folder: Path) -> None:
    published = pd.read_csv(folder / "published.csv").pivot_table("rmse", "method", "dataset")
    table = published[results["Table"]].dropna()
    table.loc["`autobass`, here"] = results["RMSE"].to_numpy()
    table /= table.loc["CAT (default)"]
    table["Geometric mean"] = table.apply(geometric_mean, axis=1)
    table = table.sort_values("Geometric mean")
    title = f"Down to `autobass`, of {len(table)} methods"
    print_table(
        title, table.loc[:"`autobass`, here"], "RMSE over default CatBoost's, as published."
    )


def main() -> None:
    parser = make_parser(__doc__)
    add_jobs(parser)
    parser.add_argument("--tables", nargs="+", choices=CATALOGUE, default=list(CATALOGUE))
    parser.add_argument("--arena", type=Path)
    options = parser.parse_args()
    print_machine("catboost", "scikit-learn")
    tables = sorted(options.arena.glob("*.csv.gz")) if options.arena else options.tables
    results = pd.DataFrame(run_all(score, [(one, options.nmcmc) for one in tables], options.jobs))
    print_table("Test RMSE of `autobass`", results.set_index("Table"))
    ratios = results.filter(like="Over")
    summary = {"Geometric mean": ratios.apply(geometric_mean), "Worst": ratios.max()}
    print_table("Over all tables", pd.DataFrame(summary).T.rename_axis("RMSE"))
    if options.arena:
        print_published(results, options.arena)


if __name__ == "__main__":
    main()
