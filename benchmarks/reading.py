"""Reading tables: how time and memory grow with the rows, and the speed beside NumPy's reader.

Run ``python benchmarks/reading.py``. The data are synthetic.
"""

import functools
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from timing import machine

import kinjax as kj


def cost(function: Callable[[], Any], repeats: int = 3) -> tuple[float, float]:
    """The least CPU seconds of a call, and its peak of allocated MiB."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 2**20


def measurements(path: Path, rows: int) -> Path:
    """A table in the style that the file's name asks for."""
    T = np.random.default_rng(0).uniform(200, 1500, rows)
    header = ["T (K)", "eta / uPa s", "u (%)"]
    cells = np.column_stack([T, 22.7 * (T / 300) ** 0.72, np.full(rows, 0.2)]).round(4).tolist()
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [header, *cells]:
            sheet.append(row)
        book.save(path)
        return path
    text = "\n".join(";".join(map(str, row)) for row in [header, *cells])
    path.write_text(text.replace(".", ",") if "comma" in path.stem else text.replace(";", ","))
    return path


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for style, rows in {"plain.csv": 10**5, "commas.csv": 10**5, "book.xlsx": 10**4}.items():
            small, large = (
                cost(functools.partial(kj.read_data, measurements(folder / style, count)))
                for count in (rows // 10, rows)
            )
            print(
                f"{style}: {rows:,} rows take {large[0]:.3g} s and {large[1]:.3g} MiB, "
                f"{large[0] / small[0]:.1f} and {large[1] / small[1]:.1f} times those of a tenth"
            )
        path = folder / "states.csv"
        states = np.random.default_rng(0).uniform([200, 1e3, 0], [2000, 1e6, 1], (10**6, 3))
        np.savetxt(path, states, "%.8g", ",", header="T [K],p [Pa],x1", comments="")
        ours = cost(lambda: kj.io.read_states(path))
        peer = cost(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
        print(
            f"1,000,000 states: {ours[0]:.3g} s and {ours[1]:.3g} MiB, "
            f"{ours[0] / peer[0]:.1f} times the time of numpy.loadtxt"
        )


if __name__ == "__main__":
    main()
