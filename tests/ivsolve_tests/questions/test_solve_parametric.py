import dataclasses
import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import ivsolve
from ivsolve import AffineMatrix, IntervalArray, SparseIntervalMatrix, solve
from ivsolve._questions.solve.parametric import driver, guesses, operands, provers
from tests import finite_elements as fe
from tests.ivsolve_tests.parametric_systems import (
    PUBLISHED,
    exact_outputs,
    random_members,
    random_system,
)

SPRING = AffineMatrix([[0]], [[[1]]], IntervalArray([2], [4]), names=["k"])


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(driver, "_AUTO_WORK", 5e4)
    monkeypatch.setattr(driver, "_AUTO_FACTORISATIONS", 0)
    monkeypatch.setattr(driver, "_AUTO_STARTS", 0)


def width(bounds):
    return np.diff(bounds)[..., 0]


def assert_holds(result, members):
    outer = result.outer.reshape(len(result.outer), -1, 2)
    if (y := exact_outputs(*members)) is None:
        assert np.isinf(outer).all()
    else:
        assert (outer[..., 0] <= y).all()
        assert (y <= outer[..., 1]).all()
    return y


def assert_witnesses_reach(result):
    for *at, side in np.argwhere(np.isfinite(result.inner)).tolist():
        member = result.witness(tuple(at), ["lower", "upper"][side])
        y = assert_holds(result, member[:3])[at[0], at[-1] if len(at) > 1 else 0]
        assert y >= result.inner[*at, 1] if side else y <= result.inner[*at, 0]


def assert_true(seed, method):
    A, b, C, shared = random_system(seed)
    result = solve(A, b, outputs=C, shared_parameters=shared, method=method)
    rng = np.random.default_rng(seed)
    for _ in range(4):
        assert_holds(result, random_members(A, b, C, shared, rng))
    assert_witnesses_reach(result)
    return result


def use_only(proof, monkeypatch):
    monkeypatch.setattr(driver.Run, "_ignore_dependence", lambda self: None)
    if proof == "energy":
        monkeypatch.setattr(provers, "_MOST_DENSE", 0)
    elif proof == "contraction":
        monkeypatch.setattr(provers.Stiffness, "floor", None)


def spoil(monkeypatch, size, seed):
    rng = np.random.default_rng(seed)

    def noisy(values):
        return values * (1 + size * rng.normal(size=np.shape(values)))

    def wrap(owner, name, change):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args: change(original(*args)))

    wrap(guesses, "approx_inverse", lambda found: (noisy(found[0]), found[1] + seed % 7))
    wrap(guesses.ApproxSolver, "solve", noisy)
    wrap(guesses, "approx_balances", lambda t: t * rng.choice([-1, 1e-3, 1, 1, 1, 30]))
    wrap(guesses, "approx_offsets", lambda found: [*(noisy(at) - seed % 3 for at in found), *found])
    wrap(guesses, "approx_signs", lambda signs: signs if seed % 4 else np.ones(len(signs)))


@pytest.mark.parametrize("proof", ["energy", "contraction"])
def test_no_member_leaves_the_bounds(proof, monkeypatch, little_effort):
    use_only(proof, monkeypatch)
    results = [assert_true(seed, "fast" if seed % 5 else "auto") for seed in range(12)]
    assert sum(np.isfinite(result.outer).all() for result in results) >= 7


@pytest.mark.parametrize("proof", ["energy", "contraction"])
def test_spoiled_guesses_cost_only_sharpness(proof, monkeypatch, little_effort):
    finite = 0
    for seed in range(100, 109):
        with monkeypatch.context() as patch:
            use_only(proof, patch)
            spoil(patch, [1e-7, 1e-2, 0.3][seed % 3], seed)
            finite += np.isfinite(assert_true(seed, "fast" if seed % 5 else "auto").outer).all()
    assert finite >= 3


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_systems_give_their_hull(name):
    A, b, published = PUBLISHED[name]
    result = solve(A, b, method="exact", shared_parameters=isinstance(b, AffineMatrix))
    assert result.exact.all()
    assert (width(result.outer) <= published).all()
    assert_witnesses_reach(result)


def test_splitting_finds_finite_bounds_and_an_end_inside_the_box():
    # x = (1, −p) / (1 + p²)
    A = AffineMatrix(np.eye(2), [[[0, -1], [1, 0]]], IntervalArray([-0.75], [6]))
    assert np.isinf(solve(A, [1, 0], method="fast").outer).all()
    result = solve(A, [1, 0], method="exact", rtol=1e-5)
    assert result.exact.all()
    assert result.outer[0, 1] >= 1 >= result.inner[0, 1]
    assert result.outer[1, 0] <= -0.5 <= result.inner[1, 0]
    assert result.witness(1, "lower").named["p0"] == pytest.approx(1, abs=0.01)


def test_intervals_in_the_base_give_the_hull_of_independent_entries():
    base, b = ivsolve.parse("[2, 4] [-2, 1]; [-1, 2] [2, 4]"), ivsolve.parse("[-2, 2]; [1, 2]")
    result = solve(AffineMatrix(base, [], []), b, method="exact")
    assert result.exact.all()
    assert result.outer == pytest.approx(solve(base, b).outer, rel=1e-7)
    assert_witnesses_reach(result)
    assert result.witness(0, "upper").A.base in base


