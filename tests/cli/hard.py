"""A made-up question that an exact search is nowhere near proving within any test's time."""

import numpy as np

FIELDS = {"cost": "cost.npy", "delay": "delay.npy", "p": 60, "max_mean": 0.45, "time_limit": 3600}


def write_sources(folder):
    for name, spots in zip(("cost", "delay"), np.random.default_rng(0).random((2, 400, 2)), strict=True):
        np.save(folder / f"{name}.npy", np.linalg.norm(spots[:, None] - spots, axis=2))
