//! The line that a queue stands along. Places on it are in metres back from its head.

use glam::Vec2;
use throng_nav::Terrain;

#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    corners: &'a [Vec2],
    /// Where a wall ends it.
    end: f32,
    pub(crate) terrain: &'a Terrain,
}

impl<'a> Line<'a> {
    /// It goes on straight past its last corner, if need be for `wanted` metres in all. `None` if it has no length.
    pub(crate) fn new(corners: &'a [Vec2], wanted: f32, radius: f32, terrain: &'a Terrain) -> Option<Self> {
        let endless = Self { corners, end: f32::MAX, terrain };
        let (start, _, direction, length) = endless.stretches().last()?;
        let (last, beyond) = (corners[corners.len() - 1], (wanted - start - length).max(0.0));
        let wall = terrain.walk(last, last + direction * beyond, radius).err();
        Some(Self { end: wall.map_or(f32::MAX, |wall| start + length + wall), ..endless })
    }

    /// Where each starts, on the line and on the ground, with its direction and its length.
    fn stretches(self) -> impl Iterator<Item = (f32, Vec2, Vec2, f32)> + Clone {
        let pairs = self.corners.windows(2).map(move |pair| [pair[0], self.terrain.beside(pair[0], pair[1])]);
        pairs.filter(|pair| pair[0] != pair[1]).scan(0.0, |start, pair| {
            let length = pair[0].distance(pair[1]);
            Some((std::mem::replace(start, *start + length), pair[0], (pair[1] - pair[0]) / length, length))
        })
    }

    /// The ground at a place, and the direction toward the head there.
    pub(crate) fn at(self, back: f32) -> (Vec2, Vec2) {
        let back = back.clamp(0.0, self.end);
        let (start, from, direction, _) =
            self.stretches().take_while(|stretch| stretch.0 <= back).last().expect("a line has some length");
        let place = from + direction * (back - start);
        let ground = self.terrain.has_sheets().then(|| self.terrain.walk(from, place, 0.0).ok()).flatten();
        (self.terrain.home(ground.unwrap_or(place)), -direction)
    }

    /// How far a place lies beyond the wall that ends the line.
    pub(crate) fn overflow(self, back: f32) -> f32 {
        (back - self.end).max(0.0)
    }

    /// The last corner before a place, or the head.
    pub(crate) fn corner_before(self, back: f32) -> f32 {
        self.stretches().map(|stretch| stretch.0).take_while(|&start| start < back).last().unwrap_or(0.0)
    }

    /// The place that is nearest to `position`, on the stretch of `last` or the next toward the head.
    pub(crate) fn locate(self, position: Vec2, last: f32) -> f32 {
        let (count, own) =
            (self.stretches().count(), self.stretches().filter(|stretch| stretch.0 < last).count().max(1));
        let near = (1..).zip(self.stretches()).skip(own.saturating_sub(2)).take(own.min(2));
        let places = near.map(|(number, (start, from, direction, length))| {
            let position = self.terrain.beside(from, position);
            let along = (position - from).dot(direction).clamp(0.0, if number == count { f32::MAX } else { length });
            ((from + direction * along).distance(position), start + along)
        });
        places.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(last, |(_, back)| back)
    }

    /// Points from the head to `back`, no more than `step` apart.
    pub(crate) fn points(self, back: f32, step: f32) -> impl Iterator<Item = Vec2> {
        (0..=(back.min(self.end) / step) as u32).map(move |number| self.at(number as f32 * step).0)
    }
}
