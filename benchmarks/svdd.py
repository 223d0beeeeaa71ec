"""SVDD with default settings beside the convex hull, over ten sets of 1,000 points and 10,000 test points."""

import numpy as np
from machine import describe
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from sbo.highfidelity.land import SVDD


def himmelblau(level):
    return lambda xy: (xy[:, 0] ** 2 + xy[:, 1] - 11) ** 2 + (xy[:, 0] + xy[:, 1] ** 2 - 7) ** 2 < level


def ring(inner, outer):
    return lambda xy: (np.hypot(*xy.T) > inner) & (np.hypot(*xy.T) < outer)


def islands(xy):
    return (cdist(xy, [[-3.5, 3], [3, 3.5], [0, -3.5], [4, -2]]) < [2, 1.4, 1.8, 1]).any(axis=1)


REGIONS = {
    **{f"Himmelblau below {level}": himmelblau(level) for level in (200, 150, 100, 50)},
    "Ring, radii 2.5 and 5": ring(2.5, 5),
    "Ring, radii 4 and 5.5": ring(4, 5.5),
    "Four islands": islands,
}
DESIGNS = {
    "Sobol": lambda seed: qmc.Sobol(2, seed=seed).random_base2(10)[:1000],
    "random": lambda seed: np.random.default_rng(seed).random((1000, 2)),
}


def in_utm(xy):
    return 400 * xy + np.array([512_000, 6_150_000])


if __name__ == "__main__":
    print(describe("scikit-learn"))
    print("| Region | Points | Right, median | worst | Wrongly allowed, median | worst | Convex hull right |")
    print("|---|---|---|---|---|---|---|")
    tests = np.random.default_rng(1).uniform(-6, 6, (10_000, 2))
    for design, draw in DESIGNS.items():
        for name, region in REGIONS.items():
            truth, rows = region(tests), []
            for seed in range(100, 110):
                points = 12 * draw(seed) - 6
                samples = points[region(points)]
                found = SVDD().fit(in_utm(samples)).contains(in_utm(tests))
                hull = Delaunay(samples).find_simplex(tests) >= 0
                rows.append([np.mean(found == truth), np.mean(found & ~truth), np.mean(hull == truth)])
            right, wrong, hull = np.transpose(rows)
            cells = np.median(right), right.min(), np.median(wrong), wrong.max(), np.median(hull)
            print(f"| {name} | {design} | {' | '.join(f'{cell:.1%}' for cell in cells)} |")
