"""The solvers, against SciPy, closed forms and conserved quantities."""

import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import lockdownlab as ll

START = {"S": 0.9999, "I": 0.0001}
METHODS = [{"method": "adaptive"}, {"method": "rk4"}, {"method": "euler"}]
DECAY = ll.Model(["A", "B"], {"decay": ("A", "B", "k * A")})


def seir_by_scipy(stages, sigma, gamma, y, last):
    def slopes(t, y, beta):
        S, E, I, R = y
        new = beta * S * I / (S + E + I + R)
        return [-new, new - sigma * E, sigma * E - gamma * I, gamma * I]

    rows, edges = [], [*stages, last + 0.5]
    for beta, a, b in zip(stages.values(), edges, edges[1:], strict=False):
        piece = solve_ivp(
            slopes, (a, b), y, "DOP853", args=(beta,), rtol=1e-12, atol=1e-25, dense_output=True
        )
        rows += [piece.sol(day) for day in range(last + 1) if a <= day < b]
        y = piece.y[:, -1]
    return np.array(rows)


@pytest.mark.parametrize("seed", range(8))
def test_random_staged_epidemics_match_scipy_and_conserve_people(seed):
    rng = np.random.default_rng(seed)
    stages = dict(zip([0, *np.sort(rng.uniform(5, 190, 4))], rng.uniform(0, 0.9, 5), strict=True))
    sigma, gamma = rng.uniform(0.1, 0.4, 2)
    size = 10 ** rng.uniform(0, 9)
    initial = {"S": size, "E": size * 1e-7}
    expected = seir_by_scipy(stages, sigma, gamma, [size, size * 1e-7, 0, 0], 200)
    settings = {"beta": ll.Stages(stages), "sigma": sigma, "gamma": gamma}
    run = ll.SEIR.simulate(200, initial, **settings)
    np.testing.assert_allclose(run, expected, rtol=1e-6, atol=1e-20 * size)
    fine = ll.SEIR.simulate(200, initial, method="rk4", step=0.1, **settings)
    np.testing.assert_allclose(fine.iloc[5:], expected[5:], rtol=1e-5)
    for method in METHODS:
        total = ll.SEIR.simulate(200, initial, **method, **settings).sum(axis=1)
        np.testing.assert_allclose(total, sum(initial.values()), rtol=1e-11)


def test_a_run_is_a_table_of_compartments_by_day():
    run = ll.SIR.simulate(days=3, initial={"S": 90, "I": 10}, beta=0.25, gamma=0.1)
    assert list(run.columns) == ["S", "I", "R"]
    assert (run.index.name, list(run.index)) == ("day", [0, 1, 2, 3])
    assert list(run.loc[0]) == [90, 10, 0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("days", "expected"), [(0, [0]), (2.5, [0, 1, 2, 2.5]), ([0.5, 4], [0.5, 4])]
)
def test_reported_days(method, days, expected):
    steady = ll.Model(["A"], {"arrival": (None, "A", "2")})
    run = steady.simulate(days, {"A": 1}, **method)
    assert list(run.index) == expected
    np.testing.assert_allclose(run["A"], 1 + 2 * np.array(expected))


@pytest.mark.parametrize("r0", [1.2, 1.5, 2.5, 6])
def test_final_size_and_invariant(r0):
    run = ll.SIR.simulate(3000, {"S": 1 - 1e-10, "I": 1e-10}, beta=r0 * 0.1, gamma=0.1)
    assert ll.final_size(r0) == pytest.approx(1 + lambertw(-r0 * np.exp(-r0)).real / r0)
    assert run["R"].iloc[-1] == pytest.approx(ll.final_size(r0), abs=1e-7)
    np.testing.assert_allclose(run["I"] + run["S"] - np.log(run["S"]) / r0, 1, atol=1e-7)


def test_final_size_at_the_threshold_and_for_arrays():
    assert list(ll.final_size([0, 0.5, 1])) == [0, 0, 0]
    assert ll.final_size(1 + 1e-6) == pytest.approx(2e-6, rel=1e-4)
    assert ll.final_size(1000) == 1


