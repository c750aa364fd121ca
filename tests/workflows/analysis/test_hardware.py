import json
import os
import subprocess
import sys
from importlib.util import find_spec
from math import ceil, sqrt

import pytest

from gaugescan.sweep import InputError, open_cube
from gaugescan.workflows import Caveat, estimate, query, table
from gaugescan.workflows.analysis.estimators import TECHNOLOGIES, package
from gaugescan.workflows.analysis.hardware import NoLayout, hardware, logical_counts

# Not importorskip: the QDK must not be imported before its telemetry is off.
needs_qdk = pytest.mark.skipif(not find_spec("qdk"), reason="qdk is not installed")
needs_qualtran = pytest.mark.skipif(not find_spec("qualtran"), reason="qualtran is not installed")
pytestmark = pytest.mark.filterwarnings("error:This version of QRE is deprecated")
POINT = {"qubits": 1000, "t_count": 1e10}


@needs_qdk
@needs_qualtran
def test_rotations_are_counted_once():
    point = estimate("far-term", formulation="lsh", eta=4, x=1, L=100, t_over_as=1, delta=0.01)
    assert point["rz_count"] > 0
    counts, summary = logical_counts(point), logical_counts(point, estimator="qualtran")
    trace = package("qdk.qre.application").QSharpApplication(counts).get_trace()
    assert trace.num_gates == trace.depth == ceil(point["t_count"])
    assert summary.n_logical_gates.total_t_count() == ceil(point["t_count"])
    assert counts["numQubits"] == summary.n_algo_qubits == point["qubits"]


@needs_qdk
@pytest.mark.parametrize(("technology", "round_seconds"), [("superconducting", 400e-9), ("ion", 600e-6)])
def test_the_qdk_follows_its_published_model(technology, round_seconds):
    """Beverland et al.: 2Q + ⌈√(8Q)⌉ + 1 tiles of 2d² qubits, and one step of d rounds per T gate."""
    found = hardware(POINT, technology=technology)
    distance = found["code_distance"]
    assert found["seconds"] == pytest.approx(1e10 * distance * round_seconds)
    assert 1 < found["physical_qubits"] / ((2001 + ceil(sqrt(8000))) * 2 * distance**2) < 1.2
    assert hardware(POINT, technology=technology, physical_error=1e-4)["code_distance"] < distance


@needs_qdk
@pytest.mark.parametrize(("qubits", "t_count"), [(2, 10), (18, 10**5), (50, 10**9)])
def test_the_qdk_finds_the_same_machine_with_its_own_layout_and_search(qubits, t_count, tmp_path):
    qre, models = package("qdk.qre"), package("qdk.qre.models")
    point, codes = {"qubits": qubits, "t_count": t_count}, models.SurfaceCode.q(code_cycle_override=400)
    front = qre.estimate(
        package("qdk.qre.application").QSharpApplication(logical_counts(point)),
        models.GateBased(error_rate=1e-3, gate_time=50, measurement_time=100),
        codes
        * models.RoundBasedFactory.q(code_query=codes, physical_qubit_calculation=max, cache_dir=tmp_path),
        qre.PSSPC.q(num_ts_per_rotation=20) * qre.LatticeSurgery.q(),
        max_error=0.01,
        use_graph=False,
    )
    best, found = min(front, key=lambda entry: entry.qubits * entry.runtime), hardware(point)
    assert (found["physical_qubits"], found["seconds"]) == (best.qubits, best.runtime / 1e9)
    assert [found["factories"]] == [factory.copies for factory in best.factories.values()]


@needs_qdk
@pytest.mark.parametrize(
    ("qubits", "t_count", "physical_error", "earlier"),
    [
        (1267, 3.51514e10, 1e-3, (5_204_872, 407756.24, 29, 14)),
        (35_000, 1e14, 1e-3, (215_624_942, 1.56e9, 39, 13)),
        # At this rate the QDK's own binomial quantile never returns.
        (400, 3e6, 2e-3, (2_201_316, 34.8, 29, 13)),
    ],
)
def test_the_qdk_agrees_with_its_earlier_estimator(qubits, t_count, physical_error, earlier):
    """Those figures are from `LogicalCounts.estimate` of QDK 1.33.1, whose tiles have one more qubit."""
    found = hardware({"qubits": qubits, "t_count": t_count}, physical_error=physical_error)
    assert found["physical_qubits"] == pytest.approx(earlier[0], rel=0.003)
    assert (found["seconds"], found["code_distance"], found["factories"]) == earlier[1:]


