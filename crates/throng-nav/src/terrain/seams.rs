//! Positions on the sheets of a heightfield: which of them are the same ground, and how they lie to each other.
//!
//! On other terrain each of these gives back what it is given, unless that is for a flyer and lies on a floor.

use std::borrow::Cow;

use glam::Vec2;

use super::Terrain;
use crate::sheets::Sheets;
use crate::{Goal, Location, Shape};

impl Terrain {
    /// Whether it has more than one [sheet](Self::sheets).
    #[inline]
    pub fn has_sheets(&self) -> bool {
        self.several().is_some()
    }

    #[inline]
    pub(crate) fn several(&self) -> Option<&Sheets> {
        self.baked().filter(|sheets| sheets.count > 1)
    }

    /// The index of the [sheet](Self::sheets) that a position lies on.
    #[inline]
    pub fn sheet_at(&self, position: Vec2) -> usize {
        self.several().map_or(0, |sheets| sheets.sheet_of(self.cell_at(position)).into())
    }

    /// The position at which one who has stepped to `position` goes on. A sheet repeats some metres of the ground that
    /// adjoins it, and this leads from such a copy to the same place on the sheet that it belongs to. Movement code of your
    /// own calls it after each step. For a movement that passes walls, all ground belongs to the first sheet, and a
    /// [floor](crate::Floor) to the ground that it lies over.
    #[inline]
    pub fn home(&self, position: Vec2) -> Vec2 {
        let Some(sheets) = self.several() else { return self.overflown(position) };
        let cell = self.cell_at(position);
        match sheets.is_copy(cell).then(|| sheets.index_at(cell)).flatten() {
            _ if self.flies => self.moved_to(sheets, 0, position),
            Some(span) => self.moved_to(sheets, sheets.owners[span], position),
            None => position,
        }
    }

    /// The position on the sheet of `from` that lies over or under `to`. It tells the way and the distance as seen from above.
    #[inline]
    pub fn beside(&self, from: Vec2, to: Vec2) -> Vec2 {
        self.several()
            .map_or_else(|| self.overflown(to), |sheets| self.moved_to(sheets, sheets.sheet_of(self.cell_at(from)), to))
    }

    /// The same if that is the very ground of `to`, so that a line to it can be tested against the walls.
    #[inline]
    pub fn on_sheet_of(&self, from: Vec2, to: Vec2) -> Option<Vec2> {
        let Some(sheets) = self.several() else { return Some(self.overflown(to)) };
        let (sheet, cell) = (sheets.sheet_of(self.cell_at(from)), self.cell_at(to));
        (self.flies || sheets.sheet_of(cell) == sheet || sheets.is_also_on(sheet, cell))
            .then(|| self.moved_to(sheets, sheet, to))
    }

    /// Where a disc ends up that goes straight to a place on the sheet of `from`, over any seams on the way.
    ///
    /// # Errors
    /// If it touches a wall, as in [`cast`](Self::cast). It gives the metres that it got.
    #[inline]
    pub fn walk(&self, mut from: Vec2, mut to: Vec2, radius: f32) -> Result<Vec2, f32> {
        let mut gone = 0.0;
        while let Some(wall) = self.cast(from, to, radius) {
            // What it has touched may be only the end of what this sheet repeats.
            let short = wall.distance - self.cell_size() / 2.0;
            let here = from.move_towards(to, short);
            if short < self.cell_size() / 2.0 || !self.is_copy(self.cell_at(here)) {
                return Err(gone + wall.distance);
            }
            (from, to, gone) = (self.home(here), self.home(here) + (to - here), gone + short);
        }
        Ok(to)
    }

    /// The positions on other sheets at which a body at `position` is in the way of those who walk there.
    #[inline]
    pub fn copies(&self, position: Vec2) -> impl Iterator<Item = Vec2> {
        let cell = self.cell_at(position);
        self.several().filter(|sheets| !self.flies && sheets.is_shared(cell)).into_iter().flat_map(move |sheets| {
            let close = sheets.twins(cell).filter(|&twin| sheets.is_close(twin));
            close.map(move |twin| self.moved_to(sheets, sheets.sheet_of(twin), position))
        })
    }

    /// All other positions that are the same ground.
    pub fn twins(&self, position: Vec2) -> impl Iterator<Item = Vec2> {
        self.several().into_iter().flat_map(move |sheets| {
            sheets.twins(self.cell_at(position)).map(move |twin| self.moved_to(sheets, sheets.sheet_of(twin), position))
        })
    }

    #[inline]
    fn overflown(&self, position: Vec2) -> Vec2 {
        if self.flies { self.relief.overflown(position) } else { position }
    }

    /// Rounding never takes it into another cell.
    #[inline]
    pub(super) fn moved_to(&self, sheets: &Sheets, sheet: u8, position: Vec2) -> Vec2 {
        let cell = self.cell_at(position);
        let (from, wanted) = (sheets.sheet_of(cell), sheets.on(sheet, cell));
        if from == sheet {
            return position;
        }
        let moved = position + sheets.shift(from, sheet);
        let nudged = [0.0, 1.0 / 256.0, 1.0 / 8.0].map(|share| moved.x + (self.center(wanted).x - moved.x) * share);
        let within = nudged.into_iter().map(|x| Vec2::new(x, moved.y)).find(|&at| self.cell_at(at) == wanted);
        within.unwrap_or(moved)
    }

    /// The same shape where this terrain's movement meets it. Only for one that passes walls can that be elsewhere.
    pub fn shape_at_home<'a>(&self, shape: &'a Shape) -> Cow<'a, Shape> {
        let middle =
            (self.flies && self.has_floors()).then(|| shape.bounds(&self.layout)).map(|(min, max)| min.midpoint(max));
        match middle.map(|middle| self.home(middle) - middle).filter(|&offset| offset != Vec2::ZERO) {
            Some(offset) => Cow::Owned(shape.moved(&self.layout, offset)),
            None => Cow::Borrowed(shape),
        }
    }

    /// The goals with each point and each shape at its home.
    pub fn goals_at_home<'a>(&self, goals: &'a [Goal]) -> Cow<'a, [Goal]> {
        let place = |goal: &Goal| match &goal.place {
            Location::Point(point) => Location::Point(self.home(*point)),
            Location::Area(shape) => Location::Area(self.shape_at_home(shape).into_owned()),
        };
        match self.has_sheets() || self.flies && self.has_floors() {
            true => goals.iter().map(|goal| Goal { place: place(goal), ..*goal }).collect(),
            false => Cow::Borrowed(goals),
        }
    }
}