@pytest.mark.parametrize("start", range(16, 23))
def test_a_week_of_lockdown_is_not_stepped_over(start):
    beta = ll.Stages({0: 0.25, start: 0.05, start + 7: 0.25})
    run = ll.SIR.simulate(40, {"S": 1 - 1e-6, "I": 1e-6}, beta=beta, gamma=0.1)
    assert run.at[40, "I"] == pytest.approx(1e-6 * np.exp(0.15 * 40 - 0.2 * 7), rel=1e-3)


@pytest.mark.parametrize(
    ("method", "left"),
    [
        ("adaptive", np.exp(-0.2)),
        ("rk4", 1 - 0.2 + 0.2**2 / 2 - 0.2**3 / 6 + 0.2**4 / 24),
        ("euler", 0.8),
    ],
)
def test_a_stage_that_lies_within_one_day_counts(method, left):
    run = DECAY.simulate(10, {"A": 1}, k=ll.Stages({0: 0, 4.3: 2, 4.4: 0}), method=method)
    assert run.at[4, "A"] == 1
    assert run.at[10, "A"] == pytest.approx(left, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_changes_a_rounding_error_apart_or_after_the_end(method):
    k = ll.Stages({0: 0.1, 0.3: 5, 0.1 + 0.2: 0.1, 3 - 1e-13: 0.1, 99: 7})
    run = DECAY.simulate(5, {"A": 1}, k=k, **method)
    plain = DECAY.simulate(5, {"A": 1}, k={0: 0.1, 0.3: 0.1}, **method)
    np.testing.assert_allclose(run, plain, rtol=1e-8)


@pytest.mark.parametrize(("method", "order"), [("euler", 1), ("rk4", 4)])
def test_order_of_accuracy_with_a_rate_that_depends_on_time(method, order):
    model = ll.Model(["A"], {"loss": ("A", None, "(1 + cos(t)) * A / 10")})
    t = np.arange(11)
    exact = np.exp(-(t + np.sin(t)) / 10)
    coarse, fine = (
        (model.simulate(10, {"A": 1}, method=method, step=step)["A"] - exact).abs().max()
        for step in (0.1, 0.05)
    )
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.1)


def test_a_long_step_is_taken_whole():
    run = DECAY.simulate(10, {"A": 1}, k=0.1, method="euler", step=5)
    assert run["A"].to_dict() == {0: 1, 5: 0.5, 10: 0.25}


@pytest.mark.parametrize("method", METHODS)
def test_many_sets_equal_the_same_sets_one_by_one(method):
    betas = [0.3, ll.Stages({0: 0.25, 30.5: 0.1}), {0: 0.4, 12.25: 0, 50: 0.3}]
    gammas, seeds = np.array([0.1, 0.12, 0.2]), [1e-4, 1e-2, 1e-7]
    runs = ll.SIR.simulate_many(120, {"S": 1, "I": seeds}, beta=betas, gamma=gammas, **method)
    for i in range(3):
        one = ll.SIR.simulate(
            120, {"S": 1, "I": seeds[i]}, beta=betas[i], gamma=gammas[i], **method
        )
        np.testing.assert_allclose(runs.xs(i, axis=1, level="set"), one, rtol=1e-6)


def test_a_tiny_remnant_is_followed_through_a_long_lockdown():
    run = ll.SIR.simulate(700, {"S": 1, "I": 1e-9}, beta={0: 0, 300: 0.2}, gamma=0.1)
    assert run.at[600, "I"] == pytest.approx(1e-9, rel=1e-5)


@pytest.mark.parametrize("rate", ["A * min(1, 1 / k)", "A * min(1, 1 / Empty)"])
def test_a_division_by_zero_that_the_formula_tames_is_solved(rate):
    model = ll.Model(["A", "B", "Empty"], {"decay": ("A", "B", rate)}, counters={"gone": "decay"})
    run = model.simulate(3, {"A": 1}, **dict.fromkeys(model.parameters, 0))
    assert run["A"].to_numpy() == pytest.approx(np.exp(-np.arange(4)), rel=1e-8)
    assert run["gone"].to_numpy() == pytest.approx(1 - np.exp(-np.arange(4)), rel=1e-8)


