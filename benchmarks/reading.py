"""Times the reader on large files, against a bare pass over each by Python's csv or by openpyxl."""

import argparse
import csv
import io
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np
import openpyxl
import xlsxwriter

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


def workbook(rows: int) -> bytes:
    """The export's columns as a spreadsheet holds them: shared texts, numbers, and times with formats."""
    draw = np.random.default_rng(1).integers((1, 10, 10, 8), (3000, 9000, 240, 20), (rows, 4)).tolist()
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "h:mm"})
        sheet.write_row(0, 0, ["Order No", "Customer", "Volume (l)", "kg", "Duration", "Deadline"])
        for n, (litres, kg, minutes, due) in enumerate(draw, 1):
            sheet.write_row(n, 0, [f"P{n}", f"Müller {n % 5000}", litres, kg / 10, minutes])
            sheet.write_number(n, 5, due / 24, clock)
    return data.getvalue()


def bare(data: bytes) -> int:
    if data.startswith(b"PK"):
        with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True)) as book:
            return sum(1 for _ in book.worksheets[0].values)
    text = io.TextIOWrapper(io.BytesIO(data), "cp1252", newline="")
    return sum(1 for _ in csv.reader(text, delimiter=";" if b";" in data[:100] else ","))


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="of each CSV file; 0 skips them")
    parser.add_argument("--workbook-rows", type=int, default=200_000)
    args, options = parser.parse_args(), read_options(size=20, weight=12_000)
    print("| file | rows | CPU seconds | times a bare pass |\n|---|---|---|---|")
    for make, rows in ((plain, args.rows), (exported, args.rows), (workbook, args.workbook_rows)):
        if not rows:
            continue
        data = make(rows)
        taken, floor = seconds(partial(read, data, options)), seconds(partial(bare, data))
        print(f"| {make.__name__}, {len(data) / 1e6:.0f} MB | {rows:,} | {taken:.1f} | {taken / floor:.2f} |")


if __name__ == "__main__":
    main()
