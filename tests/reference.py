"""Right answers, from grid convolution and closed forms, and the models that they belong to."""

import numpy as np
from support import a

import ndsan_des as nd

LEVELS = (0.1, 0.5, 0.8, 0.9, 0.95, 0.99)

# mean, sd, and the quantiles at LEVELS
PAPER = {
    "development": (30.9088, 18.3015, (9.819, 42.660, 48.485, 50.438, 51.918, 54.510)),
    "paper-review": (132.2914, 44.5866, (96.335, 106.902, 189.513, 202.762, 222.467, 241.594)),
    "paper-review-sd": (155.8938, 61.7546, (87.879, 144.425, 201.956, 244.835, 279.098, 334.846)),
}


def bridge_cdf(t):
    twice, once = t**2 / 2 - 3 * t - 3, 3 - 3 * t - t**2 / 2
    return twice * np.exp(-2 * t) + once * np.exp(-t) + 1 - np.exp(-3 * t)


def decision_in_a_loop():
    """Mean 9.5, variance 113.75."""
    body = nd.Decision("which", [nd.Branch(0.625, a("two", 2)), nd.Branch(0.375, a("three", 3))])
    return nd.Model(nd.Loop("again", body, 0.8))


def invoice():
    """Mean 2.3 / 0.82."""
    steps = [a("approve", 1), a("review", 2), a("pay", 1)]
    moves = {"approve": {"pay": 0.7, "review": 0.3}, "review": {"approve": 0.6, "end": 0.4}}
    return nd.Model(nd.Routing("invoice", steps, moves))
