"""Times the reader on a large CSV file, against a bare pass of Python's csv module over the same bytes."""

import argparse
import csv
import io
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from tripfold.files import read, read_options


def plain(rows: int) -> bytes:
    """Four columns, three decimals."""
    draw = np.random.default_rng(1).uniform((0, 1, 10), (3, 900, 240), (rows, 3)).tolist()
    lines = (
        f"P{n},{size:.3f},{weight:.3f},{minutes:.3f}\n" for n, (size, weight, minutes) in enumerate(draw)
    )
    return ("id,size,weight,time\n" + "".join(lines)).encode()


def exported(rows: int) -> bytes:
    """As an order system writes it: a title, a code page, decimal commas, litres, clock times, a total."""
    draw = np.random.default_rng(1).integers((1, 10, 10, 8), (3000, 9000, 240, 20), (rows, 4)).tolist()
    lines = (
        f"{n:08};Müller {n % 5000};{litres};{kg // 10},{kg % 10};"
        f"{minutes // 60}:{minutes % 60:02};{due}:00\r\n"
        for n, (litres, kg, minutes, due) in enumerate(draw)
    )
    header = "Open orders\r\n\r\nOrder No;Customer;Volume (l);kg;Duration;Deadline\r\n"
    return (header + "".join(lines) + "Total;;;;;\r\n").encode("cp1252")


def bare(data: bytes) -> int:
    text = io.TextIOWrapper(io.BytesIO(data), "cp1252", newline="")
    return sum(1 for _ in csv.reader(text, delimiter=";" if b";" in data[:100] else ","))


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows, options = parser.parse_args().rows, read_options(size=20, weight=12_000)
    print("| file | seconds | times a bare csv pass |\n|---|---|---|")
    for make in (plain, exported):
        data = make(rows)
        taken, floor = seconds(partial(read, data, options)), seconds(partial(bare, data))
        print(f"| {make.__name__}, {len(data) / 1e6:.0f} MB | {taken:.1f} | {taken / floor:.1f} |")


if __name__ == "__main__":
    main()
