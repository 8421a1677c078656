# %% [markdown]
# # Calibration
#
# **I have measurements and a simulator. Which inputs explain the measurements?**
#
# Fit an emulator to some runs, and hand it to `calibrate`.
#
# From the checkout, `pip install ".[examples]"` installs what this script needs.
#
# ## A cooling casting
#
# A casting cools towards the temperature of the shop. We set the pouring temperature, but we know
# neither the shop's nor the rate of cooling. The simulator gives a temperature every two minutes.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import qmc

import gbass

BOUNDS = {"poured": (500, 800), "rate": (0.02, 0.08), "shop": (0, 60)}
MINUTES = pd.Index(np.arange(0, 91, 2), name="minute")
rng = np.random.default_rng(8)


def simulator(x: pd.DataFrame, minutes: pd.Index = MINUTES) -> pd.DataFrame:
    poured, rate, shop = x[[*BOUNDS]].to_numpy().T[:, :, None]
    cooled = shop + (poured - shop) * np.exp(-rate * minutes.to_numpy())
    return pd.DataFrame(cooled, x.index, minutes)


unit = qmc.LatinHypercube(len(BOUNDS), seed=rng).random(90)
X = pd.DataFrame(qmc.scale(unit, *np.transpose([*BOUNDS.values()])), columns=[*BOUNDS])
fit = gbass.mvbass(X, simulator(X), bounds=BOUNDS, rng=1)

# %% [markdown]
# ## The measurements
#
# Two castings were read with an error of 5 degrees, at times that the simulator doesn't give. One
# reading was lost. The true rate is 0.045, and the shop is at 25 degrees.

# %%
known = pd.DataFrame({"poured": [560, 740]}, index=["first", "second"])
truth = known.assign(rate=0.045, shop=25)
read_at = pd.Index([3, 9, 15, 25, 35, 47, 61, 85], name="minute")
errors = rng.normal(0, 5, (2, len(read_at)))
observed = simulator(truth, read_at) + errors
observed.loc["first", 25] = np.nan

result = gbass.calibrate(fit, observed, known, sd=5, rng=1)
print(result)

# %%
result.plot_pairs()
plt.show()

# %% [markdown]
# The draws lie along a ridge: faster cooling towards a warmer shop looks much the same.
#
# ## When the simulator is wrong
#
# Suppose that real castings give off heat for a while, which the simulator knows nothing of.


# %%
def reality(x: pd.DataFrame, minutes: pd.Index = MINUTES) -> pd.DataFrame:
    return simulator(x, minutes) + 50 * np.exp(-(((minutes.to_numpy() - 30) / 14) ** 2))


observed = reality(truth, read_at) + errors
naive = gbass.calibrate(fit, observed, known, sd=5, rng=1)
print(naive.summary()[["lower", "upper"]])

# %% [markdown]
# The interval for the rate is narrow and wrong, and a warning says that no inputs reach the
# measurements. A discrepancy takes up the difference.

# %%
result = gbass.calibrate(fit, observed, known, sd=5, discrepancy=True, rng=1)
print(result)
result.plot()
plt.show()

# %% [markdown]
# The unknowns are far less certain, and may still miss, since the discrepancy can mimic them.
# What it buys is predictions that hold, here for a casting that was never poured.

# %%
new = pd.DataFrame({"poured": [650]})
actual = reality(new.assign(rate=0.045, shop=25))
for name, one in {"Without a discrepancy": naive, "With one": result}.items():
    bands = one.predict_frame(new)
    held = (bands["lower"] <= actual) & (actual <= bands["upper"])
    print(f"{name}, the 90% band holds {held.to_numpy().mean():.0%} of the true curve.")
