"""A fast crowd engine that gives the same bits on every machine.

Start with `Simulation`. `Worlds` steps many at once, and `throng.gym` has environments for robot learning. Units are
metres and seconds, and positions are in the map's own coordinates.
"""

from ._bodies import Body, Normal, Uniform, Weights
from ._crowd import Counts, Crowd, Event, Hits, Queue, Settings, State
from ._errors import MapWarning, StaleIdError, ThrongError
from ._maps import Map
from ._native import Checkpoint, __version__, set_threads, threads
from ._orders import Enemies, Formation, Goal, Orders, Team, Visit
from ._shapes import Circle, Polygon, Rect
from ._simulation import Simulation
from ._terrain import WALL, Plan, Route, Terrain
from ._trajectory import Trajectory
from ._worlds import Worlds

__all__ = [
    "WALL",
    "Body",
    "Checkpoint",
    "Circle",
    "Counts",
    "Crowd",
    "Enemies",
    "Event",
    "Formation",
    "Goal",
    "Hits",
    "Map",
    "MapWarning",
    "Normal",
    "Orders",
    "Plan",
    "Polygon",
    "Queue",
    "Rect",
    "Route",
    "Settings",
    "Simulation",
    "StaleIdError",
    "State",
    "Team",
    "Terrain",
    "ThrongError",
    "Trajectory",
    "Uniform",
    "Visit",
    "Weights",
    "Worlds",
    "__version__",
    "set_threads",
    "threads",
]
