//! Between the places and heights of a file and positions on the grid, where ground overlaps.

use throng_nav::{Plane, Shape, Terrain, Vec2};

use crate::ScenarioMap;
use crate::error::Result;

/// A shape's ground is looked at in this many places each way.
const SAMPLES: u8 = 6;

/// The floors of a map, before it is painted.
pub(super) struct Floors(Terrain);

impl Floors {
    /// `None` if no ground overlaps.
    pub(super) fn of(map: &ScenarioMap) -> Result<Option<Self>> {
        Ok(match map.baked() {
            Some(baked) => Some(baked.ground()?).filter(Terrain::has_sheets).map(Self),
            // A map that is not valid is refused with its line when it is set up.
            None => (!map.floors.is_empty()).then(|| map.terrain().ok()).flatten().map(Self),
        })
    }

    /// Floors that were laid by hand have their own place on the grid, which a point without a height means.
    pub(super) fn point(&self, place: Vec2, height: Option<f32>) -> Vec2 {
        let is_in_world = height.is_some() || self.0.has_sheets();
        self.0.ground_at(place, height).filter(|_| is_in_world).unwrap_or(place)
    }

    pub(super) fn shape(&self, shape: &Shape, height: Option<f32>) -> Shape {
        if height.is_some() || self.0.has_sheets() { self.0.shape_at(shape, height) } else { shape.clone() }
    }

    /// The place and the height that read back as `position` of a mesh.
    pub(super) fn written_point(&self, position: Vec2) -> (Vec2, Option<f32>) {
        let place = self.0.plan_position(position);
        let is_plain = self.0.cell_at(self.point(place, None)) == self.0.cell_at(self.0.home(position));
        (place, (!is_plain).then(|| rounded(self.height(position))))
    }

    /// The same for a shape. `None` if no height means its sheet.
    pub(super) fn written_shape(&self, shape: &Shape) -> Option<(Shape, Option<f32>)> {
        let middle_of = |shape: &Shape| {
            let (min, max) = shape.bounds(self.0.layout());
            min.midpoint(max)
        };
        let middle = middle_of(shape);
        let flat = shape.moved(self.0.layout(), -self.0.shift_at(middle));
        let heights = self.samples(shape).filter(|&at| self.0.is_free(at)).map(|at| Some(rounded(self.height(at))));
        let reads_back =
            |&height: &Option<f32>| self.0.sheet_at(middle_of(&self.shape(&flat, height))) == self.0.sheet_at(middle);
        [None].into_iter().chain(heights).find(reads_back).map(|height| (flat.clone(), height))
    }

    /// Some places in a shape, its middle first.
    fn samples<'a>(&'a self, shape: &'a Shape) -> impl Iterator<Item = Vec2> + 'a {
        let (layout, share) = (self.0.layout(), |index: u8| (f32::from(index) + 0.5) / f32::from(SAMPLES));
        let (min, max) = shape.bounds(layout);
        let all = (0..SAMPLES).flat_map(move |y| (0..SAMPLES).map(move |x| Vec2::new(share(x), share(y))));
        [Vec2::splat(0.5)].into_iter().chain(all).map(move |at| shape.nearest_point(layout, min + (max - min) * at))
    }

    fn height(&self, position: Vec2) -> f32 {
        self.0.position_3d(position, Plane::XY).z
    }
}

fn rounded(height: f32) -> f32 {
    (height * 100.0).round() / 100.0 + 0.0
}
