import numpy as np
import pytest

from ieig._guesses._climbing import soft_descent
from ieig._tasks._effort import Effort
from ivsolve.deadline import Deadline


def bowl(centre, seen):
    curvatures = np.linspace(1, 20, len(centre))

    def objective(_, point):
        seen.append(point.copy())
        return float(curvatures @ (point - centre) ** 2 / 2), curvatures * (point - centre)

    return objective


@pytest.mark.parametrize("count", [5, 500])
def test_descent_finds_the_lowest_point_of_the_box(count):
    centre, seen, effort = np.linspace(-2, 2, count), [], Effort(1000, Deadline(None))
    point = soft_descent(bowl(centre, seen), np.zeros(count), np.array([1, 0.1]), 1, 40, effort)
    assert np.abs(point - centre.clip(-1, 1)).max() < 1e-3
    assert np.abs(seen).max() <= 1 and len(seen) == 1000 - effort.left <= 80


@pytest.mark.parametrize("count", [5, 500])
@pytest.mark.parametrize("allowed", [0, 1, 2, 3])
def test_descent_keeps_to_its_effort_and_never_ends_higher(count, allowed):
    centre, start, seen = np.linspace(-2, 2, count), np.zeros(count), []
    effort = Effort(allowed, Deadline(None))
    point = soft_descent(objective := bowl(centre, seen), start, np.ones(1), 1, 40, effort)
    assert len(seen) <= allowed
    assert objective(1, point)[0] <= objective(1, start)[0]


@pytest.mark.parametrize("factor", [0, -1, 1e-320, 1e308, np.inf, np.nan])
def test_descent_with_spoiled_gradients_ends_in_the_box_and_no_higher(factor):
    objective, start = bowl(np.linspace(-2, 2, 30), []), np.zeros(30)

    def spoiled(softness, point):
        value, gradient = objective(softness, point)
        return value, factor * gradient

    point = soft_descent(spoiled, start, np.array([1, 0.1]), 1, 12, Effort(99, Deadline(None)))
    assert np.abs(point).max() <= 1 and objective(1, point)[0] <= objective(1, start)[0]
