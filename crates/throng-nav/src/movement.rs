//! Ways of getting about: what each painted cost means to a boat, a tank or a bird.

use crate::hash::StableHash;
use crate::{Cost, NavError};

/// The handle of a [`Movement`] on one terrain. The default is the movement that takes costs as they are painted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[derive(throng_simd::Pod, throng_simd::Zeroable)]
#[bytemuck(crate = "throng_simd::bytemuck")]
#[repr(transparent)]
pub struct MovementId(pub(crate) u8);

impl MovementId {
    /// Its number: 0 for the default, and from 1 in the order in which movements were added.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Undoes [`index`](Self::index). Whether a terrain has that movement shows when it is used.
    pub fn from_index(index: u8) -> Self {
        Self(index)
    }
}

/// A way of getting about. It maps each painted cost to its own, and so may close open ground or open walls.
///
/// ```
/// use throng_nav::{Cell, Cost, CostGrid, Layout, Movement, Terrain};
///
/// let water = Cost::try_from(200)?;
/// let mut terrain = Terrain::new(&CostGrid::new(20, 20, Cost::OPEN)?, Layout::default());
/// let boat = terrain.add_movement(Movement::uniform(Cost::BLOCKED).with_cost(water, Cost::OPEN))?;
/// terrain.set_cost(Cell::new(3, 3), water);
///
/// let for_boats = terrain.for_movement(boat)?;
/// assert_eq!([3, 4].map(|x| for_boats.cost(Cell::new(x, 3))), [Cost::OPEN, Cost::BLOCKED]);
/// # Ok::<(), throng_nav::NavError>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Movement {
    /// By painted cost. No cell is painted 0.
    costs: [u8; 256],
    altitude: f32,
}

impl Default for Movement {
    /// Every cost as it is painted.
    fn default() -> Self {
        Self { costs: std::array::from_fn(|painted| painted.max(1) as u8), altitude: 0.0 }
    }
}

impl Movement {
    /// All ground and all walls cost the same. The edge of the map stays a wall.
    pub fn uniform(cost: Cost) -> Self {
        Cost::all().fold(Self::default(), |movement, painted| movement.with_cost(painted, cost))
    }

    /// Sets what a cell costs whose paint, or dearest obstacle, is `painted`.
    #[must_use]
    pub fn with_cost(mut self, painted: Cost, cost: Cost) -> Self {
        self.costs[usize::from(painted.0)] = cost.0;
        self
    }

    /// Sets how far above the ground it is [placed in the world](crate::Terrain::position_3d). Metres, default 0.
    /// On terrain that is made of a heightfield, a movement that passes walls counts from the lowest ground of all.
    #[must_use]
    pub fn with_altitude(self, altitude: f32) -> Self {
        Self { altitude, ..self }
    }

    /// What a cell costs that is `painted` so.
    #[inline]
    pub fn cost(&self, painted: Cost) -> Cost {
        Cost(self.costs[usize::from(painted.0)])
    }

    /// Each painted cost that it changes, and what that becomes.
    pub fn changes(&self) -> impl Iterator<Item = (Cost, Cost)> {
        Cost::all().map(|painted| (painted, self.cost(painted))).filter(|(painted, cost)| painted != cost)
    }

    /// Its height above the ground, in metres.
    pub fn altitude(&self) -> f32 {
        self.altitude
    }

    /// Whether it passes walls, and so needs no ground.
    pub(crate) fn flies(&self) -> bool {
        !self.cost(Cost::BLOCKED).is_blocked()
    }

    pub(crate) fn validate(&self) -> Result<(), NavError> {
        NavError::check_range("a movement's altitude", self.altitude, -1e6, 1e6)
    }

    pub(crate) fn add_to(&self, hash: StableHash) -> StableHash {
        hash.bytes(&self.costs)
    }
}

impl std::fmt::Debug for Movement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Movement")
            .field("changes", &Vec::from_iter(self.changes()))
            .field("altitude", &self.altitude)
            .finish()
    }
}
