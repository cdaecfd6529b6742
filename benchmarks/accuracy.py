"""Print the tables of docs/accuracy.md and draw the README's picture: make figures."""

from pathlib import Path

import numpy as np

import distvis
from distvis.report.drawing import HEATING_REDSHIFT, Panel, svg
from distvis.theory.closed_forms import tau_dc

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


if __name__ == "__main__":
    print(visibility_errors(), shape_errors(), sep="\n\n")
    (Path(__file__).parents[1] / "docs" / "visibility.svg").write_bytes(picture())
