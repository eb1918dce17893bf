"""Regenerate the content of the paper's Figures 7 to 9 and 11 to 13, and compare the fits.

Usage: python examples/paper_figures.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from scipy import stats

import ndsan_des as nd

# The paper's fitted curves, as (weight, mu, sigma) for each lognormal component.
DEVELOPMENT = [(2115 / 4624, 2.379610, 0.125138), (2509 / 4624, 3.853650, 0.072067)]
REVIEW = [(1.0, 4.965323, 0.421285)]
CASES = {
    "development": (7, DEVELOPMENT),
    "paper-review": (11, REVIEW),
    "paper-review-sd": (11, REVIEW),
}

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
figure, rows = pyplot.subplots(len(CASES), 3, figsize=(13, 9.5), layout="constrained")

for (name, (number, components)), (left, middle, right) in zip(CASES.items(), rows, strict=True):
    result = nd.replicate(nd.load(name), detail="times")
    ours = nd.fit_lognormal(result, len(components))
    theirs = nd.LognormalMixture(*zip(*components, strict=True))

    print(name)
    for whose, fit in (("the paper", theirs), ("ours", ours)):
        parts = zip(fit.weights, fit.mu, fit.sigma, strict=True)
        terms = " + ".join(f"{w:.3f} lognormal({mu:.4f}, {sigma:.4f})" for w, mu, sigma in parts)
        distance = stats.kstest(result.times, fit.cdf).statistic
        print(f"  {whose:9}  {terms}, KS distance {distance:.3f}")

    bins = nd.histogram(result, width=1)
    days = np.linspace(bins["left"].min(), bins["right"].max(), 600)
    left.bar(bins["left"], bins["count"], width=1, align="edge", color="#9cc3e6")
    left.plot(
        days, result.runs * theirs.pdf(days), color="#8f4300", ls="--", label="the paper's fit"
    )
    left.plot(days, result.runs * ours.pdf(days), color="#2a6496", label="our fit")
    left.set(title=f"{name}: histogram (Figure {number})", xlabel="days", ylabel="runs")
    left.legend(frameon=False)

    middle.step(result.ecdf["time"], result.ecdf["cdf"], where="post", color="#2a6496")
    middle.set(title=f"distribution (Figure {number + 1})", xlabel="days")

    density = nd.step_density(result, step=25)
    right.plot(density["time"], density["density"], color="#2a6496", linewidth=1)
    right.set(title=f"density with step 25 (Figure {number + 2})", xlabel="days")

figure.savefig(folder / "paper-figures.png", dpi=90)
print(f"Wrote {folder / 'paper-figures.png'}")
