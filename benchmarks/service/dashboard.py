"""A job's page in Chromium, with a small plan and with one of as many packages as the argument says."""

import argparse
import statistics
import time
from collections.abc import Callable

from playwright.sync_api import Page

from benchmarks.generate import sample
from tests.dashboard.chromium import open_chromium
from tests.support.stack import open_stack
from tripfold.model.plan import Plan

SMALL = 2_000  # Enough to fill a page, so that both plans draw about as much.
REPEATS = 5


def milliseconds(action: Callable[[int], object], repeats: int = REPEATS) -> float:
    times = []
    for repeat in range(repeats):
        began = time.perf_counter()
        action(repeat)
        times.append(1000 * (time.perf_counter() - began))
    return statistics.median(times)


def measure(page: Page, job_id: str, plan: Plan) -> dict[str, float]:
    def drawn(condition: str) -> None:
        page.wait_for_function(f"() => {condition}")
        page.evaluate("() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")

    def open_page(_: int) -> None:
        page.goto(f"/jobs/{job_id}")
        drawn("document.querySelector('.trip')")

    def turn_page(_: int) -> None:
        before = page.evaluate("() => document.querySelector('.trip').getAttribute('href')")
        page.locator("#trips .pager a").last.dispatch_event("click")
        drawn(f"document.querySelector('.trip').getAttribute('href') !== {before!r}")

    def search(repeat: int) -> None:
        package = plan.trips[-1 - repeat].packages[0]
        page.fill("#search", package)
        drawn(f"document.querySelector('#found th')?.textContent === {package!r}")

    def open_trip(repeat: int) -> None:
        page.locator(".trip").nth(repeat).dispatch_event("click")
        drawn("document.querySelector('#drawer[open] tbody')")
        page.keyboard.press("Escape")

    return {
        "first opening, ms": milliseconds(open_page, 1),
        "opening again, ms": milliseconds(open_page),
        "elements on the page": page.locator("*").count(),
        "next page, ms": milliseconds(turn_page),
        "a trip, ms": milliseconds(open_trip),
        "first search, ms": milliseconds(lambda _: search(REPEATS), 1),
        "search, ms": milliseconds(search),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", type=int, nargs="?", default=100_000)
    sizes = (SMALL, parser.parse_args().packages)
    with open_stack() as stack, open_chromium() as browser:
        stack.start_worker()
        stack.start_api()
        client = stack.client()
        warm_up, *jobs = [
            stack.wait(stack.submit(sample("pallets", size).to_problem(), algorithm="fes")).id
            for size in (10, *sizes)
        ]
        page = browser.new_page(base_url=stack.url)
        page.goto(f"{client.sign_in_link()}&next=/jobs/{warm_up}")
        small, large = (measure(page, job, client.plan(job)) for job in jobs)
        trips = [stack.job(job).progress.trips for job in jobs]
    print(f"{'packages':22}{sizes[0]:>10,}{sizes[1]:>10,}{'ratio':>8}")
    print(f"{'trips':22}{trips[0]:>10,}{trips[1]:>10,}")
    for name in small:
        print(f"{name:22}{small[name]:>10,.0f}{large[name]:>10,.0f}{large[name] / small[name]:>8.1f}")


if __name__ == "__main__":
    main()
