"""What is asked of each pickle of a release, when it is made and when it is loaded."""

import numpy as np

import gbass

NEWDATA = np.array([[0.1, 12.0], [0.5, 15.0], [0.9, 18.0]])


def answers(one):
    """Arrays by name, none of which depends on a random stream."""
    if isinstance(one, gbass.GBassFit):
        return {
            "draws": one.predict(NEWDATA, predictive=False),
            "training": one.predict(mcmc_use=0, predictive=False),
            "frame": one.predict_frame(NEWDATA)[["fit", "lower", "upper"]],
            "w": one.w,
            "totals": one.sobol().T,
        }
    if isinstance(one, gbass.QuantileFits):
        return {"q": list(one), "frame": one.predict_frame(NEWDATA)}
    if isinstance(one, gbass.CurveFit):
        return {"means": one.predict_mean(NEWDATA), "draws": one.predict(NEWDATA, predictive=False)}
    if hasattr(one, "fit_"):
        return {"predictions": one.predict(NEWDATA)}
    return {
        "SobolResult": lambda: {"S": one.S, "T": one.T, "effect": one.effects["1"].iloc[0, ::20]},
        "QuantileSobol": lambda: {"q": list(one), "summary": one.summary()},
        "CurveSobol": lambda: {"totals": one.draws("total")},
        "BassDraws": lambda: {"intercept": one.beta[:, 0], "totals": gbass.sobol(one).T},
    }[type(one).__name__]()
