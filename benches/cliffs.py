#!/usr/bin/env python3
"""Looks for costs that grow faster than a scene, or that come in spikes.

Each case runs on one thread at a usual size and at ten times that, and counts at its best of several runs. It fails if
the larger costs over 15 times as much, or if a p99 is both over 3 times the p50 and over 1 ms above it.
"""

import argparse
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SIDE = 256
# New fields are built at the start under a budget of their own, so the first ticks are not timed.
WARM_UP = 30
TICKS = 300
MOST_GROWTH = 15
rng = random.Random()


def table(kind: str, *lines: str) -> str:
    return "\n".join([f"[[{kind}]]", *lines, ""])


def scene(tables: Iterable[str], paint: str = "") -> str:
    return f"seed = {rng.randrange(1000)}\n[map]\nsize = [{SIDE}, {SIDE}]\npaint = [{paint}]\n" + "".join(tables)


def anywhere() -> list[float]:
    return [rng.randrange(8, SIDE - 32) + 0.5 for _ in range(2)]


def spread(count: int) -> list[list[float]]:
    """Places on a square grid."""
    across = math.ceil(math.sqrt(count))
    pitch = (SIDE - 32) // across
    return [[16.5 + number % across * pitch, 16.5 + number // across * pitch] for number in range(count)]


def goals(places: Iterable[list[float]]) -> str:
    return "goals = [" + ", ".join(f"{{ at = {place} }}" for place in places) + "]"


def link(*more: str) -> str:
    x, y = anywhere()
    return table("link", f"from = {[x, y]}", f"to = {[x + 20, y]}", "seconds = 2", *more)


def squads_settle(count: int) -> str:
    return scene(
        table("group", "count = 20", f"spawn = {{ circle = {[*at, 7]} }}", goals([at])) for at in spread(count)
    )


def many_goals(count: int) -> str:
    return scene([table("group", "count = 5000", goals(anywhere() for _ in range(count)))])


def hunt(order: str, count: int) -> str:
    others = table("group", 'name = "others"', f"count = {count}", goals([[4, 4]]))
    return scene([others, table("group", "count = 200", f'{order} = "others"', "range = 5")])


def rival_squads(count: int) -> str:
    def squad(number: int, at: list[float]) -> str:
        spawn = f"spawn = {{ circle = {[*at, 5]} }}"
        return table("group", f'name = "s{number}"', "count = 10", spawn, f'chase = "s{number ^ 1}"', "range = 1")

    return scene(squad(number, at) for number, at in enumerate(spread(count)))


def places(count: int) -> str:
    stalls = [table("place", 'name = "stall"', f"at = [{at}]", "seconds = 2") for at in spread(count)]
    return scene([*stalls, table("group", f"count = {10 * count}", 'visits = ["stall"]', goals([[4, 4]]))])


def parties(count: int) -> str:
    return scene([table("group", f"count = {count}", "party = [2, 5]", goals([[4, 4]]))])


def sources(count: int) -> str:
    def source(at: list[float]) -> str:
        return table("group", "count = 50", "per_second = 2", f"spawn = {{ circle = {[*at, 3]} }}", goals([[4, 4]]))

    return scene(map(source, spread(count)))


def waypoints(count: int) -> str:
    way = f"waypoints = {[anywhere() for _ in range(count)]}"
    return scene([table("group", "count = 2000", "individually = true", "patrol = true", way)])


def links(count: int) -> str:
    crowd = table("group", "count = 5000", goals([[SIDE - 4, 128]]))
    return scene([*(link("per_second = 1") for _ in range(count)), crowd])


def long_queue(count: int) -> str:
    gates = [table("link", f"from = [127.5, {y}]", f"to = [130.5, {y}]", "per_second = 1") for y in (124.5, 132.5)]
    crowd = table("group", f"count = {count}", "spawn = [88, 88, 126, 168]", goals([[200, 128]]))
    return scene([*gates, crowd], f"{{ rect = [128, 0, 130, {SIDE}], cost = 255 }}")


def pens(count: int) -> str:
    """Ground from which the goal cannot be reached, and on which nobody stands."""
    walls = ([x - 1.5, y - 1.5, x + 1.5, y + 1.5] for x, y in spread(count))
    floors = ([x - 0.5, y - 0.5, x + 0.5, y + 0.5] for x, y in spread(count))
    paint = [f"{{ rect = {wall}, cost = 255 }}" for wall in walls] + [
        f"{{ rect = {floor}, cost = 1 }}" for floor in floors
    ]
    groups = (
        table("group", "count = 5", "spawn = [0, 0, 256, 10]", 'field = "tiled"', goals([[x + 0.5, 4]]))
        for x in range(4, 204, 2)
    )
    return scene(groups, ", ".join(paint))


def load_groups(count: int) -> str:
    return scene(table("group", "count = 1", "radius = 0.6", goals([[4, 4]])) for _ in range(count))


def load_events(count: int) -> str:
    named = [link(f'name = "l{n}"') + table("group", f'name = "g{n}"', "count = 1") for n in range(count)]
    switches = [table("event", f"time = {n + 1}", f'link = "l{n}"', "open = false") for n in range(count)]
    orders = [table("event", f"time = {n + 1}", f'group = "g{n}"', goals([[4, 4]])) for n in range(count)]
    return scene(named + switches + orders)


def load_directed(count: int) -> str:
    corners = (anywhere() for _ in range(count))
    return scene(
        table("directed", f"rect = {[x, y, x + 2, y + 2]}", "direction = 0", "against = 0") for x, y in corners
    )


@dataclass(frozen=True)
class Case:
    usual: int
    scenario: Callable[[int], str]
    # Whether what counts is the time to load, and not that of the ticks.
    loads: bool = False


CASES = {
    "squads_settle": Case(20, squads_settle),
    "many_goals": Case(100, many_goals),
    "flee": Case(1000, lambda count: hunt("flee", count)),
    "chase": Case(1000, lambda count: hunt("chase", count)),
    "rival_squads": Case(40, rival_squads),
    "places": Case(100, places),
    "parties": Case(2000, parties),
    "sources": Case(40, sources),
    "waypoints": Case(10, waypoints),
    "links": Case(100, links),
    "long_queue": Case(400, long_queue),
    "load_pens": Case(200, pens, loads=True),
    "load_links": Case(2000, lambda count: scene(link() for _ in range(count)), loads=True),
    "load_directed": Case(500, load_directed, loads=True),
    "load_groups": Case(800, load_groups, loads=True),
    "load_events": Case(800, load_events, loads=True),
}


def run(program: Path, path: Path, ticks: int, *more: str) -> dict[str, Any]:
    command = [str(program), "run", str(path), f"--ticks={ticks}", "--threads=1", "--json", *more]
    report: dict[str, Any] = json.loads(subprocess.check_output(command))
    return report


def faults_of(name: str, program: Path, folder: Path, runs: int) -> list[str]:
    """Prints the rows of one case."""
    case, costs, faults = CASES[name], [], []
    for size in (case.usual, 10 * case.usual):
        path = folder / f"{name}_{size}.toml"
        path.write_text(case.scenario(size))
        if not case.loads:
            snapshot = path.with_suffix(".snapshot")
            run(program, path, WARM_UP, f"--save={snapshot}")
            path = snapshot
        reports = [run(program, path, 1 if case.loads else TICKS) for _ in range(runs)]
        p50, p99, mean = (min(report["tick_ms"][key] for report in reports) for key in ("p50", "p99", "mean"))
        costs.append(min(report["setup_ms"] for report in reports) if case.loads else mean)
        spikes = "| |" if case.loads else f"{p50:.2f} | {p99:.2f} |"
        print(f"| {name} | {size} | {costs[-1]:.2f} | {spikes}", flush=True)
        if not case.loads and p99 > max(3 * p50, p50 + 1):
            faults.append(f"{name} at {size} has a p99 of {p99 / p50:.1f} times its p50")
    if costs[1] > MOST_GROWTH * costs[0]:
        faults.append(f"{name} grows {costs[1] / costs[0]:.0f} times")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="a build of `throng`")
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)}; by default all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder to leave the scenarios in")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    print("| Case | Size | Mean tick, or loading (ms) | p50 | p99 |\n|---|--:|--:|--:|--:|")
    faults = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.cases or CASES:
            rng.seed(arguments.seed)
            faults += faults_of(name, arguments.program.resolve(), arguments.keep or Path(scratch), arguments.runs)
    print("\n" + ("\n".join(faults) or "No cliff."))
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
