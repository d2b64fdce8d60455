//! A terrain's floors and heights, and positions in three dimensions.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::Terrain;
use crate::relief::Relief;
use crate::sheets::NO_SHEET;
use crate::{CellRect, Floor, HeightMap, NavError, Plane, Shape};

impl Terrain {
    /// Replaces the floors. Where two overlap on the grid, the later counts. Ground on none stays where it is.
    ///
    /// # Errors
    /// If one is empty, or holds a number that is out of range, or the terrain is made of a heightfield.
    pub fn set_floors(&mut self, floors: impl IntoIterator<Item = Floor>) -> Result<(), NavError> {
        let floors = Vec::from_iter(floors);
        floors.iter().try_for_each(|floor| self.require_unbaked().and(floor.validate()))?;
        let relief = self.relief.with_floors(floors, &self.layout, self.bounds());
        let stacked = relief
            .stacked
            .iter()
            .chain(&self.relief.stacked)
            .flatten()
            .filter(|_| relief.stacked != self.relief.stacked);
        let changed = stacked.fold(CellRect::default(), |all, &cells| all.union(cells));
        self.set_relief(relief);
        self.map_for_flyers(changed.intersection(self.costs.bounds()));
        Ok(())
    }

    /// The floors.
    pub fn floors(&self) -> &[Floor] {
        &self.relief.floors
    }

    /// Replaces the height map, or with `None` makes the ground level.
    ///
    /// # Errors
    /// If one is given for unbounded terrain, or for one that is made of a heightfield.
    pub fn set_height_map(&mut self, heights: Option<HeightMap>) -> Result<(), NavError> {
        heights.iter().try_for_each(|_| self.require_sized("height maps").and(self.require_unbaked()))?;
        let size = (self.costs.bounds().max.center() - 0.5) * self.cell_size();
        let heights = heights.map(|heights| (Arc::new(heights), self.layout.origin(), size));
        self.set_relief(Relief { heights, ..Relief::clone(&self.relief) });
        Ok(())
    }

    /// The height map.
    pub fn height_map(&self) -> Option<&HeightMap> {
        self.relief.heights.as_ref().map(|(heights, ..)| &**heights)
    }

    /// Where a position lies in the world, by its floor and the height map, or by the heightfield. The terrain
    /// [for a movement](Self::for_movement) adds its altitude.
    #[inline]
    pub fn position_3d(&self, position: Vec2, plane: Plane) -> Vec3 {
        let ground = match (self.baked(), self.flies) {
            (None, false) => return self.relief.lift(position, self.altitude, plane),
            (None, true) => return self.relief.lift_flyer(position, self.altitude, plane),
            (Some(sheets), false) => sheets.height_at(self.layout.to_grid(position)),
            (Some(sheets), true) => sheets.datum,
        };
        plane.lift(self.plan_position(position), ground + self.altitude)
    }

    /// The same as seen from above.
    #[inline]
    pub fn plan_position(&self, position: Vec2) -> Vec2 {
        match self.baked() {
            Some(sheets) => self.moved_to(sheets, 0, position),
            None => self.relief.floor_at(position).map_or(position, |floor| position + floor.offset),
        }
    }

    /// The positions that lie over or under `position` on each sheet or floor, itself first, whether or not they have ground.
    pub fn stack(&self, position: Vec2) -> impl Iterator<Item = Vec2> {
        let sheets = self
            .several()
            .into_iter()
            .flat_map(move |sheets| (0..sheets.count).map(move |sheet| self.moved_to(sheets, sheet, position)));
        let (floors, place) = (&self.relief.floors, self.plan_position(position));
        let offsets = floors.iter().map(|floor| floor.offset).chain(floors.first().map(|_| Vec2::ZERO));
        std::iter::once(position)
            .chain(sheets.chain(offsets.map(move |offset| place - offset)).filter(move |&at| at != position))
    }

    /// The position on the map that lies straight above or below a point of the world, on the floor that is nearest to
    /// it. `None` if there is none.
    pub fn position_2d(&self, point: Vec3, plane: Plane) -> Option<Vec2> {
        let away = |position: &Vec2| self.position_3d(*position, plane).distance(point);
        self.grounds_at(plane.project(point)).min_by(|a, b| away(a).total_cmp(&away(b)))
    }

