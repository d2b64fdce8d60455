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

    /// A number for other languages to hold. It is never zero.
    pub fn to_bits(self) -> u64 {
        self.0.get().into()
    }

    /// Undoes [`to_bits`](Self::to_bits); `None` if no handle has these bits.
    pub fn from_bits(bits: u64) -> Option<Self> {
        NonZeroU32::new(bits.try_into().ok()?).map(Self)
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
    /// The most who are inside at once, as in a lift; 1 to 1,000,000. Default: no limit.
    pub capacity: Option<u32>,
    /// The line along which a crowd's agents queue at `from`, from its head. It goes on straight past its end.
    /// Default: none, so they wait loosely.
    pub queue: Vec<Vec2>,
    /// The same at `to`.
    pub queue_back: Vec<Vec2>,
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
    pub kind: EdgeKind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum EdgeKind {
    #[default]
    Open,
    /// Of a link that is shut. It costs more than a way round is ever likely to.
    Shut,
    /// Of no link: it leads straight over the threshold between its ends.
    Walked,
    /// Of no link: it leads from a copy of some ground to its home on another sheet.
    Seam,
}

impl Link {
    /// The metres that a second in a link costs, unless it has a cost or a [`Toll`](crate::Toll) corrects that.
    pub const WALKING_SPEED: f32 = 1.4;
    const MOST_CELLS: f32 = 1e6;
    /// What being shut adds to its cost, in [`UNIT`]s.
    pub(crate) const SHUT: u32 = (1 << 17) * UNIT as u32;

    /// A two-way link between two points, that takes no time.
    pub fn new(from: Vec2, to: Vec2) -> Self {
        Self::along([from; 2], [to; 2])
    }

    /// The same between two lines, such as the foot and the head of a flight of stairs.
    pub fn along(from: [Vec2; 2], to: [Vec2; 2]) -> Self {
        let (cost, per_second, capacity, queue, queue_back, movements) = Default::default();
        Self {
            from,
            to,
            one_way: false,
            cost,
            seconds: 0.0,
            per_second,
            capacity,
            queue,
            queue_back,
            movements,
            is_open: true,
        }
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

    /// Sets [`capacity`](Self::capacity).
    #[must_use]
    pub fn with_capacity(self, capacity: u32) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// Sets [`queue`](Self::queue).
    #[must_use]
    pub fn with_queue(self, line: impl IntoIterator<Item = Vec2>) -> Self {
        Self { queue: line.into_iter().collect(), ..self }
    }

    /// Sets [`queue_back`](Self::queue_back).
    #[must_use]
    pub fn with_queue_back(self, line: impl IntoIterator<Item = Vec2>) -> Self {
        Self { queue_back: line.into_iter().collect(), ..self }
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
        self.is_open && self.serves(movement)
    }

    /// Whether it is for this movement, open or shut.
    pub fn serves(&self, movement: MovementId) -> bool {
        self.movements.as_ref().is_none_or(|movements| movements.contains(&movement))
    }

    /// The most who get through in a second, by its rate and its capacity; `None` if neither sets a limit.
    pub fn throughput(&self) -> Option<f32> {
        let by_capacity = self.capacity.filter(|_| self.seconds > 0.0).map(|capacity| capacity as f32 / self.seconds);
        self.per_second.into_iter().chain(by_capacity).reduce(f32::min)
    }

    fn metres(&self) -> f32 {
        self.cost.unwrap_or(self.seconds * Self::WALKING_SPEED)
    }

    pub(crate) fn validate(&self, layout: &Layout) -> Result<(), NavError> {
        self.from.iter().chain(&self.to).try_for_each(|&end| NavError::check_finite("a link's end", end))?;
        self.queue.iter().chain(&self.queue_back).try_for_each(|&at| NavError::check_finite("a link's queue", at))?;
        if self.queue.len() == 1 || self.queue_back.len() == 1 {
            return Err(NavError::BadShape("a queue's line needs two points at least"));
        }
        if self.one_way && !self.queue_back.is_empty() {
            return Err(NavError::BadShape("a one-way link has no queue for the way back"));
        }
        NavError::check_range("a link's capacity", self.capacity.unwrap_or(1) as f32, 1.0, 1e6)?;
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
        let (cost, kind) = match self.is_open {
            true => (cost, EdgeKind::Open),
            false => ((cost + Self::SHUT).min(i32::MAX as u32), EdgeKind::Shut),
        };
        let edge = |[entry, exit]: [Vec2; 2], is_reversed| Edge {
            entry: layout.cell_at(entry),
            exit: layout.cell_at(exit),
            cost,
            crossing: Crossing { link, entry, exit, is_reversed },
            kind,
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
        let lines = self.queue.iter().chain(&self.queue_back);
        let hash = lines.fold(hash, |hash, &at| hash.point(at).word(self.queue.len() as u64));
        let hash = hash.words(self.capacity.map(u64::from));
        let movements = self.movements.iter().flatten().map(|movement| movement.0.into());
        hash.bytes(&[self.one_way, self.is_open, self.movements.is_some()].map(u8::from)).words(movements)
    }
}

impl Edge {
    /// One over `threshold`, from the cell a `step` before it to that a step after. `extra` is in cells.
    pub(crate) fn walked(threshold: Cell, (dx, dy): (i32, i32), extra: f32, layout: &Layout) -> Self {
        let (entry, exit, link) = (threshold.offset(-dx, -dy), threshold.offset(dx, dy), LinkId(NonZeroU32::MAX));
        let crossing = Crossing { link, entry: layout.center(entry), exit: layout.center(exit), is_reversed: false };
        let cost = ((2.0 + extra).min(Link::MOST_CELLS) * UNIT as f32) as u32;
        Self { entry, exit, cost, crossing, kind: EdgeKind::Walked }
    }

    /// The same walked edge over another threshold.
    pub(crate) fn moved_over(self, threshold: Cell, layout: &Layout) -> Self {
        let step = (self.exit.x - self.middle().x, self.exit.y - self.middle().y);
        Self { cost: self.cost, ..Self::walked(threshold, step, 0.0, layout) }
    }

    pub(crate) fn seam(entry: Cell, exit: Cell, layout: &Layout) -> Self {
        let link = LinkId(NonZeroU32::MAX);
        let crossing = Crossing { link, entry: layout.center(entry), exit: layout.center(exit), is_reversed: false };
        Self { entry, exit, cost: UNIT as u32, crossing, kind: EdgeKind::Seam }
    }

    #[inline]
    pub(crate) fn is_of_link(&self) -> bool {
        matches!(self.kind, EdgeKind::Open | EdgeKind::Shut)
    }

    pub(crate) fn middle(&self) -> Cell {
        Cell::new(self.entry.x.midpoint(self.exit.x), self.entry.y.midpoint(self.exit.y))
    }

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
