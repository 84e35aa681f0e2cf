"""Figures fit for a journal, and the portrait as a file."""

import csv
import itertools
import json

import matplotlib.figure
import pytest
import xarray
from PIL import Image, PngImagePlugin

from ldcore import InputError, Scene, System, cli, compute, portrait
from ldcore.files import figures, scene_file


@pytest.fixture(scope="module")
def field():
    return compute(Scene.preset("hopf-cycle").replace(resolution=60))


def test_a_figure_has_its_width_and_embeds_no_type_3_font(field, tmp_path):
    style = {"width": "85mm", "font_size": 7, "letters": True, "overlays": ["nullclines"]}
    field.save(tmp_path / "a.png", dpi=254, **style)
    assert Image.open(tmp_path / "a.png").width == 850
    field.save(tmp_path / "a.pdf", **style)
    content = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in content and b"/Type3" not in content
    assert matplotlib.rcParams["pdf.fonttype"] == 3
    with pytest.raises(InputError, match="needs a unit"):
        field.save(tmp_path / "a.png", width=85)


def test_plot_draws_only_the_named_overlays_and_a_round_circle(field):
    plain, full = matplotlib.figure.Figure().subplots(2)
    assert field.plot("total", plain) is plain and not plain.lines and plain.get_box_aspect() == 1
    field.plot("total", full, overlays=["nullclines"], aspect="free")
    assert len(full.lines) == 2 and full.get_box_aspect() is None


@pytest.mark.parametrize(
    ("preset", "names"),
    [
        ("duffing-damped", ["stable", "unstable"]),
        ("noisy-saddle", ["forward", "backward"]),
        ("sample-currents", ["forward", "backward"]),
    ],
)
def test_the_edge_views_bar_names_manifolds_only_where_equations_have_them(preset, names):
    figure = matplotlib.figure.Figure()
    compute(Scene.preset(preset).replace(resolution=30)).plot(
        "edges", figure.subplots(), edges="curves"
    )
    assert [label.get_text() for label in figure.axes[-1].get_yticklabels()] == names


@pytest.mark.parametrize("unit", [1e-5, 1e-4, 1e4, 1e5])
def test_tick_labels_do_not_touch_in_small_or_large_units(unit):
    window = ((-7 * unit, -3.6 * unit), (-2 * unit, 2 * unit))
    scene = Scene(System.parse("x' = y; y' = -x"), window, 1, 1, resolution=10)
    figure = figures.figure_of(compute(scene), {"edges": "curves", "aspect": "equal"}).figure
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()[1:-1]]
    assert len(boxes) > 1
    assert all(left.x1 < right.x0 for left, right in itertools.pairwise(boxes))


def test_plot_keeps_the_callers_format_of_ticks(field):
    axes = matplotlib.figure.Figure().subplots()
    axes.xaxis.set_major_formatter("{x:g} mm")
    assert field.plot("total", axes).xaxis.get_major_formatter()(2) == "2 mm"


def test_the_command_line_takes_the_keys_of_a_link(field, tmp_path):
    field.save(tmp_path / "a.png", overlays=["nullclines"], points=[(0.1, 0)], view="edges", dpi=50)
    keys = ["resolution=60", "overlays=nullclines", "points=0.1,0", "view=edges"]
    assert (
        cli.main(
            ["compute", "hopf-cycle", "-o", str(tmp_path / "b.png"), "--dpi=50", "--set", *keys]
        )
        == 0
    )
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()


def test_netcdf_follows_the_conventions_and_a_portrait_is_exported(field, tmp_path):
    field.save(tmp_path / "a.nc")
    with xarray.open_dataset(tmp_path / "a.nc") as stored:
        assert stored.Conventions.startswith("CF-")
        assert all("long_name" in variable.attrs for variable in stored.variables.values())
        assert len(stored.forward_status.flag_values) == len(
            stored.forward_status.flag_meanings.split()
        )
    field.save(tmp_path / "a.json")
    found = json.loads((tmp_path / "a.json").read_text("utf-8"))
    assert found["equilibria"][0]["eigenvalues"][0] == pytest.approx([0.5, 1])
    assert Scene.load(tmp_path / "a.json") == field.scene
    portrait(field).save(tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    radii = [
        float(row["x"]) ** 2 + float(row["y"]) ** 2 for row in rows if row["kind"] == "stable cycle"
    ]
    assert (
        rows[0]["kind"] == "unstable equilibrium"
        and radii
        and radii == pytest.approx([0.5] * len(radii))
    )


def test_a_png_reopens_whatever_checksum_follows_its_scene(tmp_path):
    for tau in range(1, 150):
        scene, texts = Scene.preset("hopf-cycle").replace(tau_f=tau), PngImagePlugin.PngInfo()
        texts.add_text("Description", scene_file.stamp(scene, tmp_path))
        Image.new("L", (1, 1)).save(tmp_path / "a.png", pnginfo=texts)
        assert Scene.load(tmp_path / "a.png") == scene
