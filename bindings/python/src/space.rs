//! Between the user's points, which are in the world and in the map's own coordinates, and the crowd's positions.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use throng::io::{Coordinates, Simulation};
use throng::nav::{Plane, Shape, Terrain, Vec2};

use crate::error::{Error, Result};

/// x, y and a height, which is NaN if there is none.
pub(crate) type Point = [f64; 3];
/// Its key in a scenario file, its numbers and its height.
pub(crate) type ShapeSpec = (String, Vec<f64>, Option<f32>);

/// A copy of a flat array of points, which Python's other threads cannot change while it is in use.
pub(crate) fn points(flat: &PyReadonlyArray1<'_, f64>) -> PyResult<Vec<Point>> {
    Ok(flat.as_slice()?.as_chunks().0.to_vec())
}

#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub(crate) coordinates: &'a Coordinates,
    pub(crate) terrain: &'a Terrain,
}

impl<'a> Space<'a> {
    pub(crate) fn of(simulation: &'a Simulation) -> Self {
        Self { coordinates: simulation.coordinates(), terrain: simulation.crowd().terrain() }
    }

    /// Whether the map's axes are the crowd's.
    pub(crate) fn has_same_axes(self) -> bool {
        [Vec2::X, Vec2::Y].map(|axis| self.coordinates.vector_to_file(axis)) == [[1.0, 0.0], [0.0, 1.0]]
    }

    /// Whether an `f32` holds each of the crowd's positions in the map's coordinates too.
    pub(crate) fn is_exact(self) -> bool {
        self.is_aligned() && self.coordinates.to_file(Vec2::ZERO) == [0.0; 2]
    }

    fn is_aligned(self) -> bool {
        self.coordinates.vector_to_file(Vec2::X).contains(&0.0)
    }

    pub(crate) fn is_y_up(self) -> bool {
        let [[a, b], [c, d]] = [Vec2::X, Vec2::Y].map(|axis| self.coordinates.vector_to_file(axis));
        self.coordinates.is_y_up() || a * d < b * c
    }

    pub(crate) fn vector(self, [x, y, _]: Point) -> Vec2 {
        self.coordinates.vector_to_crowd([x, y])
    }

    pub(crate) fn direction(self, direction: Option<[f64; 2]>) -> Option<Vec2> {
        direction.map(|direction| self.coordinates.vector_to_crowd(direction))
    }

    /// The ground nearest to the point's height, or else the lowest.
    pub(crate) fn position(self, [x, y, height]: Point) -> Result<Vec2> {
        let place = self.coordinates.to_crowd([x, y]);
        match self.ground(place, height) {
            // Further floors lie beside the first on the grid.
            None if self.terrain.has_sheets() && self.terrain.sheet_at(place) > 0 => {
                Err(Error::Refused(format!("the point ({x}, {y}) lies off the map")))
            }
            ground => Ok(ground.unwrap_or(place)),
        }
    }

    pub(crate) fn positions(self, points: &[Point]) -> Result<Vec<Vec2>> {
        points.iter().map(|&point| self.position(point)).collect()
    }

    /// The ends of a ray. One whose end has no height stays level with its start, over ground or not.
    pub(crate) fn way(self, start: Point, [x, y, height]: Point) -> Result<(Vec2, Vec2)> {
        let (from, place) = (self.position(start)?, self.coordinates.to_crowd([x, y]));
        let ground = if height.is_nan() { None } else { self.ground(place, height) };
        Ok((from, ground.unwrap_or(place + (from - self.terrain.plan_position(from)))))
    }

    fn ground(self, place: Vec2, height: f64) -> Option<Vec2> {
        let height = Some(height as f32).filter(|height| !height.is_nan());
        (self.terrain.has_floors() && place.is_finite()).then(|| self.terrain.ground_at(place, height))?
    }

    pub(crate) fn shape(self, (key, numbers, height): &ShapeSpec) -> Result<Shape> {
        let place = |&point: &[f64; 2]| self.coordinates.to_crowd(point);
        let corners = || Vec::from_iter(numbers.as_chunks().0.iter().map(place));
        let shape = match (key.as_str(), &numbers[..]) {
            ("rect", &[x0, y0, x1, y1]) if self.is_aligned() => Shape::rect(place(&[x0, y0]), place(&[x1, y1])),
            ("rect", &[x0, y0, x1, y1]) => {
                Shape::Polygon([[x0, y0], [x1, y0], [x1, y1], [x0, y1]].iter().map(place).collect())
            }
            ("circle", &[x, y, radius]) => Shape::circle(place(&[x, y]), radius as f32),
            ("polygon", _) => Shape::Polygon(corners()),
            ("triangles", _) => {
                let triangles = (0..(numbers.len() / 6) as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner));
                Shape::Mesh { vertices: corners(), triangles: triangles.collect() }
            }
            _ => return Err(Error::Refused(format!("a {key} cannot be made of {} numbers", numbers.len()))),
        };
        shape.validate()?;
        Ok(if self.terrain.has_floors() { self.terrain.shape_at(&shape, *height) } else { shape })
    }

    /// Undoes [`position`](Self::position).
    pub(crate) fn point(self, position: Vec2) -> Point {
        let lifted = self.terrain.position_3d(position, Plane::XY);
        let [x, y] = self.coordinates.to_file(lifted.truncate());
        [x, y, lifted.z.into()]
    }

    /// A position as a message shows it.
    pub(crate) fn text(self, position: Vec2) -> String {
        let [x, y] = self.coordinates.to_file_rounded(self.terrain.plan_position(position));
        format!("({x}, {y})")
    }
}
