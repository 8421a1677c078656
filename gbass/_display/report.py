"""What a fit says about itself, in a terminal and in a notebook."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks.checklist import findings, fitted_r_hat
from .._checks.findings import Finding
from .._common.messages import brief, listing
from .._common.spacing import evenly_spread
from .._common.types import Floats
from .._posterior import Choice, Posterior
from .._summaries.parameters import summary
from . import html
from .layout import Report, counted
from .response_facts import lack_of_a_mean, response_facts

# Printing stays quick however large the fit is.
_MOST_ROWS = 2_000
_MOST_DRAWS = 200


def fit_text(kind: str, posterior: Posterior) -> str:
    """`kind` names the fit's class."""
    return _fit_report(kind, posterior).text()


def fit_html(kind: str, posterior: Posterior) -> str:
    return _fit_report(kind, posterior).html(footer=html.table(summary(posterior)))


def _fit_report(kind: str, posterior: Posterior) -> Report:
    chosen = ", chosen by autobass" if posterior.model.automatic else ""
    title = f"{kind}: Bayesian MARS, likelihood {posterior.model.likelihood}{chosen}"
    return Report(title, data_facts(posterior) | _posterior_facts(posterior), _notes([posterior]))


def quantiles_report(posteriors: Sequence[Posterior]) -> Report:
    title = f"QuantileFits: Bayesian MARS at {counted(len(posteriors), 'quantile')}"
    table = _by_quantile(posteriors)
    printed = table.reset_index().to_string(index=False)
    return Report(title, _quantiles_facts(posteriors), _notes(posteriors), table, printed)


def failed_checks(posteriors: Sequence[Posterior], only_serious: bool = False) -> list[str]:
    """A paragraph for each check that fails. Of several quantiles, it tells of one in full."""
    failures: dict[str, list[tuple[float | None, Finding]]] = {}
    for posterior in posteriors:
        for one in findings(posterior):
            if one.serious or not (one.passed or only_serious):
                failures.setdefault(one.name, []).append((posterior.model.q, one))
    paragraphs = []
    for failed in failures.values():
        q, worst = max(failed, key=lambda pair: pair[1].serious)
        same_for_all = [one for _, one in failed] == [worst] * len(posteriors)
        others = ", ".join(f"{other:.10g}" for other, _ in failed if other != q)
        where = f"At q = {q or 0:.10g}{f' (and likewise {others})' if others else ''}: "
        paragraphs.append(("" if same_for_all else where) + worst.advice)
    return paragraphs


def _notes(posteriors: Sequence[Posterior]) -> list[str]:
    notes = [*lack_of_a_mean(posteriors[0]), *failed_checks(posteriors)]
    if any(one.stopped_refining for one in posteriors):
        notes.append(
            "The fit stopped refining once its error was below its tolerance. With tolerance=0 it "
            "goes on, which takes longer."
        )
    return notes


def _by_quantile(posteriors: Sequence[Posterior]) -> pd.DataFrame:
    columns: dict[str, list[Any]] = {
        "mean M": [round(one.draws.splines.sizes.mean(), 1) for one in posteriors],
        "R-hat": [round(fitted_r_hat(one), 2) for one in posteriors],
    }
    failed = [[found.name for found in findings(one) if not found.passed] for one in posteriors]
    if any(failed):
        columns["failed checks"] = [", ".join(names) or "none" for names in failed]
    return pd.DataFrame(columns, index=pd.Index([one.model.q for one in posteriors], name="q"))


def data_facts(posterior: Posterior) -> dict[str, str]:
    data, draws = posterior.data, posterior.draws
    facts = {"Response": f"{brief(data.response_name)}, on {counted(len(data.response), 'row')}"}
    facts |= response_facts(posterior)
    if data.dropped:
        facts["Left out"] = f"{counted(data.dropped, 'row')}, for a missing y or a weight of 0"
    if copies := len(data.response) - posterior.counted_rows:
        facts["Merged"] = f"{copies:,} copies of other rows; merge_copies=False keeps them"
    facts["Inputs"] = listing(data.space.names, most=6)
    gaps = pd.Series(data.gap_counts, data.space.names).sort_values(ascending=False, kind="stable")
    if gaps.any():
        counts = [f"{count:,} of {brief(name)}" for name, count in gaps[gaps > 0].items()]
        rest = f" and {gaps.iloc[4:].sum():,} of other inputs" if len(counts) > 4 else ""
        facts["Missing values"] = ", ".join(counts[:4]) + rest
    if data.weights is not None:
        facts["Weights"] = f"{data.weights.min():.4g} to {data.weights.max():.4g}"
    if least := posterior.model.least_scale:
        most = least ** (-1 if posterior.is_quantile else -2)
        switch = "safeguards={'exact_rows': False}"
        facts["Weights"] += f", counted up to {most:.4g}; {switch} counts them in full"
    if posterior.model.smooth:
        facts["Factors"] = choice.basis if (choice := posterior.model.choice) else "smooth"
    facts |= _column_facts(posterior)
    if posterior.noise_scale is not None:
        facts["Noise"] = "varies with the inputs"
    return facts | {"Draws": f"{len(draws.w):,}, from {counted(draws.chains, 'chain')}"}


