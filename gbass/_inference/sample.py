"""The road that every fitting function takes: data and arguments in, posteriors out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basis.splines import Splines
from .._basis.table import BasisTable
from .._common import arguments as check
from .._common.messages import row_name, warn
from .._data.training import TrainingData, training_data
from .._noise.likelihoods import Likelihood
from .._posterior import Draws, Posterior
from .chains import ChainOutput, run_chains
from .plan import Plan, make_plan
from .settings import Settings


def sample(
    X: Any, y: Any, likelihoods: Sequence[Likelihood], settings: Settings
) -> list[Posterior]:
    """One posterior per likelihood, each the same as it would be alone."""
    data = training_data(X, y, settings.bounds, settings.r_compat)
    runs = settings.chains * len(likelihoods)
    plans = [make_plan(one, data, settings, runs) for one in likelihoods]
    seeds = check.generator(settings.rng).integers(2**63, size=(settings.chains, 4))
    outputs = run_chains([plan.problem for plan in plans], seeds, settings.n_jobs, settings.verbose)
    draws = [_stack(plan, output) for plan, output in zip(plans, outputs, strict=True)]
    _warn_of_a_dominant_row(data, draws[0])
    return [Posterior(plan.model, data, one) for plan, one in zip(plans, draws, strict=True)]


def _stack(plan: Plan, outputs: list[ChainOutput]) -> Draws:
    """The chains' draws, one after another and in y's units."""
    units = plan.units

    def joined(name: str) -> NDArray[Any]:
        return np.concatenate([output[name] for output in outputs])

    def summed(name: str) -> NDArray[Any]:
        return np.sum([output[name] for output in outputs], axis=0)

    first_rows = np.cumsum([0] + [len(output["variable"]) for output in outputs])
    sizes = np.concatenate([np.diff(output["start"]) for output in outputs])
    # The last entry keeps -1, which marks the end of a function's factors.
    variable = np.append(plan.columns, -1).astype(np.int32)[joined("variable")]
    splines = Splines(
        table=BasisTable(variable, joined("sign"), joined("knot"), joined("subset")),
        intercept=units.centre + units.spread * joined("intercept"),
        start=np.concatenate([[0], np.cumsum(sizes)]),
        basis=np.concatenate([out["basis"] + first_rows[j] for j, out in enumerate(outputs)]),
        coefficient=units.spread * joined("coefficient"),
    )
    return Draws(
        splines=splines,
        w=units.w_unit * joined("w"),
        tau=units.variance_unit * joined("tau"),
        lam=joined("lam"),
        beta=np.sqrt(units.variance_unit) * joined("beta"),
        gamma=joined("gamma") if plan.problem.target.normal_wald else None,
        ss=units.spread**2 * joined("ss"),
        v=joined("v") if plan.problem.schedule.keep_v else None,
        v_typical=np.exp(summed("mean_log_v") / len(outputs)),
        proposed=summed("proposed"),
        accepted=summed("accepted"),
        # w and v have exact draws and slice steps, which never reject.
        acc_rate_w=1.0,
        acc_rate_v=1.0,
        chains=len(outputs),
    )


def _warn_of_a_dominant_row(data: TrainingData, draws: Draws) -> None:
    """Warn if one row makes up most of the weighted squares from which w is drawn."""
    some = np.linspace(0, len(draws.w) - 1, 5).astype(np.int64)
    residual = data.response - draws.splines.take(some).evaluate(data.scaled).mean(axis=0)
    squares = residual**2 / draws.v_typical
    row = int(np.argmax(squares))
    # Among few rows, the largest can make up half of the sum by chance.
    share = max(0.5, 1 - len(squares) / 60)
    if len(squares) >= 5 and squares[row] > share * squares.sum():
        warn(
            f"One row sets the noise level of this fit: {row_name(data.index, row)}, where "
            f"{data.response_name} is {data.response[row]:.6g}. Check that value, or use a "
            "likelihood with heavier tails, such as tbass(df=2)."
        )
