//! Links: ladders, lifts, jumps, stairs and teleporters, which join two places whatever lies between them.

use std::num::NonZeroU32;

use glam::Vec2;

use crate::hash::StableHash;
use crate::wave::key::UNIT;
use crate::{Cell, Layout, MovementId, NavError};

/// The handle of a link. It is never used again once the link is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct LinkId(pub(crate) NonZeroU32);

impl LinkId {
    /// Its number: from 0, in the order in which links were added.
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// A way between two places that is not walked. Paths, dense fields and tiled fields lead through it.
///
/// ```
/// use throng_nav::{Cost, CostGrid, FieldRequest, Layout, Link, Navigator, Shape, Terrain, Vec2};
///
/// let mut navigator = Navigator::new(Terrain::new(&CostGrid::new(40, 20, Cost::OPEN)?, Layout::default()));
/// navigator.paint(&Shape::rect(Vec2::new(20.0, 0.0), Vec2::new(22.0, 20.0)), Cost::BLOCKED)?;
/// let ladder = navigator.add_link(Link::new(Vec2::new(16.5, 10.5), Vec2::new(25.5, 10.5)).with_seconds(2.0))?;
///
/// let route = navigator.find_route(&FieldRequest::to(Vec2::new(35.0, 5.0)), Vec2::new(3.0, 3.0))?;
/// assert_eq!(route.crossings[0].link, ladder);
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The ends of the line along which it is entered, in metres. They are equal for a point.
    pub from: [Vec2; 2],
    /// The same for where it comes out. One who enters a third of the way along comes out a third of the way along.
    pub to: [Vec2; 2],
    /// Whether it leads only from `from` to `to`. Default false.
    pub one_way: bool,
    /// What crossing costs a route, in metres of open ground: 0 to 1,000,000 cells, and it counts as one cell at least.
    /// Default: the way that is covered in its `seconds`. A crowd's agents count their own speed, and a field of your own
    /// [`WALKING_SPEED`](Self::WALKING_SPEED).
    pub cost: Option<f32>,
    /// How long crossing takes; 0 (the default) to 100,000.
    pub seconds: f32,
    /// How many may enter in a second, at both ends together; 0.00001 to 1,000,000. Default: no limit.
    pub per_second: Option<f32>,
    /// The movements that may use it. Default: all.
    pub movements: Option<Vec<MovementId>>,
    /// Whether anybody may enter. Default true.
    pub is_open: bool,
}

/// One passage through a link.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Crossing {
    /// The link.
    pub link: LinkId,
    /// Where it is entered, in metres.
    pub entry: Vec2,
    /// Where it is left, in metres.
    pub exit: Vec2,
    /// Whether it goes from the link's `to` to its `from`.
    pub is_reversed: bool,
}

/// One edge that a link adds to the grid. A wide link has one for each cell along it, and a two-way link both ways.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    pub entry: Cell,
    pub exit: Cell,
    /// In [`UNIT`]s, and one at least, so that its ends never share a bucket of a wavefront's queue.
    pub cost: u32,
    pub crossing: Crossing,
}

impl Link {
    /// The metres that a second in a link costs, unless it has a cost or a [`Toll`](crate::Toll) corrects that.
    pub const WALKING_SPEED: f32 = 1.4;
    const MOST_CELLS: f32 = 1e6;

    /// A two-way link between two points, that takes no time.
    pub fn new(from: Vec2, to: Vec2) -> Self {
        Self::along([from; 2], [to; 2])
    }

    /// The same between two lines, such as the foot and the head of a flight of stairs.
    pub fn along(from: [Vec2; 2], to: [Vec2; 2]) -> Self {
        Self { from, to, one_way: false, cost: None, seconds: 0.0, per_second: None, movements: None, is_open: true }
    }

    /// Makes both ends `width` metres wide, at right angles to the line between their middles.
    #[must_use]
    pub fn with_width(self, width: f32) -> Self {
        let [from, to] = [self.from, self.to].map(|[a, b]| a.midpoint(b));
        let half = (to - from).normalize_or(Vec2::X).perp() * (width / 2.0);
        Self { from: [from - half, from + half], to: [to - half, to + half], ..self }
    }

    /// Sets [`one_way`](Self::one_way).
    #[must_use]
    pub fn with_one_way(self, one_way: bool) -> Self {
        Self { one_way, ..self }
    }

    /// Sets [`cost`](Self::cost).
    #[must_use]
    pub fn with_cost(self, cost: f32) -> Self {
        Self { cost: Some(cost), ..self }
    }