def _column_facts(posterior: Posterior) -> dict[str, str]:
    plan, names = posterior.plan, posterior.data.space.names
    if plan is None:
        return {}
    repeats = []
    for j in dict.fromkeys(cycle.position for cycle in plan.cycles):
        own = (cycle for cycle in plan.cycles if cycle.position == j)
        unit = "" if posterior.data.space.inputs[j].kind == "number" else " s"
        periods = " and ".join(cycle.calendar or f"{cycle.period:.6g}{unit}" for cycle in own)
        repeats.append(f"{brief(names[j])} every {periods}{', with a trend' * (j in plan.columns)}")
    facts = {
        "Directions": f"{plan.directions}, learned" * (plan.directions > 0),
        "Repeats": "; ".join(repeats),
    }
    return {label: fact for label, fact in facts.items() if fact}


def _posterior_facts(posterior: Posterior) -> dict[str, str]:
    sizes = posterior.draws.splines.sizes
    facts = {"Basis functions": f"{sizes.mean():.1f} on average, {sizes.min()} to {sizes.max()}"}
    response, dispersion = posterior.model.response, posterior.draws.dispersion
    if dispersion is not None:
        facts["Dispersion"] = f"r = {np.median(dispersion):.3g}, in a variance of mean + mean²/r"
    # A quantile's working likelihood does not describe the noise.
    if not (posterior.is_quantile or response.is_discrete):
        label = "Error sd" + " (f's scale)" * (not response.is_plain)
        facts[label] = f"{_error_sd(posterior)}; a training error"
    facts["Held-out error"] = _held_out_error(posterior.model.choice)
    if not np.isnan(r_hat := fitted_r_hat(posterior)):
        facts["R-hat"] = f"{r_hat:.2f}, the median over fitted values"
    return facts


def _held_out_error(choice: Choice | None) -> str:
    if choice is None or not choice.trained:
        return "see cross_validate()"
    return (
        f"an RMSE of about {choice.error:.3g}, where a constant has {choice.constant_error:.3g} "
        f"(short trials on {choice.trained:,} rows)"
    )


def _error_sd(posterior: Posterior) -> str:
    sd = np.sqrt(np.median(posterior.noise.variance()))
    if not np.isfinite(sd):
        return "infinite, as the tails are heavy"
    weight = "" if posterior.data.weights is None else ", at weight 1"
    sd *= float(posterior.weight_scale(np.ones(1))[0])
    if posterior.noise_scale is None:
        return f"{sd:.4g}{weight}"
    some = posterior.noise_scale.take(evenly_spread(len(posterior.draws.w), _MOST_DRAWS))
    sds = sd * some.evaluate(_some_rows(posterior)).mean(axis=0)
    return f"{sds.min():.3g} to {sds.max():.3g} over the rows{weight}"


def _quantiles_facts(posteriors: Sequence[Posterior]) -> dict[str, str]:
    facts = data_facts(posteriors[0])
    if len(posteriors) > 1:
        scaled = _some_rows(posteriors[0])
        curves = np.array([one.fitted.mean(scaled) for one in posteriors])
        share = (np.diff(curves, axis=0) < 0).any(axis=0).mean()
        where = f"at {100 * share:.3g}% of the rows, before predict_frame sorts them"
        facts["Curves cross"] = where if share else "at no row"
    return facts


def _some_rows(posterior: Posterior) -> Floats:
    scaled = posterior.data.scaled
    return scaled[evenly_spread(len(scaled), _MOST_ROWS)]
