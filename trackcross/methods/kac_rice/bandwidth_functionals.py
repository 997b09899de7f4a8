"""Kernel estimates of the density functionals that plug-in bandwidths need.

The functional ψ_r is the mean, over all pairs of points, of a derivative of the kernel at their
difference. By Parseval's theorem it is also a moment of the sample's power spectrum, which costs
one transform per sample instead of a sum over pairs, and serves every order and pilot.
"""

import numpy as np
from scipy import fft

from trackcross.numeric import Floats

# The periodic grid's width, in standard deviations. The few points beyond it wrap round.
WINDOW = {1: 48.0, 2: 18.0, 3: 11.0}
_MOST_CELLS = {1: 1 << 15, 2: 640, 3: 108}
_CELLS_PER_PILOT = {1: 2.0, 2: 2.0, 3: 1.4}
_HIGHEST_ORDER = 6


def grid_size(narrowest_pilot: float, dimension: int) -> int:
    """The cells per axis that resolve a pilot kernel of this width."""
    wanted = int(np.ceil(_CELLS_PER_PILOT[dimension] * WINDOW[dimension] / narrowest_pilot))
    return min(fft.next_fast_len(wanted, real=True), _MOST_CELLS[dimension])


def power_spectra(points: Floats, shares: Floats, size: int) -> Floats:
    """The power spectrum of each standardised sample; ``points`` is (samples, dimension, n)."""
    samples, dimension, _ = points.shape
    wrapped = np.arange(-1, size + 1) % size
    cells = np.arange(samples).reshape(1, samples, 1)
    weights = shares[None]
    for axis in range(dimension):
        scaled = points[:, axis] * (size / WINDOW[dimension])
        nearest = np.rint(scaled)
        offset = scaled - nearest
        cell = (nearest - size * np.floor(nearest / size)).astype(np.intp)
        # Quadratic weights blur every point alike, so the blur can be divided out afterwards.
        spread = np.stack([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2])
        around = np.stack([np.take(wrapped[shift:], cell) for shift in range(3)])
        cells = (cells[:, None] * size + around).reshape(-1, *cell.shape)
        weights = (weights[:, None] * spread).reshape(-1, *cell.shape)
    grid = np.bincount(cells.ravel(), weights.ravel(), samples * size**dimension)
    if dimension == 2:  # where the transforms are most of the cost of a daily grid
        grid = grid.astype(np.float32)
    transform = fft.rfftn(grid.reshape(samples, *[size] * dimension), axes=range(1, dimension + 1))
    return transform.real**2 + transform.imag**2


def spectral_moments(spectra: Floats, size: int, pilots: Floats) -> Floats:
    """Return m[sample, r₁, ..., r_d], where ψ_r = m for order 4 and −m for order 6."""
    dimension = spectra.ndim - 1
    moments = spectra
    for axis in range(dimension):
        # The transform of real data holds only half of its last axis, which is summed first.
        cycles = fft.fftfreq(size) if axis else fft.rfftfreq(size)
        copies = np.where(cycles > 0, 1 if axis else 2, 1)
        frequency = 2 * np.pi * cycles * size / WINDOW[dimension]
        powers = np.vander(frequency, _HIGHEST_ORDER + 1, increasing=True)
        powers *= (copies / np.sinc(cycles) ** 6 / WINDOW[dimension])[:, None]
        kernel = np.exp(np.maximum(-0.5 * np.outer(pilots, frequency) ** 2, -40.0)).astype(
            moments.dtype
        )
        damped = moments * kernel.reshape(len(pilots), *[1] * (dimension - 1), -1)
        summed = damped.reshape(-1, len(cycles)) @ powers.astype(moments.dtype)
        moments = np.moveaxis(summed.reshape(*damped.shape[:-1], -1), -1, 1)
    return moments.astype(float)
