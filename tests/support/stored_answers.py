"""What is asked of each sample of format 3, when it is written and when it is loaded."""

import numpy as np

import gbass


def answers(one):
    """Arrays by name, at the first training rows. None depends on a random stream."""
    fit = getattr(one, "fit_", one)
    if hasattr(fit, "plot_pairs"):
        return {"draws": fit.draws[:8], "summary": fit.summary().iloc[:, :2]}
    if isinstance(fit, gbass.CurveFit):
        return {"means": fit.predict_mean(fit.fits[0].X[:4])}
    frame = fit.predict_frame(fit.X[:4])
    return {"frame": frame[["fit", "lower", "upper"]], "w": fit.w, "M": np.asarray(fit.M)}