def test_a_root_of_a_negative_number_is_refused_and_never_complex():
    model = ll.Model(["A", "B"], {"decay": ("A", "B", "A * exp((1 - k * B) ** 0.5)")})
    with pytest.raises(ValueError, match="infinite or undefined"):
        model.simulate(3, {"A": 1}, k=2)


def test_a_stiff_model_is_solved():
    forgot_n = ll.Model(["S", "I", "R"], {**ll.SIR.flows, "infection": ("S", "I", "beta * S * I")})
    run = forgot_n.simulate(50, {"S": 67e6, "I": 1}, beta=0.25, gamma=0.1)
    assert run.at[10, "I"] == pytest.approx(67e6 * np.exp(-1), rel=1e-4)


def test_births_and_deaths_change_n():
    model = ll.Model(["A"], {"birth": (None, "A", "b * N"), "death": ("A", None, "d * A")})
    run = model.simulate(50, {"A": 100}, b=0.03, d=0.01)
    assert run.at[50, "A"] == pytest.approx(100 * np.e)


def test_flow_rates_follow_the_stages():
    settings = {"beta": ll.Stages({0: 0.25, 10: 0.05}), "gamma": 0.1}
    run = ll.SIR.simulate(20, START, **settings)
    rates = ll.SIR.flow_rates(run, **settings)
    beta = np.where(run.index < 10, 0.25, 0.05)
    np.testing.assert_allclose(rates["infection"], beta * run["S"] * run["I"])
    np.testing.assert_allclose(rates["recovery"], 0.1 * run["I"])


def test_a_run_can_go_on_from_its_last_row_in_a_pickled_model():
    whole = ll.SIR.simulate(80, START, beta=0.25, gamma=0.1)
    rest = pickle.loads(pickle.dumps(ll.SIR)).simulate(30, whole.loc[50], beta=0.25, gamma=0.1)
    np.testing.assert_allclose(rest.iloc[-1], whole.iloc[-1], rtol=1e-7)


@pytest.mark.filterwarnings("error")
def test_a_very_long_run_reported_once():
    run = ll.SIR.simulate([1e7], {"S": 1, "I": 1e-10}, beta=0.3, gamma=0.1)
    assert run["R"].iloc[0] == pytest.approx(ll.final_size(3))


@pytest.mark.parametrize("seed", range(8))
def test_random_declared_models_match_scipy(seed):
    rng, names = np.random.default_rng(seed), list("ABCDE")
    forms = [
        "{k} * {a}",
        "{k} * {a} * {b} / N",
        "{k} * {a} * (1 + sin(t / 3))",
        "9 * {k} * {a} * exp(-(t - 99 * {k})**2)",
        "{k} * min({a}, {b})",
    ]
    flows = {"birth": (None, "A", "N / 1000")}
    for f in range(7):
        a, b = rng.choice(names, 2, replace=False).tolist()
        flows[f"f{f}"] = (a, b, rng.choice(forms).format(k=rng.uniform(0.05, 0.4), a=a, b=b))
    code = [(a, b, compile(rate, "", "eval")) for a, b, rate in flows.values()]

    def slopes(t, y):
        scope = dict(zip(names, y, strict=True), N=sum(y), t=t, sin=np.sin, exp=np.exp)
        change = dict.fromkeys([None, *names], 0)
        for a, b, rate in code:
            change[a] -= (people := eval(rate, scope))
            change[b] += people
        return [change[name] for name in names]

    start = 10 ** rng.uniform(0, 6, 5)
    expected = solve_ivp(slopes, (0, 50), start, "DOP853", range(51), rtol=1e-12, max_step=0.5)
    run = ll.Model(names, flows).simulate(50, dict(zip(names, start, strict=True)))
    np.testing.assert_allclose(run, expected.y.T, rtol=1e-6, atol=1e-4)
