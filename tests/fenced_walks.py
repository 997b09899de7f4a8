"""Persistent walks at a fence that passes a known share of attempts, for tests and benchmarks."""

import numpy as np
from known_tracks import DAY, Roamers

TICK = 300.0
_STEP = 40.0  # metres per tick on each axis


def fenced_walks(seed, passes, *, memory=2.0, rests=False, animals=40, days=10, reach=600.0):
    """The fence runs north through the centre. ``memory`` of direction is in ticks."""
    random = np.random.default_rng(seed)
    ticks, keeps = int(days * DAY / TICK) + 1, np.exp(-1 / memory)
    pushes = random.normal(0, _STEP * np.sqrt(1 - keeps**2), (ticks, animals, 2)) @ [1, 1j]
    refused = random.random((ticks, animals)) >= passes
    bouts = np.cumsum(random.random((ticks, animals)) < rests / 24, axis=0)
    paces = np.where(bouts % 2, 0.15, 1)
    place, velocity = random.normal(0, reach, (animals, 2)) @ [1, 1j], np.zeros(animals, complex)
    places = np.empty((ticks, animals), complex)
    for tick in range(ticks):
        velocity = keeps * velocity + pushes[tick] - (_STEP / reach) ** 2 / 2 * place
        ahead = place + velocity * paces[tick]
        bounces = (ahead.real * place.real < 0) & refused[tick]
        places[tick] = place = np.where(bounces, -ahead.conj(), ahead)
        velocity = np.where(bounces, -velocity.conj(), velocity)
    return Roamers(TICK, places.T, np.zeros_like(places.T))


def positions(roamers, keep):
    """The fixes of a collar that records no speed or heading."""
    return roamers.tracks(keep).drop(columns=["speed", "heading"])


def counted(roamers, every, offset=0.0):
    """Crossings of an endless north-south line at every so many ticks, averaged over phases."""
    east = roamers.places.real > offset
    total = 0
    for phase in range(every):
        kept = np.unique(np.r_[0, phase : east.shape[1] : every, east.shape[1] - 1])
        total += np.diff(east[:, kept], axis=1).sum()
    return total / every