    /// The position of the ground at a place of the world as seen from above: that nearest to `height`, or else the lowest.
    /// `None` if there is none.
    pub fn ground_at(&self, place: Vec2, height: Option<f32>) -> Option<Vec2> {
        let rank = |position: &Vec2| {
            let own = self.position_3d(*position, Plane::XY).z - self.altitude;
            height.map_or(own, |height| (own - height).abs())
        };
        self.grounds_at(place).min_by(|a, b| rank(a).total_cmp(&rank(b)))
    }

    /// The same for a shape. It goes to the one sheet or floor that has most of the ground that is meant, and covers
    /// whatever ground that has within it.
    pub fn shape_at(&self, shape: &Shape, height: Option<f32>) -> Shape {
        /// Its ground is looked at in this many places each way.
        const SAMPLES: u8 = 24;
        /// Of that, all counts which is within this many metres of being the nearest to `height`.
        const ABOUT: f32 = 1.0;
        let ((min, max), share) =
            (shape.bounds(&self.layout), |index: u8| (f32::from(index) + 0.5) / f32::from(SAMPLES));
        let shares = (0..SAMPLES).flat_map(|y| (0..SAMPLES).map(move |x| Vec2::new(share(x), share(y))));
        let places = shares.map(|share| shape.nearest_point(&self.layout, min + (max - min) * share));
        let miss = |at: Vec2| height.map_or(0.0, |height| (self.position_3d(at, Plane::XY).z - height).abs());
        let meant = Vec::from_iter(places.filter_map(|place| self.ground_at(place, height)).map(|at| (at, miss(at))));
        let least = meant.iter().map(|&(_, miss)| miss).fold(f32::INFINITY, f32::min);
        let mut votes = Vec::<(Vec2, u32)>::new();
        for &(position, _) in meant.iter().filter(|&&(_, miss)| miss <= least + ABOUT) {
            for shift in self.twins(position).chain([position]).map(|position| self.shift_at(position)) {
                match votes.iter_mut().find(|vote| vote.0 == shift) {
                    Some(vote) => vote.1 += 1,
                    None => votes.push((shift, 1)),
                }
            }
        }
        votes.sort_by(|a, b| b.1.cmp(&a.1).then(a.0.x.total_cmp(&b.0.x)));
        shape.moved(&self.layout, votes.first().map_or(Vec2::ZERO, |vote| vote.0))
    }

    /// What takes a place of the world, as seen from above, to the sheet or the floor that `position` lies on.
    #[inline]
    pub fn shift_at(&self, position: Vec2) -> Vec2 {
        match self.several() {
            Some(sheets) => sheets.shift(0, sheets.sheet_of(self.cell_at(position))),
            None => self.relief.floor_at(position).map_or(Vec2::ZERO, |floor| Vec2::ZERO - floor.offset),
        }
    }

    /// The positions of all the ground at a place of the world as seen from above.
    pub fn grounds_at(&self, place: Vec2) -> impl Iterator<Item = Vec2> {
        let is_on_map = |at: &Vec2| self.costs.bounds().contains(self.cell_at(*at));
        let by_hand = self.baked().is_none().then(|| self.relief.positions_under(place).filter(is_on_map));
        let baked = self.baked().into_iter().flat_map(move |sheets| {
            let column = self.cell_at(place);
            let owners = match self.flies {
                true if sheets.rect(0).contains(column) => &[0],
                _ => &sheets.owners[sheets.field.range(column)],
            };
            owners.iter().filter(|&&owner| owner != NO_SHEET).map(move |&owner| self.moved_to(sheets, owner, place))
        });
        by_hand.into_iter().flatten().chain(baked)
    }

    fn require_unbaked(&self) -> Result<(), NavError> {
        self.baked().map_or(Ok(()), |_| {
            Err(NavError::BadHeightfield("terrain that is made of one has its own floors and heights"))
        })
    }

    fn set_relief(&mut self, relief: Relief) {
        let relief = Arc::new(relief);
        self.views_mut().iter_mut().for_each(|view| view.terrain.relief = relief.clone());
        self.relief = relief;
    }
}
