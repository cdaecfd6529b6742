"""Print the tables of errors in the docs, and draw their pictures: make figures."""

import io
import re
from contextlib import chdir, redirect_stdout
from pathlib import Path

import numpy as np

import distvis
from distvis import cli, heating
from distvis.report.figures.panels import HEATING_REDSHIFT, Panel, svg
from distvis.theory.closed_forms import tau_dc

DOCS = Path(__file__).parents[1] / "docs"
APPROXIMATE = ("dc", "lowest_order", "first_order")


def visibility_errors():
    z_h = np.array([1e5, 3e5, 1e6, 2e6, 4e6, 6e6, 1e7])
    exact = distvis.solve().tau(z_h)
    depths = [tau_dc(z_h), *(distvis.solve(model=model).tau(z_h) for model in APPROXIMATE)]
    errors = [[f"{error:+.2%}" for error in np.expm1(exact - depth)] for depth in depths]
    exact_J = [f"{J:.4g}" for J in np.exp(-exact)]
    return _table(["z_h", "exact J", "formula", *APPROXIMATE], z_h, [exact_J, *errors])


def shape_errors():
    z, x = np.array([3e5, 4.8e5, 2e6, 6e6, 2e7]), np.geomspace(1e-4, 100, 1000)[:, None]
    exact = distvis.solve().mu_hat(x, z)
    errors = [
        np.abs(distvis.solve(model=model).mu_hat(x, z) - exact).max(0) for model in APPROXIMATE
    ]
    return _table(["z", *APPROXIMATE], z, [[f"{e:.4f}" for e in column] for column in errors])


def formula_errors():
    vis, k = distvis.open_table().at(), np.array([10, 30, 100, 1e3, 1e4, 3e4, 5e4])
    exact, fit = heating.window(k, vis).mu, 2.2 * (np.exp(-k / 5400) - np.exp(-((k / 31.6) ** 2)))
    z_h = np.array([2e4, 5e4, 1e5, 3e5, 2e6, 6e6])
    mu, step = heating.branching(z_h, vis).mu, 1.401 * np.exp(-tau_dc(z_h)) * (z_h >= 5e4)
    return "\n\n".join(
        _table(
            header, points, [[f"{v:.3g}" for v in true], [f"{e:+.0%}" for e in rough / true - 1]]
        )
        for header, points, true, rough in (
            (["k [1/Mpc]", "μ / A", "error of the formula"], k, exact, fit),
            (["z_h", "μ / (Δρ/ρ)", "error of the formula"], z_h, mu, step),
        )
    )


def _table(header, redshifts, columns):
    labels = [f"{z:.1e}".replace(".0e", "e").replace("e+0", "e") for z in redshifts]
    rows = [header, ["---"] * len(header), *zip(labels, *columns, strict=True)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def picture():
    z = np.geomspace(1e5, 7e6, 120)
    exact, formula = distvis.visibility(z), np.exp(-tau_dc(z))
    label = r"exp[$-(z/1.98{\times}10^6)^{5/2}$]"
    ratios = {"distvis": np.ones_like(z), label: formula / exact}
    return svg(
        Panel(z, {"distvis": exact, label: formula}, HEATING_REDSHIFT, "visibility J"),
        Panel(z, ratios, HEATING_REDSHIFT, "ratio to the exact J"),
    )


def large_releases():
    vis, z = distvis.open_table().at(), np.geomspace(2e5, 7e6, 50)
    curves = {"linear theory": vis.J(z)}
    for size in (1e-3, 1e-2, 0.03, 0.1):
        results = (heating.distortion(heating.Burst(one, size), vis, linear=False) for one in z)
        curves[f"Δρ/ρ = {size:g}"] = [one.energy_in_distortion / size for one in results]
    return svg(Panel(z, curves, HEATING_REDSHIFT, "J", {"yscale": "log", "ylim": (1e-5, 1.5)}))


def exclusion_plots():
    """Run the commands that the page shows."""
    commands = re.findall(r"^distvis (limit .*)", (DOCS / "exclusions.md").read_text(), re.M)
    with chdir(DOCS / "figures"), redirect_stdout(io.StringIO()):
        for command in commands:
            cli.main(command.split())


if __name__ == "__main__":
    print(visibility_errors(), shape_errors(), formula_errors(), sep="\n\n")
    (DOCS / "figures" / "visibility.svg").write_bytes(picture())
    (DOCS / "figures" / "large.svg").write_bytes(large_releases())
    exclusion_plots()