@needs_qualtran
def test_qualtran_agrees_with_its_own_search_and_presets():
    from qualtran.surface_code import PhysicalParameters, get_ccz2t_costs_from_grid_search

    for name, technology in TECHNOLOGIES.items():
        assert PhysicalParameters.make_beverland_et_al(name).cycle_time_us == technology.round_ns / 1000
    gates = logical_counts(POINT, estimator="qualtran").n_logical_gates
    cost, *_ = get_ccz2t_costs_from_grid_search(n_logical_gates=gates, n_algo_qubits=1000, cycle_time_us=0.4)
    found = hardware(POINT, estimator="qualtran")
    assert (found["physical_qubits"], found["seconds"]) == (cost.footprint, cost.duration_hr * 3600)


@needs_qdk
@pytest.mark.parametrize("t_count", [7e15, 9e18])
def test_a_run_time_that_would_wrap_around_is_refused(t_count):
    with pytest.raises(NoLayout, match=r"2\^64 ns"):
        hardware({"qubits": 2000, "t_count": t_count})


@needs_qdk
@pytest.mark.parametrize(("qubits", "t_count"), [(35_000, 6e14), (10**12, 1e10), (2**62, 1e6), (10, 1.2e15)])
def test_the_code_meets_the_budget_past_2_to_the_64_qubit_cycles(qubits, t_count):
    found = hardware({"qubits": qubits, "t_count": t_count})
    distance, tiles = found["code_distance"], 2 * qubits + ceil(sqrt(8 * qubits)) + 1
    assert 1e-4 < tiles * t_count * 0.03 * 0.1 ** ((distance + 1) / 2) < 0.01
    assert 0 < found["physical_qubits"] - tiles * (2 * distance**2 - 1) < 2e6
    assert found["seconds"] == pytest.approx(t_count * distance * 400e-9)


@needs_qdk
def test_no_layout_is_one_message_and_nothing_is_kept_at_home(tmp_path):
    script = """
from gaugescan.workflows.analysis.hardware import NoLayout, hardware
try:
    hardware({"qubits": 1000, "t_count": 1e10}, physical_error=3e-3, error_budget=1e-9)
except NoLayout as error:
    print(error)
"""
    command, home = [sys.executable, "-P", "-c", script], {**os.environ, "HOME": str(tmp_path)}
    done = subprocess.run(command, env=home, capture_output=True, text=True, timeout=300)
    assert (done.stdout.count("\n"), done.stderr) == (1, "")
    assert done.stdout.startswith("the QDK finds no layout")
    assert not list(tmp_path.iterdir())


@needs_qdk
def test_a_list_gives_a_row_for_each_point_with_what_tells_it_apart():
    fixed = {"formulation": "lsh", "eta": 4, "x": 1, "t_over_as": 1, "delta": 0.01, "alpha_newt": 0.1}
    points = estimate("far-term", **fixed, L=[10, 100], alpha_trot=[0.5, 0.95])
    with pytest.warns(Caveat, match="2 of 4 points have no answer"):
        rows = hardware(points)
    for point, row in zip(points, rows, strict=True):
        label = {"L": point["L"], "alpha_trot": point["alpha_trot"]}
        if point["alpha_trot"] == 0.5:
            assert row == label | hardware(point) | {"status": "done"}
        else:
            assert row.items() > (label | {"seconds": None, "cause": point["cause"]}).items()
    assert f"{rows[0]['physical_qubits']}" in table(rows, format="csv")
    small, large = hardware([POINT | {"name": "a"}, {"name": "b", "qubits": 9, "t_count": 1e30}])
    assert small == {"name": "a", **hardware(POINT), "status": "done"}
    assert (large["name"], large["status"], large["physical_qubits"]) == ("b", "infeasible", None)
    assert hardware([]) == []


