"""`auto` on large problems, from a JSON file to the plan. Other flags go to `tripfold solve`."""

import argparse

from benchmarks.command import solve_file
from benchmarks.generate import KINDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=int)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    given, flags = parser.parse_known_args()
    print("| kind | total time | against FES | gap | seconds | whole command | peak MB |\n|---|" + "--:|" * 6)
    for kind in given.kinds:
        plan, seconds, peak = solve_file(kind, given.packages, "json", flags)
        saved = plan["total_time"] / plan["fes_total_time"] - 1
        quality = f"{plan['total_time']:,.0f} | {saved:+.1%} | {plan['gap']:.2%}"
        print(f"| {kind} | {quality} | {plan['seconds']:.1f} | {seconds:.1f} | {peak:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
