from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.engine.store import Store
from ipcheck.plots import plot_layers, plot_map, plot_staircase
from tests.general_support import BruteForce, general_instances
from tests.support import PAPER_EXAMPLE, PAPER_TABLE, ROOT, family, numpy_table, rows

pytestmark = pytest.mark.lowest


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    (artist,) = (child for child in ax.get_children() if child.get_label() == label)
    return artist


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()] if ax.get_legend() else []


def test_the_staircase(ax):
    assert plot_staircase(ipcheck.build(Instance([[2, 3]], [3, 5], [5])), ax) is ax
    assert ax.lines[0].get_ydata().tolist() == np.repeat([0, 0, 3, 5, 6, 8], 2).tolist()
    assert rows(drawn(ax, "minimal vector").get_xydata()) == [
        (0, 0),
        (2, 3),
        (3, 5),
        (4, 6),
        (5, 8),
    ]


def test_the_map(ax):
    vf = ipcheck.build(PAPER_EXAMPLE)
    plot_map(vf, ax, path=((1.5, 1.5), (3, 1)))
    assert ax.collections[0].get_array().T.tolist() == PAPER_TABLE
    assert rows(drawn(ax, "minimal vector").get_xydata()) == rows(vf.minimal_vectors())
    path = rows(drawn(ax, "isovalue path").get_xydata())
    assert (path[0], path[-1]) == ((1.5, 1.5), (3, 1))
    labels = vf.mc_labels()
    walls = sum(np.count_nonzero(np.diff(labels, axis=axis)) for axis in (0, 1))
    assert len(drawn(ax, "border of an MC-level set").get_segments()) == walls


def test_a_slice(ax):
    inst = family(4, 6, 5, 0, 2)
    plot_map(ipcheck.build(inst), ax, rows=["b3", 0], at={"b2": 2})
    assert np.array_equal(ax.collections[0].get_array(), numpy_table(inst)[:, 2, :, 5])
    assert (ax.get_xlabel(), ax.get_title()) == ("b3", "b2 = 2, b4 = 5")


def test_layers(ax):
    plot_layers(PAPER_EXAMPLE, ax)
    panels = {panel.get_title(): panel for panel in ax.child_axes if panel.get_title()}
    assert len(panels) == 6
    assert panels["$z_{1}$"].collections[0].get_array().max() == 6
    assert {panel.collections[0].norm.vmax for panel in panels.values()} == {10}
    assert legend(ax) == ["border of an MC-level set", "minimal vector"]


def test_a_huge_box_is_sampled_and_not_buried_in_marks(ax):
    plot_map(ipcheck.build(family(2, 5, 10**9, 10**7, 10**8)), ax)
    mesh, contours = ax.collections
    assert (mesh.get_array().shape, legend(ax)) == ((500, 500), ["contour line"])
    assert 3 <= len(contours.levels) <= 10


@pytest.mark.parametrize("extra", [[], ["--layers"], ["--at", "b=1"], ["--layers", "--rows", "b"]])
def test_the_command_draws_names_as_plain_text(cli, model, extra):
    name = "$\\frac{<b>$"
    file = model(Instance([[1], [1]], [1], [2, 2], name=name, rows=[name, "b"]))
    assert cli("plot", file, "--out", "z.svg", *extra).exit_code == 0
    assert "$\\frac{&lt;b&gt;$" in Path("z.svg").read_text()


DIET = Instance(
    [[2.5, 1, 0.5], [1, 2, 3]], [4, 3, 2.5], [5, 6], [2, 2, 1], relations=">=", minimize=True
)


@settings(max_examples=40)
@given(general_instances(endless=False), st.booleans())
def test_each_place_in_a_picture_shows_the_value_there(inst, unbounded):
    """At the middle of what is drawn, so a cell that reaches the wrong way fails."""
    ax, shown = Figure().add_subplot(), range(min(2, inst.m))
    brute = BruteForce(inst, shown)
    vf = ipcheck.build(inst, unbounded=unbounded, vary=dict.fromkeys(range(inst.m), (-3, 8)))
    if inst.m > 1:
        mesh = plot_map(vf, ax).collections[0]
        corners = mesh.get_coordinates()
        places = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2)
        values = mesh.get_array().filled(np.nan).ravel()
    else:
        line = plot_staircase(vf, ax).lines[0].get_xydata()
        line = line if inst.relations == ("=",) else (line[::2] + line[1::2]) / 2
        places, values = line[:, :1], line[:, 1]
    expected = np.array([brute.at(place)[0] for place in places.tolist()])
    np.testing.assert_array_equal(values, np.where(np.isinf(expected), np.nan, expected))
    assert ("infeasible" in legend(ax)) == np.isinf(expected).any()
    for dots in (line for line in ax.lines if line.get_label().startswith("minimal")):
        grid = [
            tuple(beta) for beta in np.stack(np.meshgrid(*vf.axes[:2]), -1).reshape(-1, len(shown))
        ]
        assert sorted(rows(dots.get_xydata()[:, : len(shown)])) == sorted(brute.minimal(grid))