def test_intervals_too_many_to_be_parameters_stay_true(monkeypatch, little_effort):
    monkeypatch.setattr(operands, "_MOST_FREE_WORK", 0)
    A = AffineMatrix(
        IntervalArray(np.eye(2) + 1).widen(relative=0.05), [np.eye(2)], SPRING.parameters
    )
    result, rng = solve(A, [1, 2]), np.random.default_rng(0)
    for _ in range(30):
        assert_holds(result, random_members(A, [1, 2], np.eye(2), False, rng))
    assert_witnesses_reach(result)
    assert result.inner == pytest.approx(np.array([[4 / 35, 2 / 15], [11 / 35, 7 / 15]]))


def test_affine_matrices_are_independent_unless_shared():
    apart, shared = (solve(SPRING, SPRING, shared_parameters=flag) for flag in (False, True))
    assert apart.outer == pytest.approx(np.array([[0.5, 2]]))
    assert apart.witness(0, "upper").named == {"A.k": 2, "b.k": 4}
    assert shared.outer == pytest.approx(np.array([[1, 1]]))
    assert list(shared.witness(0, "upper").named) == ["k"]


def test_the_force_in_a_spring_follows_its_stiffness():
    box = IntervalArray([1, 3], [2, 4])
    K, force = (AffineMatrix([[0]], [[[1]], [[own]]], box) for own in (1, 0))
    result = solve(K, [10], outputs=force, shared_parameters=True, method="exact")
    assert result.exact.all()
    assert result.outer == pytest.approx(np.array([[2, 4]]))


def test_load_cases_are_columns():
    loads = IntervalArray([[1, -8, 0]], [[2, -8, 0]])
    result = solve(SPRING, loads)
    assert result.outer == pytest.approx(np.array([[[0.25, 1], [-4, -2], [0, 0]]]))
    assert result.exact.all()
    assert result.witness((0, 0), "upper").b.tolist() == [[2, -8, 0]]
    assert "x[0, 1]  [-4" in result.table()
    with pytest.raises(ValueError, match="a row and a load case"):
        result.witness(0, "upper")


def test_independent_entries_take_load_cases_and_outputs():
    A, loads = ivsolve.parse("[2, 4] 1; 0 [1, 2]"), np.array([[1, 0], [2, 4]])
    both = solve(A, loads)
    for k in range(2):
        assert np.array_equal(both.outer[:, k], solve(A, loads[:, k]).outer)
    total = solve(A, loads[:, 0], outputs=[1, 1])
    assert total.outer == pytest.approx(np.array([[1, 1.75]]))
    assert total.exact.all()
    assert "y[0]" in total.table()
    mixed = solve([[1], [1]], [[1, 1], [1, 2]])
    assert mixed.empty is None
    assert "empty" in mixed.table().splitlines()[-1]
    with pytest.raises(ValueError, match="realize"):
        both.witness((0, 0), "lower")


@pytest.mark.parametrize("share", [1e-5, 0.5, 0.999999])
def test_semidefinite_terms_are_finite_at_any_tolerance(share, little_effort):
    mesh = fe.beam(32)
    K, load = mesh.affine(mesh.stiffness, share), np.eye(mesh.order)[-2]
    assert np.isfinite(solve(K, load, method="fast").outer).all()
    # With elements of length 1/32 the data are exact, and the tip moves by 1 / (3·EI).
    tip, ends = solve(K, load, outputs=load), (K.parameters.upper[0], K.parameters.lower[0])
    least, most = (1 / (3 * Fraction(end)) for end in ends)
    assert tip.outer[0, 0] <= least <= tip.inner[0, 0]
    assert tip.inner[0, 1] <= most <= tip.outer[0, 1]
    assert width(tip.outer) <= 1.1 * float(most - least)


def test_terms_that_are_symmetric_up_to_rounding_count_as_semidefinite(monkeypatch):
    use_only("energy", monkeypatch)
    mesh, rng = fe.beam(3), np.random.default_rng(0)
    blocks = mesh.stiffness * (1 + 1e-15 * rng.normal(size=mesh.stiffness.shape))
    K, load = mesh.affine(blocks, 0.9, 2), np.eye(mesh.order)[-2]
    result = solve(K, load, outputs=load, rtol=1e-6)
    assert result.exact.all()
    assert_witnesses_reach(result)


def test_a_plane_cantilever_is_near_its_corners():
    mesh = fe.block((20, 3), (10, 1))
    K, load = mesh.affine(mesh.stiffness, 0.05, 4), np.eye(mesh.order)[-1]
    result = solve(K, load, method="fast")
    corners = itertools.product(*zip(K.parameters.lower, K.parameters.upper, strict=True))
    x = np.array([np.linalg.solve(K.at(corner).matrix, load) for corner in corners])
    assert width(result.outer).sum() <= 1.05 * np.ptp(x, axis=0).sum()


