//! Drawing in metres.

use throng_nav::{Cell, CellRect, Goal, Location, Terrain, Vec2};

use super::Picture;
use super::palette::{self, Color};
use crate::{Coordinates, Simulation};

/// A small map is enlarged to about this many pixels along its longer side.
const USUAL_SIDE: f32 = 1280.0;
/// A large one is shrunk to this many.
const LARGEST_SIDE: f32 = 2048.0;

/// The ground that a picture shows, and at what scale.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    min: Vec2,
    pub(super) pixels_a_metre: f32,
    pub(super) width: usize,
    pub(super) height: usize,
}

impl Frame {
    /// All of a sized map; on an unbounded one, the ground round `points`.
    pub(super) fn new(terrain: &Terrain, points: impl Iterator<Item = Vec2>) -> Self {
        let cells = terrain.bounds().unwrap_or_else(|| {
            let cells = points.map(|point| CellRect::of(terrain.cell_at(point))).reduce(CellRect::union);
            let cells = cells.unwrap_or(CellRect::of(Cell::default()));
            cells.grown(16.max(cells.width().max(cells.height()) as i32 / 10))
        });
        let size = Vec2::new(cells.width() as f32, cells.height() as f32);
        let longest = size.max_element();
        // A whole number of pixels a cell keeps cells even.
        let pixels_a_cell = (USUAL_SIDE / longest).round().max(1.0).min(LARGEST_SIDE / longest);
        let pixels = (size * pixels_a_cell).round().max(Vec2::ONE);
        Self {
            min: terrain.center(cells.min) - terrain.cell_size() / 2.0,
            pixels_a_metre: pixels_a_cell / terrain.cell_size(),
            width: pixels.x as usize,
            height: pixels.y as usize,
        }
    }

    /// The frame for a run: on an unbounded map, round its agents and their present goals.
    pub(super) fn of_run(simulation: &Simulation) -> Self {
        let (crowd, terrain) = (simulation.crowd(), simulation.crowd().terrain());
        let goals = goals_of(simulation).map(|goal| goal.center(terrain.layout()));
        Self::new(terrain, crowd.agents().map(|agent| agent.position).chain(goals))
    }

    pub(super) fn to_pixels(self, position: Vec2) -> Vec2 {
        (position - self.min) * self.pixels_a_metre
    }

    /// The centre of each pixel in metres, row by row.
    pub(super) fn positions(self) -> impl Iterator<Item = Vec2> {
        let center = move |x: usize, y: usize| self.min + (Vec2::new(x as f32, y as f32) + 0.5) / self.pixels_a_metre;
        (0..self.height).flat_map(move |y| (0..self.width).map(move |x| center(x, y)))
    }

    /// The index of the pixel that holds `position`.
    pub(super) fn index(self, position: Vec2) -> Option<usize> {
        let at = self.to_pixels(position);
        let (x, y) = (at.x as usize, at.y as usize);
        (at.min_element() >= 0.0 && x < self.width && y < self.height).then(|| y * self.width + x)
    }

    /// Positions from `from` to `to` that lie no more than a pixel apart.
    pub(super) fn along(self, from: Vec2, to: Vec2) -> impl Iterator<Item = Vec2> {
        let steps = (from.distance(to) * self.pixels_a_metre).ceil().clamp(1.0, 4.0 * LARGEST_SIDE) as u32;
        (1..=steps).map(move |step| from.lerp(to, step as f32 / steps as f32))
    }
}

pub(super) fn goals_of(simulation: &Simulation) -> impl Iterator<Item = &Goal> {
    simulation.crowd().squads().filter_map(|squad| simulation.orders(squad).ok()).flat_map(|orders| &orders.goals)
}

pub(super) struct Canvas<'a> {
    frame: Frame,
    terrain: &'a Terrain,
    picture: Picture,
}

impl<'a> Canvas<'a> {
    /// Starts with the terrain.
    pub(super) fn new(frame: Frame, terrain: &'a Terrain) -> Self {
        let pixels = frame.positions().map(|at| palette::of_cost(terrain.cost(terrain.cell_at(at)))).collect();
        Self { frame, terrain, picture: Picture { width: frame.width, pixels } }
    }

    /// The picture, the right way up.
    pub(super) fn finish(mut self, coordinates: &Coordinates) -> Picture {
        if coordinates.is_y_up() {
            self.picture.pixels = self.picture.pixels.rchunks(self.frame.width).flatten().copied().collect();
        }
        self.picture
    }

    /// Lays over each pixel that is no wall what `tint` gives for its index and position: a colour and its share.
    pub(super) fn tint(&mut self, mut tint: impl FnMut(usize, Vec2) -> Option<(Color, f32)>) {
        for (index, (pixel, at)) in self.picture.pixels.iter_mut().zip(self.frame.positions()).enumerate() {
            if let Some((color, share)) = tint(index, at).filter(|_| *pixel != palette::WALL) {
                *pixel = palette::blend(*pixel, color, share);
            }
        }
    }

    /// A disc with a smooth edge, whose `radius` is in pixels.
    pub(super) fn disc(&mut self, center: Vec2, radius: f32, color: Color) {
        self.cover(center, radius, color, |distance| radius + 0.5 - distance);
    }

    /// A line through `points`, whose `width` is in pixels.
    pub(super) fn line(&mut self, points: &[Vec2], width: f32, color: Color) {
        let frame = self.frame;
        points
            .windows(2)
            .flat_map(|pair| frame.along(pair[0], pair[1]))
            .for_each(|at| self.disc(at, width / 2.0, color));
    }

    /// A ring round a point, or a tint over an area.
    pub(super) fn goal(&mut self, goal: &Goal) {
        const RING: f32 = 7.0;
        let (layout, frame) = (*self.terrain.layout(), self.frame);
        let Location::Area(shape) = &goal.place else {
            return self
                .cover(goal.center(&layout), RING + 2.0, palette::GOAL, |distance| 2.0 - (distance - RING).abs());
        };
        let (min, max) = shape.bounds(&layout);
        self.for_pixels(frame.to_pixels(min), frame.to_pixels(max), |pixel, at| {
            if *pixel != palette::WALL && shape.contains(&layout, frame.min + at / frame.pixels_a_metre) {
                *pixel = palette::blend(*pixel, palette::GOAL, 0.25);
            }
        });
    }

    fn cover(&mut self, center: Vec2, reach: f32, color: Color, share_at: impl Fn(f32) -> f32) {
        let center = self.frame.to_pixels(center);
        self.for_pixels(center - reach - 0.5, center + reach + 0.5, |pixel, at| {
            *pixel = palette::blend(*pixel, color, share_at(at.distance(center)));
        });
    }

    fn for_pixels(&mut self, min: Vec2, max: Vec2, mut draw: impl FnMut(&mut Color, Vec2)) {
        for y in min.y as usize..(max.y.ceil() as usize).min(self.frame.height) {
            for x in min.x as usize..(max.x.ceil() as usize).min(self.frame.width) {
                draw(&mut self.picture.pixels[y * self.frame.width + x], Vec2::new(x as f32, y as f32) + 0.5);
            }
        }
    }
}