@pytest.mark.parametrize(
    ("inst", "path"),
    [
        (ipcheck.read(ROOT / "examples" / "workshop.csv"), ((10.85, 7.85), (14, 4.5))),
        (DIET, ((0.25, 4.5), (1.25, 3.5))),
    ],
)
def test_a_path_keeps_clear_of_the_borders_of_its_set(ax, inst, path):
    vf = ipcheck.build(inst)
    corners = drawn(plot_map(vf, ax, path=path), "isovalue path").get_xydata()
    along = np.vstack([np.linspace(u, v, 9)[1:-1] for u, v in pairwise(corners[1:-1])])
    for nudge in ([0.01, 0.01], [-0.01, 0.01], [0.01, -0.01], [-0.01, -0.01]):
        assert set(vf(along + nudge)) == {vf(path[0])}


def test_words_say_what_colours_cannot(ax):
    plot_staircase(ipcheck.build(Instance([[2, 0]], [1, 1], [6], relations="=")), ax)
    assert [text.get_text() for text in ax.texts] == ["unbounded wherever it is feasible"]
    assert legend(ax) == ["infeasible", "unbounded"]


@pytest.mark.parametrize("plot", [plot_map, plot_staircase])
@pytest.mark.parametrize("method", ["dense", "solver"])
def test_values_from_the_solver_are_not_passed_off_as_proved(ax, plot, method):
    plot(ipcheck.build(DIET, method=method, unbounded=True), ax)
    assert ("not proved" in ax.get_title()) == (method == "solver")


def test_dots_give_way_to_a_fine_staircase(ax):
    assert not legend(plot_staircase(ipcheck.build(Instance([[2]], [3], [100])), ax))


def test_the_lp_bound(ax):
    plot_staircase(ipcheck.build(Instance([[0.5, 2]], [1.5, 7], [9]), k=1), ax, lp_bound=True)
    x, y = drawn(ax, "LP bound").get_data()
    assert (x[0], x[-1]) == (0, 9)
    assert y == pytest.approx(3 * x)


def test_a_mark_moves_the_slice_to_itself(ax):
    inst = family(3, 6, 5, 0, 2)
    plot_layers(inst, ax, ks=[6], mark=(1, 2.5, 3))
    (panel, _) = ax.child_axes
    assert rows(drawn(panel, "β = (1, 2.5)").get_xydata()) == [(1, 2.5)]
    assert np.array_equal(panel.collections[0].get_array().T, numpy_table(inst)[:, :, 3])
    with pytest.raises(InputError, match="outside the picture"):
        plot_layers(inst, ax, mark=(6, 0, 0))


@pytest.mark.parametrize(
    ("words", "shape"),
    [
        ("", (1001, 1001)),
        ("--rows b7 --at b1=3", (1001,)),
        ("--vary b3=-2:5 --at b9=2000 --lp-bound", (8,)),
        ("--vary b3=0:5 --rows b4,b3 --method solver --time-limit 60 --at b1=9", (6, 1001)),
    ],
)
def test_the_command_builds_only_what_it_shows(cli, model, monkeypatch, words, shape):
    shapes = []

    def build_store(box, *others):
        shapes.extend([] if box.is_open else [box.shape])
        return original(box, *others)

    original = Store.built
    monkeypatch.setattr(Store, "built", build_store)
    monkeypatch.setattr("ipcheck.plots.slices._LARGE_SLICE", 10**7)
    file = model(Instance([[200 + i, 300 - i] for i in range(9)], [2, 3], [1000] * 9))
    assert cli("plot", file, "--out", "z.png", *words.split()).exit_code == 0
    assert shapes == [shape]


def test_a_saved_slice_is_drawn_as_it_was_saved(cli, monkeypatch):
    ipcheck.build(DIET, vary={"b2": (2, 12)}).save("z.npz")
    monkeypatch.setattr(Store, "built", None)
    assert cli("plot", "z.npz", "--out", "z.svg").exit_code == 0
    assert "b2 (at least)" in Path("z.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--layers", "needs a packing model"),
        ("--lp-bound", "pick one row"),
        ("--vary b1=5:2", "lower one first"),
        ("--vary b1 --at b1=2", "not be fixed"),
        ("--method solver --time-limit 1e-9", "unknown"),
    ],
)
def test_the_command_refuses_clearly(cli, model, words, cause):
    result = cli("plot", model(DIET), "--out", "z.png", *words.split())
    assert (result.exit_code, Path("z.png").exists()) == (2, False)
    assert cause in result.stderr


def test_a_mixed_model_has_slopes_and_open_and_closed_ends(ax):
    inst = Instance([[1, 4], [1, 0]], [1, 9], [6, 5], [None, 1], integer=[False, True])
    plot_staircase(ipcheck.build(inst, vary={"b1": (-1, 6.5), "b2": (0, 5)}), ax, at={"b2": 1.5})
    drawn = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert (drawn["not attained"], drawn["value at a jump"]) == ([[4, 1.5]], [[0, 0], [4, 9]])
    ends = [point for point in ax.lines[0].get_xydata().tolist() if point[1] == point[1]]
    assert ends == [
        [0, 0],
        [1.5, 1.5],
        [1.5, 1.5],
        [4, 1.5],
        [4, 9],
        [5.5, 10.5],
        [5.5, 10.5],
        [6.5, 10.5],
    ]
    assert [shade.get_label() for shade in ax.collections] == ["infeasible"]


def test_a_piece_that_is_not_proved_is_dashed(ax, no_search):
    plot_staircase(ipcheck.build(Instance([[1, 4]], [1, 9], [6], integer=[False, True])), ax)
    assert (ax.lines[0].get_linestyle(), "not proved" in ax.get_title()) == ("--", True)
