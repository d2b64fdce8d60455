"""Throng beside its own bare tick, JuPedSim and pyrvo. It prints the tables of docs/python.md.

The rivals in each take turns, and a figure is the median of the turns. On one thread it is CPU time.
"""

import argparse
import statistics
import time

import numpy as np
import shapely

import throng


class Clock:
    """Adds up the time of named pieces of work, turn by turn."""

    def __init__(self, threads):
        throng.set_threads(threads)
        self.now = time.process_time if threads == 1 else time.perf_counter
        self.turns = []

    def next_turn(self):
        """Starts new sums."""
        self.turns.append({})

    def time(self, name, work, *arguments):
        """Does the work, and returns its result."""
        start = self.now()
        result = work(*arguments)
        self.turns[-1][name] = self.turns[-1].get(name, 0) + self.now() - start
        return result

    def median(self, name, per=None):
        """Of the sums, or of their ratios to those of `per`."""
        return statistics.median(turn[name] / (turn[per] if per else 1) for turn in self.turns)


def table(*rows):
    lines = [rows[0], ["---", *["--:"] * (len(rows[0]) - 1)], *rows[1:]]
    print(*("| " + " | ".join(map(str, line)) + " |" for line in lines), sep="\n", end="\n\n", flush=True)


def reading(clock, turns):
    """A call for each tick and a read of all positions, against the same ticks in one call."""
    ticks, rows = 20, []
    for scene in ("city", "uniform"):
        simulation, clock.turns = throng.Simulation.load(scene, agents=100_000), []
        simulation.step(60)

        def tick_and_read(simulation=simulation):
            for _ in range(ticks):
                simulation.step()
                positions = simulation.crowd.positions
            return positions

        works = [("bare", simulation.step, ticks), ("read", tick_and_read)]
        for _ in range(7 * turns):
            clock.next_turn()
            start = simulation.checkpoint()
            works.reverse()
            for work in works:
                simulation.rollback(start)
                simulation.step(4)
                len(simulation.crowd.positions)
                clock.time(*work)
        milliseconds = [f"{clock.median(name) / ticks * 1e3:.2f}" for name in ("bare", "read")]
        rows.append([f"`{scene}`", *milliseconds, f"{clock.median('read', per='bare'):.3f}"])
    table(["100,000 agents", "Bare tick (ms)", "Tick and read (ms)", "Ratio"], *rows)


def evacuation(clock, turns):
    """1,000 people leave a hall by a corridor 4 m wide, from the same places, each engine on its default time step."""
    import jupedsim

    area, way_out = shapely.box(0, 0, 40, 30) | shapely.box(40, 13, 48, 17), shapely.box(47, 13, 48, 17)
    starts = np.mgrid[0.7:39:40j, 0.7:29.3:25j].reshape(2, -1).T + np.random.default_rng(1).uniform(
        -0.2, 0.2, (1000, 2)
    )
    radius, speed, longest = 0.2, 1.2, 900

    def ours():
        simulation = throng.Simulation(area)
        people = simulation.crowd.add_squad(throng.Orders(way_out, on_arrival="leave"))
        simulation.crowd.spawn(people, starts, throng.Body(radius, speed))
        simulation.run(longest)
        return f"{1 / simulation.tick_rate:.3f}", len(starts) - len(simulation.crowd), f"{simulation.seconds:.0f}"

    def theirs():
        simulation = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=area)
        stage = simulation.add_exit_stage(way_out)
        way = {"stage_id": stage, "journey_id": simulation.add_journey(jupedsim.JourneyDescription([stage]))}
        for start in starts.tolist():
            person = {"position": tuple(start), "radius": radius, "desired_speed": speed}
            simulation.add_agent(jupedsim.CollisionFreeSpeedModelAgentParameters(**way, **person))
        while simulation.agent_count() and simulation.elapsed_time() < longest:
            simulation.iterate(10)
        left = len(starts) - simulation.agent_count()
        return f"{simulation.delta_time():.3f}", left, f"{simulation.elapsed_time():.0f}"

    rivals = {"Throng": ours, f"JuPedSim {jupedsim.__version__}": theirs}
    for _ in range(turns):
        clock.next_turn()
        outcomes = {name: clock.time(name, work) for name, work in rivals.items()}
    table(
        ["1,000 people", "Time step (s)", "Left", "Empty after (s)", "Computed in (s)"],
        *([name, *outcome, f"{clock.median(name):.2f}"] for name, outcome in outcomes.items()),
    )


def worlds(clock, turns):
    """In each of 1,000 worlds, 20 people cross a circle for 15 s. All positions are read every 0.1 s."""
    import pyrvo

    count, people, steps, radius, speed = 1000, 20, 150, 0.25, 1.2
    angles = np.linspace(0, 2 * np.pi, people, endpoint=False) + np.random.default_rng(1).uniform(
        0, 0.2, (count, people)
    )
    starts = 6 * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    start = throng.Simulation(throng.Map.open_ground(18, 18, origin=(-9, -9)), tick_rate=30)
    start.crowd.spawn(start.crowd.add_squad(), starts[0], throng.Body(radius, speed))
    ours = throng.Worlds(start, count)
    # Neighbours within 3 m, at most 10, and horizons of 2 s.
    theirs = [pyrvo.RVOSimulator(0.1, 3, 10, 2, 2, radius, speed) for _ in range(count)]

    def our_reset():
        ours.reset()
        ours.teleport(starts)
        ours.send(-starts)

    def our_step(_):
        clock.time("Throng engine", ours.step, 3)
        return ours.positions

    def their_reset():
        for world, places in zip(theirs, starts.tolist(), strict=True):
            world.clear_agents()
            for place in places:
                world.add_agent(tuple(place))

    def their_step(positions):
        ways = -starts - positions
        wishes = ways * speed / np.linalg.norm(ways, axis=2, keepdims=True).clip(speed)
        for world, own in zip(theirs, wishes.tolist(), strict=True):
            for agent, wish in enumerate(own):
                world.set_agent_pref_velocity(agent, tuple(wish))
        clock.time("pyrvo engine", lambda: [world.do_step() for world in theirs])
        read = [(at.x, at.y) for world in theirs for at in map(world.get_agent_position, range(people))]
        return np.reshape(read, starts.shape)

    rivals = {"Throng": (our_reset, our_step), "pyrvo": (their_reset, their_step)}
    for _ in range(turns):
        clock.next_turn()
        positions = dict.fromkeys(rivals, starts)
        for name, (reset, step) in rivals.items():
            clock.time(f"{name} reset", reset)
            for _ in range(steps):
                positions[name] = clock.time(name, step, positions[name])

    def row(name):
        times = clock.median(name) / steps, clock.median(f"{name} engine") / steps, clock.median(f"{name} reset")
        arrived = (np.linalg.norm(positions[name] + starts, axis=2) < 1).mean()
        return [name, *(f"{seconds * 1e3:.1f}" for seconds in times), f"{arrived:.0%}"]

    table(["1,000 worlds of 20", "Step (ms)", "Its engine alone", "Reset (ms)", "Across in 15 s"], *map(row, rivals))


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (reading, evacuation, worlds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=benchmarks)
    parser.add_argument("--threads", type=int, default=1, help="of Throng; with more than 1, times are wall times")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    for name in [options.only] if options.only else benchmarks:
        benchmarks[name](Clock(options.threads), options.turns)
