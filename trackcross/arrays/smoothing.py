"""The bandwidths and kernel densities behind the Kac-Rice estimators."""

from typing import Any, Literal

from numpy.typing import ArrayLike

from trackcross.array_checks import finite_array
from trackcross.errors import TrackcrossError
from trackcross.methods.kac_rice.bandwidth import select_bandwidths
from trackcross.methods.kac_rice.density import kernel_density
from trackcross.numeric import Floats


def select_bandwidth(
    sample: ArrayLike, *, rule: Literal["plug-in", "normal"] = "plug-in"
) -> float | Floats:
    """Choose a Gaussian kernel for a sample.

    Parameters
    ----------
    sample
        Shape (points,), or (points, dimension) in up to three dimensions.
    rule
        The two-stage plug-in, or the normal reference.

    Returns
    -------
    float or ndarray
        For shape (points,), a standard deviation, as from R's ``ks::hpi``; otherwise a covariance
        matrix, as from ``ks::Hpi``. Either can be passed on as ``bandwidth``.

    Examples
    --------
    >>> round(select_bandwidth([1, 2, 3, 4, 5], rule="normal"), 3)
    1.214
    """
    values = finite_array(sample, "sample")
    matrix = select_bandwidths(_as_sample(values)[None], rule)[0]
    return float(matrix[0, 0] ** 0.5) if values.ndim == 1 else matrix


def density(sample: ArrayLike, points: ArrayLike, *, bandwidth: Any = "plug-in") -> Floats:
    """Return the Gaussian kernel density of a sample.

    Parameters
    ----------
    sample
        Shape (points, dimension), or (points,) in one dimension.
    points
        Where to evaluate it, shaped likewise.
    bandwidth
        A rule of `select_bandwidth`, a standard deviation or a covariance matrix.

    Returns
    -------
    ndarray
        The density at each of ``points``.

    Examples
    --------
    >>> density([0], [0, 1], bandwidth=1).round(3).tolist()
    [0.399, 0.242]
    """
    values, places = _as_sample(finite_array(sample, "sample")), finite_array(points, "points")
    dimension = values.shape[1]
    if places.ndim < 2 and dimension in (1, places.size):
        places = places.reshape(-1, dimension)
    places = finite_array(places, "points", ("points", dimension))
    return kernel_density(places, values, select_bandwidths(values[None], bandwidth)[0])


def _as_sample(values: Floats) -> Floats:
    sample = values[:, None] if values.ndim == 1 else values
    if sample.ndim != 2 or not len(sample) or not 1 <= sample.shape[1] <= 3:
        raise TrackcrossError(
            "sample must hold points in one to three dimensions, shaped (points,) or "
            f"(points, dimension), not {values.shape}."
        )
    return sample
