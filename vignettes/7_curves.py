# %% [markdown]
# # Curves
#
# **My simulator returns a time series. How do I emulate all of it, and which inputs matter when?**
#
# `mvbass` writes each curve as a sum of a few principal components, and fits each one's score.
#
# From the checkout, `pip install ".[examples]"` installs what this script needs.
#
# ## A drug in the blood
#
# A dose is absorbed from the gut, spreads through a volume, and is cleared. The output is its
# concentration every half hour for a day. Y has a row for each run and a column for each time.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import qmc

import gbass

BOUNDS = {"dose": (250, 350), "absorption": (0.4, 2), "volume": (25, 45), "clearance": (2, 6)}
HOURS = pd.Index(np.arange(1, 49) / 2, name="hour")
rng = np.random.default_rng(7)


def design(runs: int) -> pd.DataFrame:
    unit = qmc.LatinHypercube(len(BOUNDS), seed=rng).random(runs)
    return pd.DataFrame(qmc.scale(unit, *np.transpose([*BOUNDS.values()])), columns=[*BOUNDS])


def concentration(x: pd.DataFrame) -> pd.DataFrame:
    dose, absorption, volume, clearance = x.to_numpy().T[:, :, None]
    loss, t = clearance / volume, HOURS.to_numpy()
    shape = (np.exp(-loss * t) - np.exp(-absorption * t)) * absorption / (absorption - loss)
    return pd.DataFrame(dose / volume * shape, x.index, HOURS)


X = design(60)
Y = concentration(X)
Y.loc[17, 6:] = 0  # one run crashed after six hours, and nobody noticed

Y.T.plot(legend=False, color="0.6", linewidth=0.7, ylabel="mg/L")
plt.show()

# %% [markdown]
# ## The fit
#
# There is nothing to choose. A warning names the crashed run, which the fit leaves out.

# %%
fit = gbass.mvbass(X, Y, bounds=BOUNDS, rng=1)
print(fit)

# %%
fit.plot_components()
plt.show()

# %% [markdown]
# The first component mostly raises the tail, and the second the early peak. On the right, each fit
# leaves far less than its component holds.
#
# ## Checking on new runs
#
# Under each head of `predict_frame` is a table of Y's shape. Here the bands are hardly wider than
# the lines.

# %%
new = design(200)
truth, frame = concentration(new), fit.predict_frame(new)
inside = (frame["pred_lower"] <= truth) & (truth <= frame["pred_upper"])
print(f"RMSE: {np.sqrt(np.mean((frame['fit'] - truth).to_numpy() ** 2)):.3f} mg/L")
print(f"The 90% bands hold {inside.to_numpy().mean():.0%} of the true values.")

fit.plot(new, truth, top=4)
plt.show()

# %% [markdown]
# ## Any function of a curve
#
# Each draw is a whole curve. So the draws give an interval for the peak, which bands can't.

# %%
draws = fit.predict(new.head(), rng=2)  # draws by rows by hours
lower, upper = np.quantile(draws.max(axis=2), [0.05, 0.95], axis=0)
print(
    pd.DataFrame({"lower": lower, "true peak": truth.head().max(axis=1), "upper": upper}).round(2)
)

# %% [markdown]
# ## Which inputs matter when

# %%
indices = fit.sobol()
print(indices)
indices.plot("total")
plt.show()

# %% [markdown]
# Absorption decides the first hour, the volume decides the height of the peak, and clearance
# decides the rest of the day. The overall indices hide that, as they sum over the hours.
