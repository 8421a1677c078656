# %% [markdown]
# # Choosing the next runs
#
# **Each run of my simulator is dear. Which should I make next, and how likely is a failure?**
#
# We start from 30 runs, let the fit choose 12 more in batches, and end with the chance of a failure
# that happens once or twice in a thousand runs.
#
# From the checkout, `pip install ".[examples]"` installs what this script needs.
#
# ## A machine on springs
#
# A machine turns at some `speed`, on a mount of some `stiffness` and `damping`. The simulator gives
# its swing in millimetres, which grows as the speed nears the mount's resonance. Above `LIMIT`,
# it fails. In service the inputs scatter about their design values, as `SERVICE` says.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import gbass

BOUNDS = {"speed": (20, 45), "stiffness": (1500, 3500), "damping": (0.1, 0.3)}
SERVICE = {
    "speed": stats.norm(30, 2.5),
    "stiffness": stats.norm(2500, 200),
    "damping": stats.uniform(0.1, 0.2),
}
LIMIT = 1.0
rng = np.random.default_rng(9)


def simulate(X: pd.DataFrame) -> pd.Series:
    tuning = X.speed / np.sqrt(X.stiffness)
    return (1000 / X.stiffness / np.hypot(1 - tuning**2, 2 * X.damping * tuning)).rename("swing")


# %% [markdown]
# ## The first runs
#
# With no fit to ask, a Latin hypercube is the best start. Give the fit the `bounds`: suggestions
# keep to them, and would otherwise keep to the range of the runs so far.

# %%
unit = stats.qmc.LatinHypercube(3, seed=rng).random(30)
X = pd.DataFrame(stats.qmc.scale(unit, *np.transpose([*BOUNDS.values()])), columns=[*BOUNDS])
fit = gbass.autobass(X, simulate(X), bounds=BOUNDS, rng=rng, verbose=False)

print(fit.suggest(5, rng=rng))

# %% [markdown]
# Those five would most lower the error over the whole box. But we care only for where the swing
# crosses the limit, and most of all where the machine is likely to be.
#
# ## The loop
#
# Ask, run and update. Each update goes on from where the chains stood, so it is quick.

# %%
chances = {len(fit.y): fit.probability(above=LIMIT, prior=SERVICE)}
for _ in range(3):
    runs = fit.suggest(4, "threshold", LIMIT, prior=SERVICE, rng=rng)
    fit = fit.update(runs, simulate(runs), verbose=False)
    chances[len(fit.y)] = fit.probability(above=LIMIT, prior=SERVICE)

history = pd.DataFrame(chances).T.rename_axis("runs")
print(history)

# %% [markdown]
# Stop when the interval is narrow enough for your decision, and a batch or two no longer move the
# estimate out of it. Our simulator is cheap, so we can check with two million runs.

# %%
service = pd.DataFrame({name: one.rvs(2_000_000, rng) for name, one in SERVICE.items()})
truth = (simulate(service) > LIMIT).mean()
print(f"By brute force: {truth:.2e}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
left.fill_between(history.index, history["lower"], history["upper"], alpha=0.3)
left.plot(history["fit"], marker="o")
left.axhline(truth, color="black", linestyle=":", label="brute force")
left.set(xlabel="runs", ylabel="chance of failure")
left.legend()

right.scatter("speed", "stiffness", data=service[:3000], s=2, color="0.8", label="in service")
right.scatter("speed", "stiffness", data=fit.X[:30], marker="x", label="first runs")
right.scatter("speed", "stiffness", data=fit.X[30:], label="suggested")
right.set(xlabel="speed", ylabel="stiffness")
right.legend()
plt.show()

# %% [markdown]
# The suggested runs lie on the edge of the cloud, where a failure is likeliest. So the emulator is
# sharp there, and rougher elsewhere than one from as many evenly spread runs.
#
# ## Another question for the same fit
#
# Which mount swings least at a speed of 40, if stiffness and damping together cost too much above a
# line? Equal bounds fix an input, and `where` takes any condition.

# %%
affordable = "stiffness / 3500 + damping / 0.3 < 1.6"
print(fit.suggest(3, "minimize", bounds={"speed": (40, 40)}, where=affordable, rng=rng))

# %% [markdown]
# The manual's page on the next runs has the other arguments, and says where another tool
# is better.
