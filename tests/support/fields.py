"""Synthetic contents with a known truth."""

import numpy as np

from soilrisk.geo.source import About, Samples


def samples_of(x, y, values):
    x, y, values = (np.array(each, float) for each in np.broadcast_arrays(x, y, values))
    return Samples(x, y, values, About("synthetic", (values.min(), values.max())))


def log_field(random, side, length, nugget, smoothness=0.5):
    """A Gaussian Matérn field of variance 1 on side × side cells; `length` is in cells."""
    frequency = 2 * np.pi * np.fft.fftfreq(4 * side)
    squared = frequency**2 + frequency[:, None] ** 2
    amplitude = (1 + squared * length**2) ** (-(smoothness + 1) / 2)
    amplitude /= np.sqrt(np.mean(amplitude**2))
    noise = np.fft.fft2(random.normal(size=squared.shape))
    pattern = np.fft.ifft2(amplitude * noise).real[:side, :side]
    return np.sqrt(1 - nugget) * pattern + np.sqrt(nugget) * random.normal(size=pattern.shape)


def survey(random, truth, grid, count):
    """Samples at the centres of random cells, and which cells those are."""
    rows, cols = np.unravel_index(random.choice(truth.size, count, replace=False), truth.shape)
    x, y = grid.whole.centres()
    return samples_of(x[cols], y[rows], truth[rows, cols]), (rows, cols)
