# %% [markdown]
# # Skewed noise
#
# **My noise is lopsided. How do I get prediction intervals that are right on both sides?**
#
# `nwbass` learns the error's skewness and tail weight along with the function. We try it on the
# piston simulator, which gives a cycle time in seconds from seven inputs, and add a noise with mean
# 0 and a long left tail.
#
# From the checkout, `pip install ".[examples]"` installs what this script needs.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import qmc

import gbass

BOUNDS = {
    "mass": (30, 60),
    "area": (0.005, 0.02),
    "volume": (0.002, 0.01),
    "spring": (1000, 5000),
    "pressure": (90_000, 110_000),
    "air_temperature": (290, 296),
    "gas_temperature": (340, 360),
}
rng = np.random.default_rng(3)


def design(rows: int) -> pd.DataFrame:
    unit = qmc.LatinHypercube(len(BOUNDS), seed=rng).random(rows)
    return pd.DataFrame(qmc.scale(unit, *np.transpose([*BOUNDS.values()])), columns=[*BOUNDS])


def piston(x: pd.DataFrame) -> pd.Series:
    force = x.pressure * x.area + 19.62 * x.mass - x.spring * x.volume / x.area
    energy = x.pressure * x.volume * x.air_temperature / x.gas_temperature
    swept = x.area / (2 * x.spring) * (np.sqrt(force**2 + 4 * x.spring * energy) - force)
    return 2 * np.pi * np.sqrt(x.mass / (x.spring + x.area**2 * energy / swept**2))


def noise(rows: int) -> np.ndarray:
    """Asymmetric Laplace, with mean 0, sd 0.08 and skewness -1.8."""
    return rng.exponential(0.02, rows) - rng.exponential(0.078, rows) + 0.058


X, X_test = design(1000), design(4000)
y = (piston(X) + noise(len(X))).rename("cycle time")
y_test = piston(X_test) + noise(len(X_test))

# %% [markdown]
# ## Choosing the prior on γ
#
# The Normal-Wald error has two shape parameters: β skews it, and γ sets its tails. It is easier to
# think about the steepness ξ = (1 + γ)^(-1/2), which runs from 0 for Gaussian tails to 1 for Cauchy
# tails. `nw_gamma_prior` turns two beliefs, P(ξ < q1) = p1 and P(ξ > q2) = p2, into a prior on γ.
#
# Its defaults are the paper's, and close to those of `nwbass`: they expect light tails. Suppose
# that we expect heavier ones, with a 10% chance that ξ is below 0.25 and a 5% chance that it is
# above 0.7.

# %%
priors = {
    "light tails": gbass.nw_gamma_prior(),
    "heavier tails": gbass.nw_gamma_prior(q1=0.25, p1=0.1, q2=0.7, p2=0.05),
}
print(pd.DataFrame(priors).round(1))

# %%
fits = {name: gbass.nwbass(X, y, **prior, bounds=BOUNDS, rng=1) for name, prior in priors.items()}
fits["heavier tails"].plot()
plt.show()

# %% [markdown]
# In the histogram, the fitted density follows the residuals' long left tail.
#
# ## The shape triangle
#
# Every Normal-Wald shape is a point in a triangle. Higher means heavier tails, and left of the
# middle means a longer left tail. `nw_triangle` draws a point for each posterior draw, and
# `nw_est_mom` finds the point that has a given sample's skewness and kurtosis.

# %%
_, ax = plt.subplots(figsize=(7.2, 5))
gbass.nw_triangle(fits["light tails"], details=True, ax=ax, label="prior of light tails")
gbass.nw_triangle(fits["heavier tails"], add=True, ax=ax, label="prior of heavier tails")
ax.plot(*gbass.nw_est_mom(noise(10**6), triangle=True), "k*", markersize=12, label="true moments")
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# Both posteriors lie well to the left and far from the Gaussian corner: a thousand rows outweigh
# either prior. With fewer rows the prior matters more, so try two, as here. Points near the middle
# line would mean that a symmetric likelihood will do.
#
# ## Checking the intervals
#
# A 90% prediction interval should miss 5% of new responses on each side. Count the two sides apart,
# because their errors can cancel in the total.

# %%
fits["Gaussian"] = gbass.bass(X, y, bounds=BOUNDS, rng=1)
scores = {}
for name, fit in fits.items():
    frame = fit.predict_frame(X_test, level=0.9)
    scores[name] = {
        "below": np.mean(y_test < frame["pred_lower"]),
        "above": np.mean(y_test > frame["pred_upper"]),
        "width": np.mean(frame["pred_upper"] - frame["pred_lower"]),
        "RMSE of the mean": np.sqrt(np.mean((frame["fit"] - piston(X_test)) ** 2)),
    }
print(pd.DataFrame(scores).T.round(3))

# %% [markdown]
# The Gaussian interval misses too often below and too seldom above. The Normal-Wald intervals are
# nearer 5% on both sides, and their mean is closer to the truth as well.
#
# To check every level at once, rank each new response among its predictive draws. If the
# predictions are right, the ranks are uniform.

# %%
_, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, name, title in zip(
    axes, ["heavier tails", "Gaussian"], ["Normal-Wald", "Gaussian"], strict=True
):
    ranks = (fits[name].predict(X_test, rng=1) < y_test.to_numpy()).mean(axis=0)
    ax.hist(ranks, bins=20, range=(0, 1), density=True)
    ax.axhline(1, color="k", linestyle="--", linewidth=1)
    ax.set(title=title, xlabel="Share of draws below the response")
axes[0].set_ylabel("Density")
plt.show()

# %% [markdown]
# A skewed error does not have mean 0, so f alone is not the mean response. `predict_frame` adds the
# error's mean for you. For draws of the mean response, call
# `predict(X_test, predictive=False, bias_correct=True)`.