    /// Sets [`seconds`](Self::seconds).
    #[must_use]
    pub fn with_seconds(self, seconds: f32) -> Self {
        Self { seconds, ..self }
    }

    /// Sets [`per_second`](Self::per_second).
    #[must_use]
    pub fn with_per_second(self, per_second: f32) -> Self {
        Self { per_second: Some(per_second), ..self }
    }

    /// Sets [`movements`](Self::movements).
    #[must_use]
    pub fn with_movements(self, movements: impl IntoIterator<Item = MovementId>) -> Self {
        Self { movements: Some(movements.into_iter().collect()), ..self }
    }

    /// Sets [`is_open`](Self::is_open).
    #[must_use]
    pub fn with_open(self, is_open: bool) -> Self {
        Self { is_open, ..self }
    }

    /// Whether it is open, and for this movement.
    pub fn admits(&self, movement: MovementId) -> bool {
        self.is_open && self.movements.as_ref().is_none_or(|movements| movements.contains(&movement))
    }

    fn metres(&self) -> f32 {
        self.cost.unwrap_or(self.seconds * Self::WALKING_SPEED)
    }

    pub(crate) fn validate(&self, layout: &Layout) -> Result<(), NavError> {
        self.from.iter().chain(&self.to).try_for_each(|&end| NavError::check_finite("a link's end", end))?;
        NavError::check_range("a link's duration", self.seconds, 0.0, 1e5)?;
        NavError::check_range("a link's rate", self.per_second.unwrap_or(1.0), 1e-5, 1e6)?;
        NavError::check_range("a link's cost", self.metres(), 0.0, Self::MOST_CELLS * layout.cell_size())
    }

    /// An edge for each stretch of its width over which neither end changes its cell.
    pub(crate) fn edges(&self, link: LinkId, layout: &Layout) -> Vec<Edge> {
        let cells = |[a, b]: [Vec2; 2]| a.distance(b) / layout.cell_size();
        let count = (4.0 * cells(self.from).max(cells(self.to))) as u32 + 1;
        let ends_at = |share: f32| [self.from, self.to].map(|[a, b]| a + (b - a) * share);
        let places = Vec::from_iter((0..count).map(|place| ends_at((place as f32 + 0.5) / count as f32)));
        let cells_of = |ends: &[Vec2; 2]| ends.map(|end| layout.cell_at(end));
        let cost = ((self.metres() / layout.cell_size()).max(1.0) * UNIT as f32) as u32;
        let edge = |[entry, exit]: [Vec2; 2], is_reversed| Edge {
            entry: layout.cell_at(entry),
            exit: layout.cell_at(exit),
            cost,
            crossing: Crossing { link, entry, exit, is_reversed },
        };
        let mut edges = Vec::new();
        for stretch in places.chunk_by(|a, b| cells_of(a) == cells_of(b)) {
            let [from, to] = stretch[stretch.len() / 2];
            edges.push(edge([from, to], false));
            edges.extend((!self.one_way).then(|| edge([to, from], true)));
        }
        edges
    }

    pub(crate) fn add_to(&self, hash: StableHash) -> StableHash {
        let hash = self.from.iter().chain(&self.to).fold(hash, |hash, &end| hash.point(end));
        let hash = hash.float(self.metres()).float(self.seconds).float(self.per_second.unwrap_or(0.0));
        let movements = self.movements.iter().flatten().map(|movement| movement.0.into());
        hash.bytes(&[self.one_way, self.is_open, self.movements.is_some()].map(u8::from)).words(movements)
    }
}

impl Edge {
    pub(crate) fn hash(&self) -> u64 {
        let Crossing { link, entry, exit, is_reversed } = self.crossing;
        StableHash::new().word(link.0.get()).point(entry).point(exit).word(is_reversed).word(self.cost).finish()
    }

    /// Its crossing, with each end that has been moved off a wall at the middle of its new cell.
    pub(crate) fn crossing_on(&self, layout: &Layout) -> Crossing {
        let within = |cell: Cell, end: Vec2| if layout.cell_at(end) == cell { end } else { layout.center(cell) };
        Crossing {
            entry: within(self.entry, self.crossing.entry),
            exit: within(self.exit, self.crossing.exit),
            ..self.crossing
        }
    }

    /// Its cost in cells.
    pub(crate) fn cells(&self) -> f32 {
        self.cost as f32 / UNIT as f32
    }
}
