"""Tabulated functions, against the formulas that they sample."""

import numpy as np
import pytest
import xarray as xr

import ldcore
from ldcore import Field, InputError, Scene, Slice, System
from ldcore.cli import main

MULLER_BROWN = (
    "-200exp(-(x - 1)^2 - 10y^2) - 100exp(-x^2 - 10(y - 0.5)^2)"
    " - 170exp(-6.5(x + 0.5)^2 + 11(x + 0.5)*(y - 1.5) - 6.5(y - 1.5)^2)"
    " + 15exp(0.7(x + 1)^2 + 0.6(x + 1)*(y - 1) + 0.7(y - 1)^2)"
)
WELL = "table V(x, y); x' = y; y' = V(x, y)"


def sampled(function, **axes):
    return xr.DataArray(function(*np.meshgrid(*axes.values(), indexing="ij")), axes)


def muller_brown(x, y):
    terms = [
        (-200, -1, 0, -10, 1, 0), (-100, -1, 0, -10, 0, 0.5),
        (-170, -6.5, 11, -6.5, -0.5, 1.5), (15, 0.7, 0.6, 0.7, -1, 1),
    ]  # fmt: skip
    return sum(
        k * np.exp(a * (x - u) ** 2 + b * (x - u) * (y - v) + c * (y - v) ** 2)
        for k, a, b, c, u, v in terms
    )


def duffing(x=None, y=None):
    x, y = np.linspace(-3, 3, 13) if x is None else x, np.linspace(-4, 4, 9) if y is None else y
    return sampled(lambda x, y: x - x**3 - 0.2 * y, x=x, y=y)


def small(system, **settings):
    usual = {"window": ((-1.2, 1.2), (-1, 1)), "resolution": 12, "tau_f": 3, "tau_b": 2}
    return Scene(system, **usual | settings)


@pytest.mark.slow
def test_muller_and_browns_surface_has_the_formulas_saddles_and_fluxes():
    table = sampled(muller_brown, x=np.linspace(-1.7, 1.3, 200), y=np.linspace(-0.5, 2.2, 200))
    plane = Slice(("x", "px"), fixed={"y": 0.45}, solve="py", energy=-35)
    formula, tabulated = (
        ldcore.portrait(
            ldcore.compute(
                small(system, slice=plane, window=((-1.2, 1), (-15, 15)), tau_f=0.2, tau_b=0.2)
            )
        )
        for system in (
            System.parse(f"H = (px^2 + py^2)/2 + {MULLER_BROWN}"),
            System.parse("table V(x, y); H = (px^2 + py^2)/2 + V(x, y)", V=table),
        )
    )
    saddles = sorted(tuple(p.state[:2]) for p in tabulated.equilibria if p.eigenvalues.real.any())
    # As Müller and Brown give them.
    assert np.array(saddles) == pytest.approx(np.array([(-0.822, 0.624), (0.212, 0.293)]), abs=1e-3)
    due, got = (sorted(orbit.action for orbit in one.orbits) for one in (formula, tabulated))
    assert len(due) and got == pytest.approx(due, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_a_polynomial_is_exact_on_uneven_and_descending_axes(seed):
    random = np.random.default_rng(seed)
    x, y = (np.cumsum(random.uniform(0.3, 1.2, 14)) * way for way in (1, -1))
    table = duffing(x - x.mean(), y - y.mean()).transpose("y", "x")
    due = ldcore.compute(small(System.parse("x' = y; y' = x - x^3 - 0.2y")))
    assert ldcore.compute(small(System.parse(WELL, V=table))).total == pytest.approx(
        due.total, rel=1e-4
    )


@pytest.mark.parametrize(
    "text", ["x(n+1) = y; y(n+1) = 0.3*{}", "dx = y dt; dy = {} dt + 0.1 dW"], ids=["map", "noise"]
)
def test_maps_and_noise_take_tables(text):
    formula = System.parse(text.format("(x - x^3 - 0.2y)"))
    tabulated = System.parse("table V(x, y); " + text.format("V(x, y)"), V=duffing())
    due, got = (ldcore.compute(small(one, tau_b=0)).forward for one in (formula, tabulated))
    assert got == pytest.approx(due, rel=1e-8)


def test_leaving_the_table_is_an_escape_with_its_own_name():
    system = System.parse(
        "table g(x); x' = g(x); y' = -y", g=sampled(lambda x: x, x=np.arange(-3.0, 4))
    )
    scene = small(system, tau_f=9)
    ends = ldcore.fates(scene)
    assert ends.names == ["edge of the table g"]
    assert ends.time[0] == pytest.approx(np.log(3 / np.abs(scene.grid()[0])), rel=1e-4)


def test_a_suggested_scene_lies_within_the_tables():
    g = sampled(lambda x: -np.sin(x - 1006), x=np.linspace(1000, 1012, 60))
    for text in ("table g(x); x' = g(x)", "table g(x); x' = y; y' = g(x) - y"):
        low, high = Scene.suggest(System.parse(text, g=g)).window[0]
        assert 1000 <= low < 1003 and 1009 < high <= 1012
    f = sampled(np.cos, t=np.linspace(50, 56, 60))
    scene = Scene.suggest(System.parse("table f(t); x' = y; y' = -x + f(t)", f=f))
    assert 50 <= scene.t0 - scene.tau_b < scene.t0 + scene.tau_f <= 56


def rows(table):
    return [(float(one.x), float(one.y), float(one)) for row in table for one in row]


@pytest.mark.parametrize(
    ("encoding", "separator", "point"),
    [("utf-8", ",", "."), ("utf-8-sig", ";", ","), ("utf-16", "\t", ".")],
)
def test_a_spreadsheets_csv_reads_as_a_clean_one(tmp_path, encoding, separator, point):
    lines = [("x", "y", "V"), *rows(duffing())[::-1]]
    text = "".join(
        separator.join(str(x).replace(".", point) for x in line) + "\r\n" for line in lines
    )
    (path := tmp_path / "V.csv").write_bytes(text.encode(encoding))
    assert System.parse(WELL, V=path) == System.parse(WELL, V=duffing())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda points: points[1:], "hole"),
        (lambda points: [*points, points[5]], "repeat|twice"),
        (lambda points: np.random.default_rng(0).random((99, 3)), "scattered"),
    ],
)
def test_what_is_no_grid_is_refused_by_name(tmp_path, change, words):
    np.savetxt(
        path := tmp_path / "V.csv",
        change(rows(duffing())),
        delimiter=",",
        header="x,y,V",
        comments="",
    )
    with pytest.raises(InputError, match=words):
        System.parse(WELL, V=path)


