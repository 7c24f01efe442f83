"""A large tree list, beside Python's own csv reader: `python -m benchmarks.reading [ROWS]`."""

import csv
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from forest_stand_addon import api

from .isolated import isolated

SPECIES = np.array(["Picea abies", "Fagus sylvatica L.", "Scots pine", "Quercus robur"])


def write(path: Path, rows: int, separator: str) -> None:
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, np.sqrt(rows * 20), (2, rows)).round(2)
    dbh = rng.gamma(6, 5, rows).round(1) + 5
    numbers = [x + 500_000, y + 5_300_000, dbh, (1.3 + 2.2 * dbh**0.65).round(1)]
    cells = [[f"{value:.2f}" for value in column.tolist()] for column in numbers]
    if separator == ";":
        cells = [[cell.replace(".", ",") for cell in column] for column in cells]
    status = np.where(rng.random(rows) < 0.05, "dead", "live")
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(["id", "species", "x", "y", "dbh_cm", "height_m", "status"])
        writer.writerows(zip(range(rows), rng.choice(SPECIES, rows), *cells, status, strict=True))


def seconds(job: str, path: Path, separator: str) -> float:
    began = time.perf_counter()
    if job == "csv.reader":
        with path.open(newline="") as file:
            list(csv.reader(file, delimiter=separator))
    else:
        getattr(api, job)(api.load_recipe(path))
    return time.perf_counter() - began


def main(rows: str = "1000000") -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, separator in (("commas", ","), ("semicolons, decimal commas", ";")):
            path = Path(folder) / "trees.csv"
            isolated(write, path, int(rows), separator)
            print(f"{int(rows):,} rows with {name}, {path.stat().st_size / 1e6:.0f} MB")
            plain = 0.0
            for job in ("csv.reader", "inspect", "generate"):
                took, peak = isolated(seconds, job, path, separator)
                plain = plain or took
                print(f"  {job:12}{took:6.1f} s  {took / plain:5.1f} times   peak {peak:.2f} GB")


if __name__ == "__main__":
    main(*sys.argv[1:])