def test_a_truss_under_an_uncertain_load_is_sharp(little_effort):
    mesh = fe.truss(12, 3)
    tip = np.eye(mesh.order)[-2:]
    load = IntervalArray(tip[1] + np.eye(mesh.order)[50]).widen(relative=0.1)
    result = solve(mesh.affine(mesh.stiffness, 0.05), load, outputs=sparse.csr_array(tip))
    assert (width(result.outer) <= 1.05 * width(result.inner)).all()


def test_large_sparse_matrices_stay_sparse(monkeypatch):
    monkeypatch.setattr(driver, "_AUTO_WORK", 2e5)
    monkeypatch.setattr(driver, "_AUTO_FACTORISATIONS", 0)
    n = 6000
    A = sparse.diags_array([-1.0, 4.0, -2.0], offsets=[-1, 0, 1], shape=(n, n))
    point = solve(A, A @ np.ones(n))
    assert point.exact.all()
    assert (point.outer[:, 0] <= 1).all()
    assert (point.outer[:, 1] >= 1).all()
    wide = SparseIntervalMatrix(A).widen(relative=1e-3)
    one = solve(wide, A @ np.ones(n), outputs=np.eye(1, n, 3000))
    assert 0 < width(one.outer) <= 3 * width(one.inner)
    assert one.witness(0, "lower").A in wide
    monkeypatch.setattr(driver, "_MOST_START_WORK", 1)
    crowded = solve(wide, A @ np.ones(n), method="fast")
    assert "choose outputs" in crowded.message
    assert np.isfinite(crowded.outer).all()
    assert np.array_equal(solve(-A, -A @ np.ones(n)).outer, point.outer)
    assert "definite" in solve(A - 3 * sparse.eye_array(n), np.ones(n)).message


def test_a_singular_member_ends_the_search():
    A = AffineMatrix([[1, 2], [3, 0]], [[[0, 0], [0, 1]]], IntervalArray([1], [7.3]))
    result = solve(A, [1, 1], method="exact")
    assert np.isinf(result.outer).all()
    assert not result.exact.any()
    assert "not every member is proved nonsingular" in result.message
    assert_witnesses_reach(result)


@pytest.mark.parametrize(
    "exponents", [(-1040, 0), (0, -1070), (500, -560), (1000, 1000), (-500, 600)]
)
def test_extreme_sizes_stay_true(exponents, little_effort):
    a, f = np.ldexp(1.0, exponents)
    A = AffineMatrix(a * np.eye(2), [a * np.array([[1, -1], [-1, 1]])], SPRING.parameters)
    result = solve(A, [3 * f, f])
    for k in 2, 3, 4:
        assert_holds(result, (A.at([k]), [3 * f, f], np.eye(2)))
    assert_witnesses_reach(result)


@pytest.mark.parametrize("size", [1e154, 1.2e154])
def test_an_energy_that_overflows_downwards_is_not_zero(size):
    # At the middle, x is about size · (−2, 1, 1, 1), and the first summand of xᵀKx is no float.
    A = AffineMatrix(np.eye(4) / 4, [np.ones((4, 4))], IntervalArray([0.5], [1.5]))
    b = size * np.array([0.5, 1.25, 1.25, 1.25])
    result = solve(A, b, method="fast")
    for k in 0.5, 1.5:
        assert_holds(result, (A.at([k]), b, np.eye(4)))
    assert_witnesses_reach(result)
    assert (width(result.outer) < 2 * size).all()


def test_a_time_limit_keeps_the_start_and_ctrl_c_passes(monkeypatch):
    A, b, _ = PUBLISHED["INTLAB, symmetric"]
    result = solve(A, b, method="exact", time_limit=0)
    assert "time_limit was reached" in result.message
    assert np.array_equal(result.outer, solve(A, b, method="fast").outer)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(provers.Prover, "aimed", interrupt)
    with pytest.raises(KeyboardInterrupt):
        solve(A, b, method="exact")


def test_a_result_can_be_stored():
    result = pickle.loads(pickle.dumps(solve(SPRING, [1])))
    assert result.witness(-1, "lower").named == {"k": 4}
    assert dataclasses.asdict(result).keys() == dataclasses.asdict(solve(1, 1)).keys()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"A": AffineMatrix([[1, 2]], [], [])}, "must be square"),
        ({"b": [1, 2]}, r"b has shape \(2,\)"),
        ({"b": AffineMatrix([[1], [2]], [], [])}, r"b has shape \(2, 1\)"),
        ({"outputs": [0, 1]}, "a row of the identity"),
        ({"outputs": [[np.nan]]}, "NaN"),
        ({"method": "beaumont"}, "choose from auto, fast, exact"),
        ({"bounds": (0, 1)}, "bounds cannot be set"),
        ({"solutions": "tolerable"}, "only the united"),
        ({"shared_parameters": True}, "needs two"),
        ({"A": [[1]], "shared_parameters": True}, "needs two"),
        ({"b": AffineMatrix([[1]], [[[1]]], [2]), "shared_parameters": True}, "but in .* in b"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        solve(**{"A": SPRING, "b": [1]} | arguments)
