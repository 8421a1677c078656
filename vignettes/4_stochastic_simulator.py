# %% [markdown]
# # Sensitivity of a stochastic simulator
#
# **My simulator is random. Which inputs drive its best case, its usual case and its worst case?**
#
# We fit several quantiles of the output, then share the variance of each among the inputs. One run
# at each design point is enough: there is no need for replicates.
#
# From the checkout, `pip install ".[examples]"` installs what this script needs.
#
# ## An epidemic
#
# One infectious person joins 5,000 susceptible people. Everyone has `contacts` contacts a day on
# average, and a contact with an infectious person infects with probability `transmission`. Each
# day, an infectious person recovers with probability `recovery`. After day 14, an `intervention`
# prevents that share of transmissions. The output counts everyone infected by day 21.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.stats import qmc

import gbass

BOUNDS = {
    "transmission": (0.4, 0.7),
    "contacts": (1, 4),
    "recovery": (0.08, 0.2),
    "intervention": (0.5, 1),
}
PEOPLE = 5001
rng = np.random.default_rng(4)


def epidemic(x: pd.DataFrame) -> pd.Series:
    """One run of the SIR model for each row of x."""
    susceptible, infectious = np.full(len(x), PEOPLE - 1), np.full(len(x), 1)
    for day in range(1, 22):
        rate = x.transmission * x.contacts * (1 - x.intervention if day > 14 else 1)
        new = rng.binomial(susceptible, 1 - np.exp(-rate * infectious / PEOPLE))
        susceptible -= new
        infectious += new
        infectious -= rng.binomial(infectious, x.recovery)
    return pd.Series(PEOPLE - susceptible, x.index, name="infected")


unit = qmc.LatinHypercube(len(BOUNDS), seed=rng).random(2000)
X = pd.DataFrame(qmc.scale(unit, *np.transpose([*BOUNDS.values()])), columns=[*BOUNDS])
y = epidemic(X)

_, axes = plt.subplots(1, 4, figsize=(10, 3), sharey=True, layout="constrained")
for ax, name in zip(axes, X, strict=True):
    ax.scatter(X[name], y, s=3, alpha=0.4)
    ax.set_xlabel(name)
axes[0].set_ylabel("infected")
plt.show()

# %% [markdown]
# The same inputs can give two quite different outcomes. Most outbreaks take off, but some die out
# in their first days, and lie along the bottom. A mean would describe neither.
#
# ## Indices by quantile
#
# The analysis takes two lines. `bounds` gives the ranges over which the inputs vary.

# %%
fits = gbass.qbass(X, y, q=[0.03, 0.1, 0.5, 0.9], bounds=BOUNDS, rng=1)
indices = fits.sobol()
print(indices)

# %%
_, axes = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
indices.plot("main", ax=axes[0]).get_legend().remove()
indices.plot("total", ax=axes[1])
plt.show()

# %% [markdown]
# A main effect is the share of a quantile's variance that an input explains alone. A total index
# adds the input's interactions.
#
# From the median up, `contacts` dominates, and `transmission` is a distant second. The intervention
# comes too late to matter much. In the lower tail `recovery` gains weight, and totals far
# exceed main effects, so the inputs act together. The tail asks whether the outbreak dies out,
# which is a race between the first infections and the first recoveries.
#
# ## Checking the emulator
#
# Indices describe the fitted quantiles, so check those. `cross_validate` fits again without each
# part of the runs. The share of held-out runs below a curve (`coverage`) should be its q, and its
# `pinball` loss well under a constant's.

# %%
print(fits[0.9].cross_validate(folds=3, rng=1, verbose=False))

# %% [markdown]
# This simulator is cheap, so we can also replicate it along one line through the inputs.

# %%
held = {"transmission": 0.55, "recovery": 0.12, "intervention": 0.75}
line = pd.DataFrame({"contacts": np.repeat(np.linspace(1, 4, 13), 2000), **held})
true = epidemic(line).groupby(line["contacts"]).quantile(list(fits)).unstack()

ax = fits.plot("contacts", at=held)
for curve, q in zip(ax.get_lines(), reversed(list(fits)), strict=True):
    ax.scatter(true.index, true[q], s=20, color=curve.get_color(), zorder=3)
ax.set_title("Fitted quantiles (lines), and those of 2,000 replicates (points)")
plt.show()

# %% [markdown]
# The upper curves follow the replicates. The lowest does not: the true quantile jumps from nobody
# to everybody where the chance of dying out falls below 3%, and few runs say where that is. The fit
# smooths the jump and places it too early, so read that quantile's indices as a direction, not as
# figures. Tails need more runs than the middle.
#
# ## Which inputs drive the noise?
#
# With `noise="varying"`, a second spline s(x) scales the error, and its logarithm has Sobol indices
# of its own. The t likelihood treats the outbreaks that die out as outliers, so s describes the
# scatter among the others.

# %%
usual = gbass.tbass(X, y, noise="varying", bounds=BOUNDS, rng=1)
noise = usual.sobol(of="noise", getEffects=True)
print(noise)
noise.plot("effects")
plt.show()

# %% [markdown]
# `contacts` drives the noise too, but not in the same way. The mean rises all along it, while the
# scatter peaks near two contacts a day, where the outbreak is in full growth on day 21 and a day's
# delay at its start counts most. With more contacts or more `transmission`, almost everyone has
# been infected by then, which is why the two interact.
#
# ## What if contacts were kept low?
#
# Indices depend on how the inputs vary. `prior` changes their distributions, without a new fit.
# Here `contacts` stays near 1.5, and we look at the worst case.

# %%
low_contacts = {"contacts": stats.truncnorm(-2, 2, loc=1.5, scale=0.1)}
worst_case = fits[0.9].sobol(low_contacts)
worst_case.plot(top=4)
plt.show()

# %% [markdown]
# With `contacts` under control, `transmission` is the input to pin down next.
