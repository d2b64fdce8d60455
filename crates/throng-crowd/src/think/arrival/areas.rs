//! The arrival areas of one destination, to be found by goal or by place however many they are.

use glam::{IVec2, Vec2};
use rustc_hash::{FxBuildHasher, FxHashMap};
use throng_nav::Terrain;

use super::area::ArrivalArea;

/// So many are simply gone through.
const FEW: usize = 4;
/// An area that reaches over more squares than this along a side is in no square, and is tried for every place.
const WIDEST: i32 = 6;

/// An area stays listed in a square that it has left. So what is listed is no state, and each is tested again.
#[derive(Clone, Debug, Default)]
pub(crate) struct Areas {
    all: Vec<ArrivalArea>,
    /// The goal and the number of each, sorted.
    by_goal: Vec<(u32, usize)>,
    /// The side of a square; zero until one is listed.
    side: f32,
    squares: FxHashMap<IVec2, Vec<usize>>,
    wide: Vec<usize>,
}

impl std::ops::Deref for Areas {
    type Target = [ArrivalArea];

    #[inline]
    fn deref(&self) -> &[ArrivalArea] {
        &self.all
    }
}

/// One whose bounds or map are changed has to be [listed](Areas::list) anew.
impl std::ops::DerefMut for Areas {
    fn deref_mut(&mut self) -> &mut [ArrivalArea] {
        &mut self.all
    }
}

impl FromIterator<ArrivalArea> for Areas {
    fn from_iter<I: IntoIterator<Item = ArrivalArea>>(areas: I) -> Self {
        let mut all = Self::default();
        areas.into_iter().for_each(|area| all.push(area));
        all
    }
}

impl Areas {
    pub(crate) fn none() -> &'static Self {
        static NONE: Areas = Areas {
            all: Vec::new(),
            by_goal: Vec::new(),
            side: 0.0,
            squares: FxHashMap::with_hasher(FxBuildHasher),
            wide: Vec::new(),
        };
        &NONE
    }

    pub(crate) fn clear(&mut self) {
        *self = Self::default();
    }

    pub(crate) fn push(&mut self, area: ArrivalArea) {
        let (number, place) = (self.all.len(), self.by_goal.partition_point(|entry| entry.0 <= area.goal));
        self.by_goal.insert(place, (area.goal, number));
        self.all.push(area);
        (if number == FEW { 0 } else { number }..=number).for_each(|number| self.list(number));
    }

    /// Enters an area in the squares that it now covers.
    pub(crate) fn list(&mut self, number: usize) {
        let extent = self.all[number].extent();
        if self.all.len() <= FEW || extent.is_empty() || self.wide.contains(&number) {
            return;
        }
        if self.side == 0.0 {
            self.side = (extent.max - extent.min).max_element().max(f32::MIN_POSITIVE);
        }
        let [min, max] = [extent.min, extent.max].map(|corner| self.square(corner));
        if max.saturating_sub(min).max_element() >= WIDEST || !(extent.min.is_finite() && extent.max.is_finite()) {
            self.squares.values_mut().for_each(|listed| listed.retain(|&other| other != number));
            return self.wide.push(number);
        }
        for square in (min.y..=max.y).flat_map(|y| (min.x..=max.x).map(move |x| IVec2::new(x, y))) {
            let listed = self.squares.entry(square).or_default();
            listed.extend((!listed.contains(&number)).then_some(number));
        }
    }

    #[inline]
    fn square(&self, position: Vec2) -> IVec2 {
        (position / self.side).floor().as_ivec2()
    }

    /// The numbers of those that may reach a place, each once and in no fixed order.
    #[inline]
    pub(crate) fn near(&self, place: Vec2) -> impl Iterator<Item = usize> {
        let (few, listed) = if self.all.len() <= FEW {
            (0..self.all.len(), None)
        } else {
            (0..0, self.squares.get(&self.square(place)))
        };
        few.chain(listed.into_iter().flatten().chain(&self.wide).copied())
    }

    /// The number of the area of an agent at `position`. A goal has one, and a fallback one for each side.
    #[inline]
    pub(crate) fn serving(&self, goal: u32, is_fallback: bool, position: Vec2, terrain: &Terrain) -> Option<usize> {
        let rest = self.by_goal[self.by_goal.partition_point(|entry| entry.0 < goal)..].iter();
        let mut numbers = rest.take_while(|entry| entry.0 == goal).map(|entry| entry.1);
        numbers.find(|&number| self.all[number].serves(is_fallback, position, terrain))
    }

    /// A few, among which is the one that ranks a place best.
    #[inline]
    pub(crate) fn at(&self, terrain: &Terrain, place: Vec2) -> &[ArrivalArea] {
        if self.all.len() <= FEW {
            return &self.all;
        }
        let covering = |at: Vec2| self.near(at).filter(move |&number| self.all[number].extent().contains(at));
        let near = terrain.twins(place).chain([place]).flat_map(covering);
        let ranked = near.filter_map(|number| Some((self.all[number].map.rank(terrain, place)?, number)));
        ranked
            .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
            .map_or(&[], |(_, number)| &self.all[number..=number])
    }
}
