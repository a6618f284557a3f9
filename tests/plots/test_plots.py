from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import ipcheck
from ipcheck import Instance
from ipcheck.plots import plot_layers, plot_map, plot_staircase
from tests.support import PAPER_EXAMPLE, PAPER_TABLE, family, numpy_table, rows


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax, label):
    (artist,) = (child for child in ax.get_children() if child.get_label() == label)
    return artist


def test_the_staircase(ax):
    assert plot_staircase(ipcheck.build(Instance([[2, 3]], [3, 5], [5])), ax) is ax
    assert ax.lines[0].get_ydata().tolist() == [0, 0, 3, 5, 6, 8, 8]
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
    assert rows(drawn(ax, "isovalue path").get_xydata())[::4] == [(1.5, 1.5), (3, 1)]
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


def test_a_huge_box_is_sampled_and_not_buried_in_marks(ax):
    plot_map(ipcheck.build(family(2, 5, 10**9, 10**7, 10**8)), ax)
    (mesh,) = ax.collections
    assert (mesh.get_array().shape, len(ax.lines), len(ax.texts)) == ((500, 500), 0, 0)


@pytest.mark.parametrize("extra", [[], ["--layers"], ["--at", "b=1"], ["--layers", "--rows", "b"]])
def test_the_command_draws_names_as_plain_text(cli, model, extra):
    name = "$\\frac{<b>$"
    file = model(Instance([[1], [1]], [1], [2, 2], name=name, rows=[name, "b"]))
    assert cli("plot", file, "--out", "z.svg", *extra).exit_code == 0
    assert "$\\frac{&lt;b&gt;$" in Path("z.svg").read_text()