@pytest.mark.parametrize("kind", ["nc", "npz"])
def test_scene_files_and_exports_keep_the_table(tmp_path, kind):
    scene = small(System.parse(WELL, V=duffing()), integrand="abs(V(x, y))")
    scene.save(tmp_path / "a.toml")
    assert Scene.load(tmp_path / "a.toml") == scene
    assert main(["compute", str(tmp_path / "a.toml"), "-o", str(tmp_path / f"a.{kind}")]) == 0
    assert Field.load(tmp_path / f"a.{kind}").scene == scene


def test_the_command_line_takes_a_table(tmp_path):
    duffing().to_netcdf(tmp_path / "V.nc")
    options = [
        "--set",
        f"equations={WELL}",
        "--set",
        "resolution=9",
        "--table",
        f"V={tmp_path / 'V.nc'}",
    ]
    assert main(["compute", "duffing-damped", *options, "-o", str(tmp_path / "a.nc")]) == 0
    assert Field.load(tmp_path / "a.nc").scene.system == System.parse(WELL, V=duffing())


def test_a_scene_file_may_get_its_table_from_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    duffing().to_netcdf("V.nc")
    (tmp_path / "a.toml").write_text(f'equations = "{WELL}"\nresolution = 5')
    assert main(["compute", "a.toml", "--table", "V=V.nc", "-o", "a.nc"]) == 0
    assert Field.load("a.nc").scene.system == System.parse(WELL, V=duffing())


def test_a_parameter_may_still_be_called_table():
    assert System.parse("x' = table*x; table = 2").parameters == {"table": 2}


def test_a_branch_that_ends_with_its_table_says_so():
    line = sampled(lambda x: x, x=np.linspace(-1, 1, 9))
    system = System.parse("table V(x); x' = a - V(x); y' = -y; a = 0", V=line)
    scene = Scene(system, window=((-1, 1), (-1, 1)))
    diagram = ldcore.bifurcations(scene, "a", (0, 2))
    assert diagram.branches[0].values.max() == pytest.approx(1, abs=1e-4)
    assert [note.split(": ")[1] for note in diagram.notes] == [
        "the rates have no value further on."
    ]


def test_no_equilibrium_is_found_just_beyond_a_table():
    line = sampled(lambda x: x, x=np.linspace(-1, 1, 9))
    system = System.parse("table V(x); x' = a - V(x); y' = -y; a = 0", V=line)
    scene = Scene(system, window=((-2, 2), (-1, 1)), resolution=20)
    (inside,) = ldcore.portrait(ldcore.compute(scene.replace(a=0.99))).equilibria
    assert inside.state == pytest.approx([0.99, 0])
    assert not ldcore.portrait(ldcore.compute(scene.replace(a=1.01))).equilibria
