# %% [markdown]
# # Outliers
#
# **A few of my responses may be wrong. How do I keep them from spoiling the fit, and find them?**
#
# We simulate a smooth signal with a noise sd of 0.2, then corrupt 8 of the 160 rows.
#
# From the checkout, `pip install ".[examples]"` installs what this script needs.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import gbass


def signal(time: pd.Series) -> pd.Series:
    return 3 * np.exp(-time / 6) * np.sin(time)


rng = np.random.default_rng(2)
X = pd.DataFrame({"time": rng.uniform(0, 10, 160)})
y = (signal(X["time"]) + rng.normal(0, 0.2, len(X))).rename("reading")
corrupt = rng.choice(len(X), 8, replace=False)
y[corrupt] += rng.choice([-1, 1], 8) * rng.uniform(2, 10, 8)

# %% [markdown]
# ## Three likelihoods
#
# `bass` assumes Gaussian errors. `tbass` assumes Student's t, here with its default of 5 degrees of
# freedom. `hbass` assumes the horseshoe, whose tails are heavier still.

# %%
fits = {
    "Gaussian": gbass.bass(X, y, rng=1),
    "t": gbass.tbass(X, y, rng=1),
    "horseshoe": gbass.hbass(X, y, rng=1),
}

grid = pd.DataFrame({"time": np.linspace(0, 10, 300)})
truth = signal(grid["time"])
curves = {name: fit.predict_frame(grid) for name, fit in fits.items()}

_, axes = plt.subplots(1, 3, figsize=(10, 4.4), sharey=True, layout="constrained")
for ax, (name, curve) in zip(axes, curves.items(), strict=True):
    ax.scatter(X["time"], y, s=6, color="0.6")
    ax.fill_between(grid["time"], curve["lower"], curve["upper"], alpha=0.3, label="90% interval")
    ax.plot(grid["time"], curve["fit"], label="fit")
    ax.plot(grid["time"], truth, "k--", linewidth=1, label="truth")
    ax.set(title=name, xlabel="time", ylim=(-3, 4))
axes[0].set_ylabel("reading (most outliers are off the scale)")
axes[-1].legend()
plt.show()

# %%
scores = {
    name: {
        "error (RMSE)": np.sqrt(np.mean((curve["fit"] - truth) ** 2)),
        "credible width": np.mean(curve["upper"] - curve["lower"]),
        "prediction width": np.mean(curve["pred_upper"] - curve["pred_lower"]),
    }
    for name, curve in curves.items()
}
print(pd.DataFrame(scores).T.round(2))

# %% [markdown]
# The Gaussian fit is hurt twice. The outliers pull its curve away from the truth, and they inflate
# its one noise level, so that its intervals are wide everywhere. The other two stay near the truth.
#
# ## Finding the outliers
#
# The robust fits give row i a variance of its own, in proportion to a latent vᵢ. A row that the
# curve can't explain gets a large v, and so little weight. `v_typical` is each row's geometric mean
# of v over the draws.

# %%
rows = X.assign(reading=y, v=fits["t"].v_typical, corrupt=X.index.isin(corrupt))
print(rows.nlargest(11, "v").round(2))

_, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for ax, name in zip(axes, ["t", "horseshoe"], strict=True):
    v = fits[name].v_typical
    ax.scatter(X["time"], v, s=10)
    ax.scatter(X["time"][corrupt], v[corrupt], s=80, c="none", edgecolors="C3", label="corrupt")
    ax.set(title=name, xlabel="time", ylabel="typical v", yscale="log")
axes[0].legend()
plt.show()

# %% [markdown]
# The corrupt rows come first, and a gap separates them from the rest. Look for such a gap, not for
# a fixed threshold: the range of v depends on the likelihood. A large v says only that a row is far
# from the curve, so check its source before you drop it. The robust fit doesn't need it dropped.
#
# ## Which one to use
#
# Start with `tbass`, and lower `df` if outliers are many. The horseshoe expects most rows to be
# almost exact and a few to be far out, as when a deterministic simulator sometimes fails. Its error
# has no finite variance, so `fit.s2` is infinite, and its prediction intervals grow quickly with
# their level.