@needs_qdk
def test_a_dataset_gives_a_row_for_each_point_within_its_filters(toy):
    where = ["formulation=lsh", "alpha_trot=0.6", "alpha_newt=0.2", "x>=1"]
    rows = hardware(query(toy, where=[*where, "qubits<400"]).transpose("x", "eta"))
    assert [(row["x"], row["eta"]) for row in rows] == [(1, 2), (1, 3), (10, 2), (10, 3)]
    singles = [query(toy, where=[*where, f"x={row['x']}", f"eta={row['eta']}"]) for row in rows]
    for row, single in zip(rows, singles, strict=True):
        assert row == {"x": row["x"], "eta": row["eta"], **hardware(single), "status": "done"}
    assert hardware(singles) == rows
    front = query(toy, where=["formulation=lsh", "eta=2", "x=1"], pareto="t_count,qubits")
    assert [row["alpha_newt"] for row in hardware(front)] == front["alpha_newt"].values.tolist()


@needs_qdk
@needs_qualtran
def test_the_command_takes_a_point_of_a_cube_and_goes_on_past_one_refusal(toy, command):
    words = ["hardware", toy, "eta=2", "x=10", "alpha_trot=0.6", "--where", "alpha_newt=0.2"]
    code, out, _ = command(*words, "formulation=lsh")
    assert code == 0
    assert [line.split()[0] for line in out.splitlines()[-2:]] == ["qdk", "qualtran"]
    code, out, notes = command(*words, "formulation=sb", "--json")
    (row,) = json.loads(out)
    assert (code, row["estimator"], row["logical_qubits"]) == (0, "qdk", 250)
    assert "Qualtran's two-level factory cannot make" in notes


@needs_qdk
def test_telemetry_is_off_before_the_qdk_loads():
    script = """
import sys
def forbid(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "urllib.Request"):
        raise RuntimeError(event)
sys.addaudithook(forbid)
from gaugescan.workflows.analysis.hardware import logical_counts
logical_counts({"qubits": 10, "t_count": 100})
print(sys.modules["qdk.telemetry"].TELEMETRY_ENABLED)
"""
    plain = {name: value for name, value in os.environ.items() if "TELEMETRY" not in name}
    done = subprocess.run([sys.executable, "-P", "-c", script], env=plain, capture_output=True, text=True)
    assert done.stdout == "False\n", done.stderr


@pytest.mark.parametrize(
    ("estimator", "module"), [("qdk", "qdk.estimator"), ("qualtran", "qualtran.resource_counting")]
)
def test_a_missing_extra_is_named(monkeypatch, estimator, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r'pip install "\.\[hardware\]"'):
        hardware(POINT, estimator=estimator)


@pytest.mark.parametrize(
    ("point", "options", "message"),
    [
        ({**POINT, "t_count": 2.0**63}, {}, r"past 2\^63"),
        ({**POINT, "t_count": 1e30}, {"estimator": "qualtran"}, r"past 2\^63"),
        ({**POINT, "t_count": float("nan")}, {}, "positive number"),
        ({**POINT, "t_count": "many"}, {}, "positive number"),
        ({**POINT, "t_count": [1, 2]}, {}, "one point, got 2"),
        ("cube.zarr", {}, "needs t_count and qubits"),
        ([POINT, 5], {}, "needs t_count and qubits"),
        ([POINT] * 10_001, {}, "too many"),
        ({"cnot_count": 5}, {}, "needs t_count and qubits"),
        (POINT, {"estimator": "qdq"}, "did you mean 'qdk'"),
        (POINT, {"technology": "ions"}, "did you mean 'ion'"),
        (POINT, {"physical_error": 0.02}, "threshold"),
        (POINT, {"error_budget": 1}, "between 0 and 1"),
    ],
)
def test_bad_input_is_named(point, options, message):
    with pytest.raises(InputError, match=message):
        hardware(point, **options)


def test_logical_counts_take_one_done_point(toy):
    cube = open_cube(toy)
    with pytest.raises(InputError, match="one point, got 1,944"):
        logical_counts(cube)
    with pytest.raises(InputError, match="is infeasible"):
        hardware(cube.isel(dict.fromkeys(cube.dims, -1)))
