"""The folds of generated models against a dense sweep. Give a first seed to try other models."""

import sys

import numpy as np

from ldcore import Scene, System, bifurcations

from ..dynamics.generated import model
from .timing import heading

MODELS = 40


def main(first_seed):
    heading(f"The folds of {MODELS} generated models")
    total = missed = unnoted = false = 0
    for seed in range(first_seed, first_seed + MODELS):
        text, ends, folds = model(seed)
        diagram = bifurcations(Scene.suggest(System.parse(text)), "a", ends)
        values = [point.value for point in diagram.points if point.kind == "fold"]
        found = sum(np.isclose(values, fold, rtol=1e-4, atol=0).any() for fold in folds)
        total += len(folds)
        missed += len(folds) - found
        unnoted += 0 if diagram.notes else len(folds) - found
        false += len(diagram.points) - found
    print(f"{missed} of {total} are missed, {unnoted} with no note, and {false} points are false.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 7000)
