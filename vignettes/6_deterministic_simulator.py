# %% [markdown]
# # A deterministic simulator
#
# **My simulator is slow, and gives the same answer each time. How do I replace it with a fast
# emulator, and how far can I trust that?**
#
# We spread 80 runs over the inputs, fit them with `autobass`, and test the fit on other runs. Then
# we ask it questions that would take the simulator many thousands of runs.
#
# From the checkout, `pip install ".[examples]"` installs what this script needs.
#
# ## A thrown ball
#
# A ball leaves a `height` at some `speed` and `angle`, into a head `wind`. Its `mass` and the air's
# `density` set how much the drag slows it. The simulator solves the equations of motion, and
# returns the distance to where the ball lands. Units are metres, seconds, kilograms and degrees.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.stats import qmc

import gbass

BOUNDS = {
    "speed": (20, 45),
    "angle": (10, 70),
    "wind": (-8, 8),
    "mass": (0.1, 0.2),
    "density": (1.0, 1.3),
    "height": (1, 2.5),
}
rng = np.random.default_rng(6)


def throw(x: pd.Series) -> float:
    drag = 0.0008 * x.density / x.mass

    def motion(_: float, state: np.ndarray) -> list[float]:
        through_air = state[2:] + [x.wind, 0]
        return [*state[2:], *(-drag * np.hypot(*through_air) * through_air - [0, 9.81])]

    def altitude(_: float, state: np.ndarray) -> float:
        return state[1]

    altitude.terminal = True
    angle = np.radians(x.angle)
    start = [0, x.height, x.speed * np.cos(angle), x.speed * np.sin(angle)]
    return solve_ivp(motion, (0, 20), start, events=altitude, rtol=1e-7).y[0, -1]


def simulate(X: pd.DataFrame) -> pd.Series:
    return X.apply(throw, axis=1).rename("distance")


# %% [markdown]
# ## The design
#
# A Latin hypercube spreads the runs evenly along every input. Ten to twenty runs for each input is
# a usual start. Never repeat a run: it would tell you nothing new.


# %%
def design(runs: int) -> pd.DataFrame:
    unit = qmc.LatinHypercube(len(BOUNDS), seed=rng).random(runs)
    return pd.DataFrame(qmc.scale(unit, *np.transpose([*BOUNDS.values()])), columns=[*BOUNDS])


X = design(80)
y = simulate(X)

_, axes = plt.subplots(2, 3, figsize=(9, 5), sharey=True, layout="constrained")
for ax, name in zip(axes.flat, X, strict=True):
    ax.scatter(X[name], y, s=10)
    ax.set_xlabel(name)
for ax in axes[:, 0]:
    ax.set_ylabel("distance")
plt.show()

# %% [markdown]
# This looks noisy, but all of the scatter in each panel comes from the other five inputs.
#
# ## The fit
#
# `bounds` gives the ranges over which the inputs vary. `nmcmc` only keeps this example quick:
# without it, the chains run until they agree or their budget is spent.

# %%
fit = gbass.autobass(X, y, bounds=BOUNDS, nmcmc=3000, rng=1, verbose=False)
print(fit)

# %% [markdown]
# With no noise in the data, the fit's error term stands for what its splines have not caught. So
# the interval for the simulator's own answer is `pred_lower` to `pred_upper`.
#
# ## Validation
#
# An emulator passes close to its own runs, however poor it is between them. `cross_validate` fits
# it again without each fifth of the runs, and predicts those. That takes no more simulator time.

# %%
validation = fit.cross_validate(rng=1, verbose=False)
print(validation)
validation.plot()
plt.show()

# %% [markdown]
# Those fits had fewer runs, so their error is on the high side. This simulator is cheap, so we can
# also test the fit itself on new runs.

# %%
new = design(100)
truth, frame = simulate(new), fit.predict_frame(new)
error = frame["fit"] - truth
inside = truth.between(frame["pred_lower"], frame["pred_upper"])
print(f"RMSE: {np.sqrt(np.mean(error**2)):.2f} m, beside an sd of {truth.std():.1f} m.")
print(f"The 90% intervals hold {inside.mean():.0%} of the new runs.")

_, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
left.axline((50, 50), slope=1, color="0.6")
left.scatter(truth, frame["fit"], s=10, zorder=3)
left.set(xlabel="simulated distance", ylabel="emulated distance")
right.axhline(0, color="0.6")
colours = np.where(inside, "C0", "C3")
right.vlines(truth, frame["pred_lower"] - truth, frame["pred_upper"] - truth, colours, alpha=0.5)
right.scatter(truth, error, s=10, color=colours)
right.set(xlabel="simulated distance", ylabel="error, with its 90% interval")
plt.show()

# %% [markdown]
# The left panel flatters any emulator, so read the right one. Red intervals miss. If the errors are
# too large for your purpose, add these runs with `fit.update(new, truth)`.
#
# ## Which inputs matter

# %%
indices = fit.sobol(getEffects=True)
print(indices)
indices.plot("effects")
plt.show()

# %% [markdown]
# `speed` explains two thirds of the variance. Next comes `angle`, whose effect rises and then
# falls, so a correlation would miss it. `height` and `density` could be fixed at little cost. These
# shares hold for the ranges in `bounds`: narrow one, and its input matters less.
#
# ## The best angle
#
# Each posterior draw is a whole function. So the draws give an interval for anything that you could
# work out from the simulator, such as the angle that throws farthest.

# %%
angles = np.linspace(15, 65, 101)
held = {"speed": 35, "mass": 0.145, "density": 1.2, "height": 1.8}

_, ax = plt.subplots(layout="constrained")
for wind in (-6, 0, 6):
    line = pd.DataFrame({"angle": angles, "wind": wind, **held})
    true, band = simulate(line), fit.predict_frame(line)
    best = angles[fit.predict(line, predictive=False).argmax(axis=1)]
    lower, upper = np.quantile(best, [0.05, 0.95])
    print(f"Wind {wind:2}: {lower:.1f}° to {upper:.1f}°; truly {angles[true.argmax()]:.1f}°.")
    ax.fill_between(angles, band["pred_lower"], band["pred_upper"], alpha=0.5, label=f"{wind} m/s")
    ax.plot(angles, true, "k--", linewidth=0.8)
ax.set(xlabel="angle", ylabel="distance", title="The emulator (bands) and the simulator (dashes)")
ax.legend(title="head wind")
plt.show()

# %% [markdown]
# Without air the best angle would be nearly 45°. Drag lowers it, and a head wind lowers it further.
# The emulator finds that from 80 runs, none of which lay on these curves.
