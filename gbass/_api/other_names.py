"""Errors that turn a name from BASS, pyBASS or another package into ours."""

import functools
import inspect
import sys
from collections.abc import Callable, Mapping
from typing import NoReturn, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _table(advice: Mapping[str, str]) -> dict[str, str]:
    return {name: text for names, text in advice.items() for name in names.split()}


FUNCTIONS = _table(
    {
        "bassPCA BassPCAsetup": "Use mvbass(X, Y).",
        "bassBasis BassBasis": "Use mvbass(X, Y), which finds its own basis. For a basis of "
        "yours, fit each coefficient with bass.",
        "sobolBasis": "Use fit.sobol(), on a fit from mvbass.",
        "calibrate_bassBasis": "Use calibrate(fit, observed), on a fit from mvbass.",
        "gam bam earth": "Use autobass(X, y) or bass(X, y). Neither takes a formula.",
        "rq rqss": "Use qbass(X, y, q=...). It takes no formula.",
    }
)
FITTING = _table(
    {
        "seed random_state": "Did you mean 'rng'?",
        "tau quantile quantiles": "Did you mean 'q', of qbass?",
        "sample_weight": "Did you mean 'weights'?",
        "degree": "For BASS's power of a hinge, use smooth=True, which learns each input's "
        "curves. For earth's order of interaction, use maxInt.",
        "h1": "Did you mean 'a_lambda'?",
        "h2": "Did you mean 'b_lambda'?",
        "g1 g2 s2_lower": "Use w_prior=build_GIG(-g1, 0, 2 * g2, lower_bound=s2_lower).",
        "w1": "Use Iw0, with a weight for each order of interaction.",
        "w2": "Use Zw0, with a weight for each input.",
        "beta_prior": "For Zellner's prior, use bass(X, y, g_prior=True).",
        "maxInt_cat maxInt_func": "maxInt counts inputs of every kind.",
        "xx_func npart_func": "For curves use mvbass(X, Y), whose Y may have times as labels.",
        "temp_ladder start_temper": "There is no tempering. Use chains=4, and fit.check().",
        "curr_list": "To run a chain further, use fit.resume(nmcmc).",
        "small save_yhat ret_str": "For a smaller fit, use keep_v=False or fit.thinned(draws).",
        "n_pc npc": "Use mvbass(X, Y, components=...).",
        "perc_var percVar": "Use mvbass(X, Y, components=perc_var / 100).",
        "center": "mvbass always centres Y. To scale it too, use standardize.",
        "n_cores ncores parType": "Did you mean 'n_jobs'?",
        "nk nprune": "Did you mean 'maxBasis'? No fit needs pruning.",
        "offset": "For counts, use exposure, which is exp(offset).",
    }
)
_ONE_THREAD = {"n_cores ncores parType": "Leave it out. Only fitting takes n_jobs."}
PREDICTING = _table(
    {
        "X xx": "Did you mean 'newdata'?",
        "nugget trunc_error": "Use predictive, which adds every error and is True by default.",
        "newdata_func": "Use outputs, on a fit from mvbass.",
        "se_fit interval": "For intervals, use fit.predict_frame(newdata).",
    }
    | _ONE_THREAD
)
SOBOL = _table(
    {
        "int_order nind": "Leave it out. S has every interaction of one output, and the main "
        "effects of many; T has the totals.",
        "func_var xx_func_var prior_func": "Use fit.sobol().by_output(), on a fit from mvbass.",
    }
    | _ONE_THREAD
)
CALIBRATING = _table(
    {
        "y mod": "Use calibrate(fit, observed), with the emulator first.",
        "sd_est s2_df s2_ind": "Use sd, or leave that out to learn it.",
        "type discrep_mat meas_error_cor": "For errors with the covariance D D', use "
        "discrepancy=D.",
        "discrep_mean": "Subtract it from observed.",
        "bounds": "Use prior, as in prior={name: dict(dist='uniform', trunc=(low, high))}.",
        "nmcmc temperature_ladder decor_step_every": "Use draws. The sampler tunes itself.",
    }
)


def advice_on(name: str, table: Mapping[str, str]) -> str | None:
    return table.get(name.replace(".", "_"))


def translating(
    table: Mapping[str, str],
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Make a function without ``**options`` answer the table's keywords with their advice."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        ours = inspect.signature(function).parameters

        @functools.wraps(function)
        def checked(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
            for name in keywords:
                if name not in ours and (advice := advice_on(name, table)):
                    raise TypeError(f"{function.__name__}() has no argument {name!r}. {advice}")
            return function(*args, **keywords)

        return checked

    return decorate


def missing_function(name: str) -> NoReturn:
    """The package's `__getattr__`."""
    advice = advice_on(name, FUNCTIONS)
    # `from gbass import name` would replace an AttributeError's message with its own.
    if advice and sys._getframe(1).f_code.co_name == "_handle_fromlist":
        raise ImportError(f"cannot import name {name!r} from 'gbass'. {advice}")
    message = f"module 'gbass' has no attribute {name!r}"
    raise AttributeError(f"{message}. {advice}" if advice else message)


def calibrate_bass_basis(*args: object, **keywords: object) -> NoReturn:
    """What R's `calibrate.bassBasis(...)` reaches, if it is typed as it stands."""
    raise TypeError(f"gbass has no calibrate.bassBasis. {FUNCTIONS['calibrate_bassBasis']}")
