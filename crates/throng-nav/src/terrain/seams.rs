//! Positions on the sheets of a heightfield: which of them are the same ground, and how they lie to each other.
//!
//! On other terrain each of these gives back what it is given.

use std::borrow::Cow;

use glam::Vec2;

use super::Terrain;
use crate::sheets::Sheets;
use crate::{Goal, Location};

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
    /// own calls it after each step. For a movement that passes walls, all ground belongs to the first sheet.
    #[inline]
    pub fn home(&self, position: Vec2) -> Vec2 {
        let Some(sheets) = self.several() else { return position };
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
        self.several().map_or(to, |sheets| self.moved_to(sheets, sheets.sheet_of(self.cell_at(from)), to))
    }

    /// The same if that is the very ground of `to`, so that a line to it can be tested against the walls.
    #[inline]
    pub fn on_sheet_of(&self, from: Vec2, to: Vec2) -> Option<Vec2> {
        let Some(sheets) = self.several() else { return Some(to) };
        let (sheet, cell) = (sheets.sheet_of(self.cell_at(from)), self.cell_at(to));
        (self.flies || sheets.sheet_of(cell) == sheet || sheets.is_also_on(sheet, cell))
            .then(|| self.moved_to(sheets, sheet, to))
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

    /// The goals with each point at its home, and for a flyer each area too.
    pub(crate) fn goals_at_home<'a>(&self, goals: &'a [Goal]) -> Cow<'a, [Goal]> {
        let Some(sheets) = self.several() else { return Cow::Borrowed(goals) };
        let place = |goal: &Goal| match &goal.place {
            Location::Point(point) => Location::Point(self.home(*point)),
            Location::Area(shape) if self.flies => {
                let sheet = sheets.sheet_of(self.cell_at(goal.center(&self.layout)));
                Location::Area(shape.moved(&self.layout, sheets.shift(sheet, 0)))
            }
            area => area.clone(),
        };
        goals.iter().map(|goal| Goal { place: place(goal), ..*goal }).collect()
    }
}
