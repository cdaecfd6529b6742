"""Build the standard grid and one ten times as large: python -m benchmarks.scaling."""

import csv
import json
import math
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from benchmarks.speed import hardware

GRIDS = [
    {"omega_b": 5, "omega_cdm": 3, "N_eff": 5, "Y_p": 3},
    {"omega_b": 10, "omega_cdm": 5, "N_eff": 9, "Y_p": 5},
]
MOST_GROWTH, MOST_MEMORY = 11, 1000  # times, and MB


def measure(nodes):
    """Print what a build on two cores takes, and return its seconds and its largest job's MB."""
    with tempfile.TemporaryDirectory() as out:
        config = Path(out, "config.yaml")
        config.write_text(
            json.dumps({"cosmology": {name: {"nodes": n} for name, n in nodes.items()}})
        )
        command = [sys.executable, "-m", "distvis", "build", "--config", config, "--out", out]
        started = time.perf_counter()
        subprocess.run([*command, "--cores", "2"], check=True, capture_output=True)
        seconds = time.perf_counter() - started
        megabytes = Path(out, "standard.nc").stat().st_size / 1e6
        jobs = defaultdict(list)
        for path in Path(out).glob(".work/*/*/*.benchmark.tsv"):
            (row,) = csv.DictReader(path.read_text().splitlines(), delimiter="\t")
            jobs[path.name.partition(".")[0].partition("-")[0]].append(row)
    count = math.prod(nodes.values())
    per_node = 2 * sum(float(row["s"]) for row in jobs["nodes"]) / count
    print(f"\n{count} cosmologies: {seconds:.0f} s, {per_node:.2f} core-s each, {megabytes:.1f} MB")
    print("\n| Job | Longest (s) | Memory (MB) |\n|---|---|---|")
    peaks = []
    for name, rows in sorted(jobs.items()):
        peaks.append(max(float(row["max_rss"].replace("NA", "0")) for row in rows) * 2**20 / 1e6)
        print(
            f"| {name} | {max(float(row['s']) for row in rows):.0f} | {peaks[-1]:.0f} |", flush=True
        )
    return seconds, max(peaks)


def main():
    print(hardware())
    (standard, _), (large, memory) = map(measure, GRIDS)
    print(f"\ntime grows {large / standard:.1f}× (at most {MOST_GROWTH})")
    print(f"the largest job takes {memory:.0f} MB (at most {MOST_MEMORY})")
    return int(large / standard > MOST_GROWTH or memory > MOST_MEMORY)


if __name__ == "__main__":
    sys.exit(main())
