"""How long a room takes to empty, by the width of its door, on a Dask cluster.

The crowd is set up once, and a pickle of it goes to the workers. Give a scheduler's address to use other machines.
"""

import sys

from dask.distributed import Client, LocalCluster

import throng

WIDTHS = [1.0, 1.5, 2.0, 3.0]


def room():
    simulation = throng.Simulation(throng.Map.open_ground(64, 48, cell_size=0.25))
    simulation.terrain.paint(throng.Rect(12, 0, 12.5, 12))
    people = simulation.crowd.add_squad(throng.Orders(throng.Rect(15, 0, 16, 12), on_arrival="leave"))
    simulation.crowd.scatter(people, 100, throng.Rect(0, 0, 11, 12))
    return simulation


def evacuate(width, start):
    # Dask may hand one object to several tasks.
    simulation = start.copy()
    simulation.terrain.paint(throng.Rect(12, 6 - width / 2, 12.5, 6 + width / 2), cost=1)
    simulation.run(600)
    return simulation.seconds, simulation.hash


def sweep(client):
    return client.gather(client.map(evacuate, WIDTHS, start=room()))


if __name__ == "__main__":
    with Client(sys.argv[1] if sys.argv[1:] else LocalCluster(dashboard_address=None)) as client:
        for width, (seconds, _) in zip(WIDTHS, sweep(client), strict=True):
            print(f"A door of {width} m: {seconds:.1f} s")
