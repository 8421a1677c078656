"""The sampler's GIG and MHN generators, for users."""

from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common.arguments import count, generator
from .._common.types import Floats, Seed
from .._sampler.variates import fill_gig, fill_mhn

# Python sees Ctrl-C between batches.
_BATCH = 1 << 16


@overload
def rgig2(
    p: ArrayLike, a: ArrayLike, b: ArrayLike, *, size: int | Sequence[int], rng: Seed = None
) -> Floats: ...
@overload
def rgig2(
    p: ArrayLike, a: ArrayLike, b: ArrayLike, *, size: None = None, rng: Seed = None
) -> float | Floats: ...
def rgig2(
    p: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    *,
    size: int | Sequence[int] | None = None,
    rng: Seed = None,
) -> float | Floats:
    """Draw from the generalized inverse Gaussian, with density ∝ x^(p-1) exp(-(ax + b/x)/2).

    Parameters
    ----------
    p, a, b : array_like
        The parameters, which broadcast. `a` and `b` are 0 or more. `a=0`, the inverse gamma,
        needs `p < 0`; `b=0`, the gamma, needs `p > 0`.
    size : int or tuple of int, optional
        The shape of the result. By default, the shape of the parameters.
    rng : optional
        Anything `numpy.random.default_rng` takes.

    Returns
    -------
    float or ndarray
        A float if the parameters are scalars and there is no `size`. Draws are positive and
        finite: one beyond the range of a float becomes the nearest within it.

    References
    ----------
    Devroye (2014), Random variate generation for the generalized inverse Gaussian
    distribution. Statistics and Computing 24, 239-246.
    """
    parameters = _parameters(p=p, a=a, b=b)
    p, a, b = parameters
    _require(a >= 0, a, "a must be 0 or more")
    _require(b >= 0, b, "b must be 0 or more")
    _require((a > 0) | (p < 0), p, "Where a is 0, p must be negative")
    _require((b > 0) | (p > 0), p, "Where b is 0, p must be positive")
    draws = _draw(fill_gig, parameters, _shape(size, p.shape), rng)
    return float(draws) if size is None and draws.ndim == 0 else draws


def rMHN(
    n: int = 1,
    alpha: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    gamma: ArrayLike | None = None,
    *,
    rng: Seed = None,
) -> Floats:
    """Draw from the modified half-normal, with density ∝ x^(alpha-1) exp(-beta x² + gamma x).

    Parameters
    ----------
    n : int
        The number of draws.
    alpha, beta, gamma : float or array_like of length n
        All three are required. `alpha` and `beta` are positive.
    rng : optional
        Anything `numpy.random.default_rng` takes.

    Returns
    -------
    ndarray of shape (n,)
        Positive, finite draws.

    References
    ----------
    Sun, Kong and Pal (2023), The modified-half-normal distribution: properties and an efficient
    sampling scheme. Communications in Statistics - Theory and Methods 52, 1591-1613.
    """
    if alpha is None or beta is None or gamma is None:
        raise TypeError("rMHN needs alpha, beta and gamma, as in rMHN(10, 2, 1, -0.5).")
    n = count(n, "n")
    parameters = _parameters(alpha=alpha, beta=beta, gamma=gamma)
    alpha, beta, _ = parameters
    _require(alpha > 0, alpha, "alpha must be positive")
    _require(beta > 0, beta, "beta must be positive")
    return _draw(fill_mhn, parameters, _shape(n, alpha.shape, "n"), rng)


def _parameters(**given: ArrayLike) -> list[Floats]:
    """Finite float arrays of one shape."""
    arrays = []
    for name, value in given.items():
        array = np.asarray(value)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"{name} must be a number or an array of numbers, not {value!r}.")
        _require(np.isfinite(array), array, f"{name} must be finite")
        arrays.append(array.astype(np.float64, copy=False))
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in given.items())
        raise ValueError(f"The parameters' shapes do not broadcast: {shapes}.") from None


def _require(holds: NDArray[np.bool_], values: NDArray[Any], rule: str) -> None:
    if not holds.all():
        raise ValueError(f"{rule}, not {values[~holds][0]}.")


def _shape(size: Any, parameter_shape: tuple[int, ...], name: str = "size") -> tuple[int, ...]:
    if size is None:
        return parameter_shape
    shape = tuple(count(length, name) for length in (size if np.ndim(size) else [size]))
    try:
        np.broadcast_to(np.broadcast_to(0.0, parameter_shape), shape)
    except ValueError:
        raise ValueError(
            f"{name}={size} does not fit parameters of shape {parameter_shape}."
        ) from None
    return shape


def _draw(
    fill: Callable[..., None], parameters: list[Floats], shape: tuple[int, ...], rng: Seed
) -> Floats:
    source = generator(rng)
    draws = np.empty(shape)
    with np.nditer(
        [*parameters, draws],
        flags=["external_loop", "buffered", "zerosize_ok"],
        op_flags=[["readonly"], ["readonly"], ["readonly"], ["writeonly"]],
        order="C",
        buffersize=_BATCH,
    ) as batches:
        for batch in batches:
            fill(source, *batch)
    return draws
