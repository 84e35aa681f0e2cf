"""Scene files and exports."""

import csv
import runpy
import subprocess
import sys

import numpy as np
import pytest
import xarray
from PIL import Image

from ldcore import Field, InputError, Scene, System, compute
from ldcore.files.script import python_script
from ldcore.runtime.atomic import replacing
from ldcore.systems import catalogue

from ..oracle import DATA

SMALL = Scene.preset("double-well-sigma3-0.25").replace(resolution=(90, 70), tau_b=2)
TYPED = Scene(
    System.parse('θ″ = −sin(θ) − c·θ′  # """ \\ <b>\nc = 0.3 in [0, 1]', c=0.1),
    resolution=(9, 7), escape_box=[(-9, 9), (-4, 5)], integrand="arclength", tau_f=1 / 3,
)  # fmt: skip
BY_HAND = """version = 1
equations = '''
x' = y  # café
y' = -x·k + x²
k = 2
'''
tau_f = 3
window = [[-1, 1], [0, 2]]
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "scene.toml"


@pytest.mark.parametrize("scene", [*map(Scene.preset, catalogue.presets()), TYPED])
def test_a_saved_scene_loads_unchanged(scene, path):
    scene.save(path)
    assert Scene.load(path) == scene


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scene_as_people_save_it(path, encoding, newline):
    path.write_text(BY_HAND, encoding=encoding, newline=newline)
    system = System.parse("x' = y  # café\ny' = -x·k + x²\nk = 2")
    assert Scene.load(path) == Scene(system, ((-1.0, 1.0), (0.0, 2.0)), tau_f=3.0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BY_HAND + "tau_bb = 1", "'tau_bb'. Did you mean 'tau_b'"),
        (BY_HAND + "[parameters]\nkk = 1", "'kk'. Did you mean 'k'"),
        (BY_HAND + "[slice]\naxis = 1", "'axis'. Did you mean 'axes'"),
        (BY_HAND + "[slice]\np = 1", "Move it up"),
        (BY_HAND + "p = 0,5", "line 9"),
        (BY_HAND + "preset = 'ueda'", "exactly one"),
        ("version = 4\nnew_key = 1", "version 4.*Upgrade"),
        ("#" * 200_000, "too large"),
    ],
    ids=range(8),
)
def test_a_bad_scene_file_names_the_cause(path, text, cause):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        Scene.load(path)


@pytest.mark.parametrize("name", ["scene.toml", "field.nc", "field.npz"])
def test_files_of_format_version_1_still_open(name):
    expected = Scene(System.parse("x' = x\ny' = 0"), ((1, 3), (0, 1)), 1, 1, 1, resolution=(3, 2))
    assert Scene.load(DATA / "version-1" / name) == expected
    if name != "scene.toml":
        forward = Field.load(DATA / "version-1" / name).forward
        np.testing.assert_allclose(forward, (np.e - 1) * np.array([[1, 2, 3]] * 2), rtol=1e-6)


@pytest.mark.parametrize("name", ["field.nc", "field.npz"])
def test_an_export_reopens_whole(tmp_path, name):
    field = compute(SMALL)
    field.save(tmp_path / name)
    again = Field.load(tmp_path / name)
    assert again.scene == SMALL
    opened = (xarray.load_dataset if name.endswith("nc") else np.load)(tmp_path / name)
    for key in ("x", "y", "forward", "backward", "total", "forward_status", "backward_status"):
        np.testing.assert_array_equal(getattr(again, key), getattr(field, key))
        np.testing.assert_array_equal(opened[key], getattr(field, key))
    opened.close()
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        Field.load(tmp_path / name)


def test_manifolds_as_csv(tmp_path):
    compute(SMALL.replace(resolution=150)).save(tmp_path / "curves.csv")
    rows = list(csv.DictReader((tmp_path / "curves.csv").read_text().splitlines()))
    radii = [np.hypot(float(r["y"]), float(r["py"])) for r in rows if r["kind"] == "stable"]
    assert len(radii) > 100 and radii == pytest.approx([0.235467] * len(radii), abs=0.01)


def test_figures_have_their_format_and_resolution(tmp_path):
    field = compute(SMALL)
    for name, start in (("a.pdf", b"%PDF"), ("a.SVG", b"<?xml")):
        field.save(tmp_path / name, edges="sobel", scale="log")
        assert (tmp_path / name).read_bytes().startswith(start)
    field.save(tmp_path / "a.png", view="forward", dpi=100)
    with Image.open(tmp_path / "a.png") as image:
        assert image.size == (420, 340) and len(image.getcolors(10**6)) > 200
    with pytest.raises(InputError, match=r"End it in \.nc"):
        field.save(tmp_path / "a.jpg")


@pytest.mark.parametrize("scene", [SMALL, TYPED])
def test_the_python_script_reproduces_the_view(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "view.py").write_text(python_script(scene, {"dpi": 50}), encoding="utf-8")
    assert runpy.run_path("view.py")["field"].scene == scene
    assert (tmp_path / "view.png").stat().st_size > 0


def test_an_interrupted_write_keeps_the_older_file(path):
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_full_disk_keeps_the_older_files(tmp_path):
    paths = [tmp_path / f"a.{kind}" for kind in ("nc", "npz", "csv", "png", "pdf", "svg")]
    for path in paths:
        path.write_text("old")
    code = """
import resource, sys, ldcore, ldcore.files.figures
field = ldcore.compute(ldcore.Scene.preset("linear-saddle").replace(resolution=80))
ldcore.extract_manifolds(field)
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
for path in sys.argv[1:]:
    try:
        field.save(path)
    except OSError as error:
        print(error.filename)
"""
    done = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == list(map(str, paths))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"] * len(paths)


def test_a_slice_table_without_axes_amends_the_presets(tmp_path):
    (tmp_path / "a.toml").write_text('preset = "double-well-sigma2-1"\n[slice]\nfixed.py = 0.1')
    plane = Scene.load(tmp_path / "a.toml").slice
    assert (plane.axes, plane.solve, plane.fixed) == (("x", "y"), "px", (("py", 0.1),))


def test_a_scene_is_not_saved_over_an_export(tmp_path):
    compute(TYPED).save(tmp_path / "a.nc")
    with pytest.raises(InputError, match="toml"):
        TYPED.save(tmp_path / "a.nc")
    assert Field.load(tmp_path / "a.nc").scene == TYPED


@pytest.mark.parametrize(
    ("name", "array"),
    [
        ("forward", np.zeros((3, 3))),
        ("x", np.arange(3.0)),
        ("y", np.arange(30.0)),
        ("backward", np.full((30, 30), "a")),
        ("forward_status", np.full((30, 30), 99)),
    ],
)
def test_an_export_whose_arrays_do_not_fit_its_scene_is_refused(name, array, tmp_path):
    path = tmp_path / "a.npz"
    compute(Scene.preset("linear-saddle").replace(resolution=30)).save(path)
    with np.load(path) as archive:
        arrays = dict(archive)
    np.savez(path, **arrays | {name: array})
    with pytest.raises(InputError, match=f"damaged: {name} "):
        Field.load(path)
