"""The rows for the table inside C and JAX."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

import distvis
from benchmarks.timing import Z_200, Row, new_cosmologies, timed


def c():
    with tempfile.TemporaryDirectory() as folder:
        header = Path(folder, "visibility.h")
        distvis.interop.write_c_table(distvis.open_table(), header, with_shape=True)
        program = Path(folder, "lookup")
        source = Path(__file__).with_name("lookup.c")
        subprocess.run(["cc", "-O2", f"-I{folder}", source, "-o", program, "-lm"], check=True)
        rounds = np.loadtxt(subprocess.check_output(program, text=True).splitlines())
    formula, lookup, init, branching, heat_init, mu_hat, _ = np.median(rounds, axis=0)
    yield Row("J in C", lookup, formula, 1)
    yield Row("a new cosmology in C", init, formula, 500)
    yield Row("the branching ratios in C", branching, formula, 10)
    yield Row("a new cosmology for them", heat_init, formula, 1000)
    yield Row("μ̂ in C", mu_hat, formula, 10)


def jax():
    import jax

    jax.config.update("jax_enable_x64", True)
    from distvis.interop import jax_lookup

    table, make = distvis.open_table(), new_cosmologies()
    cosmologies = [make() for _ in range(10_000)]
    parameters = np.array([[*cosmology.numbers().values()] for cosmology in cosmologies])
    many = jax.jit(jax.vmap(lambda row: jax_lookup.J(Z_200, *row)))
    times = timed(
        lambda: many(parameters).block_until_ready(),
        lambda: [table.at(cosmology).J(Z_200) for cosmology in cosmologies],
        rounds=5,
    )
    yield Row("10,000 cosmologies at 200 redshifts in JAX", *times, 1 / 5)


ROWS = c, jax
