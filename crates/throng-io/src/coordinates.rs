//! Between a file's own coordinates and the crowd's.
//!
//! The crowd works in `f32`, along the axes of its grid. Files may lie millions of metres from their origin, count y
//! from the bottom of a picture, or be turned. Readers bring every position into the crowd's coordinates, and writers
//! take it back, so nothing between them knows of the difference.

use throng_crowd::Side;
use throng_nav::{Layout, Vec2};

use crate::error::Result;

/// A map whose corner lies farther out than this, in metres, starts at the crowd's (0, 0).
pub(crate) const FARTHEST: f64 = 20_000.0;

/// Which way y points, and how it runs through the rows of the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Axes {
    /// Down, and it grows with the rows.
    #[default]
    Screen,
    /// Up, and it grows with the rows.
    Wkt,
    /// Up, and it falls with the rows.
    Ros,
}

/// How the coordinates of a map or scenario file relate to those of the crowd. By default they are the same.
///
/// Files and trajectories are in the former. A [`Scenario`](crate::Scenario), its terrain and its crowd are in the latter.
///
/// ```
/// use throng_io::{Scenario, Simulation};
///
/// let toml = "map = { size = [20, 20], origin = [500000, 5600000] }\n[[group]]\npositions = [[500002, 5600003.5]]";
/// let simulation = Simulation::new(&Scenario::from_toml(toml)?)?;
/// let position = simulation.crowd().agents().next().unwrap().position;
/// assert_eq!(position.to_array(), [2.0, 3.5]);
/// assert_eq!(simulation.coordinates().to_file(position), [500_002.0, 5_600_003.5]);
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Coordinates {
    /// Where the crowd's (0, 0) lies in the file.
    origin: [f64; 2],
    pub(crate) axes: Axes,
    /// Radians from the file's x axis to the crowd's, toward the file's y.
    pub(crate) yaw: f64,
    /// Its cosine and its sine.
    turn: [f64; 2],
}

impl Default for Coordinates {
    fn default() -> Self {
        Self::new(Axes::Screen, 0.0)
    }
}

impl Coordinates {
    /// The crowd's position at a point of the file.
    pub fn to_crowd(&self, [x, y]: [f64; 2]) -> Vec2 {
        self.vector_to_crowd([x - self.origin[0], y - self.origin[1]])
    }

    /// The file's point at a position of the crowd.
    pub fn to_file(&self, position: Vec2) -> [f64; 2] {
        let [x, y] = self.vector_to_file(position);
        [x + self.origin[0], y + self.origin[1]]
    }

    /// [`to_crowd`](Self::to_crowd) for a velocity or a direction.
    pub fn vector_to_crowd(&self, [x, y]: [f64; 2]) -> Vec2 {
        let [cos, sin] = self.turn;
        // Adding zero turns -0 into 0.
        Vec2::new((x * cos + y * sin) as f32, ((y * cos - x * sin) * self.y_sign()) as f32) + 0.0
    }

    /// [`to_file`](Self::to_file) for a velocity or a direction.
    pub fn vector_to_file(&self, vector: Vec2) -> [f64; 2] {
        let ([cos, sin], x, y) = (self.turn, f64::from(vector.x), f64::from(vector.y) * self.y_sign());
        [x * cos - y * sin + 0.0, x * sin + y * cos + 0.0]
    }

    /// Whether the crowd's y points up, as on a WKT area, so that a picture must have the last row at its top.
    pub fn is_y_up(&self) -> bool {
        self.axes == Axes::Wkt
    }

    /// The [`keep_to`](throng_crowd::CrowdSettings::keep_to) with which people keep to `side` in the file's axes, or
    /// the reverse.
    pub fn side(&self, side: Side) -> Side {
        match side {
            Side::Right if self.is_y_up() => Side::Left,
            Side::Left if self.is_y_up() => Side::Right,
            _ => side,
        }
    }

    pub(crate) fn new(axes: Axes, yaw: f64) -> Self {
        // Files give a quarter turn to seven digits or so, and mean it exactly.
        let (sin, cos) = libm::sincos(yaw);
        let turn = if (sin * cos).abs() < 1e-6 { [cos.round(), sin.round()] } else { [cos, sin] };
        Self { origin: [0.0; 2], axes, yaw, turn }
    }

    /// These axes and the layout for a grid whose cell (0, 0) begins at the file's point `corner`. Where it can, the
    /// crowd keeps the file's origin.
    pub(crate) fn with_corner(self, corner: [f64; 2], cell_size: f32) -> Result<(Self, Layout)> {
        let kept = Self { origin: [0.0; 2], ..self };
        let is_near = self.yaw == 0.0 && corner.iter().all(|at| at.abs() <= FARTHEST);
        match Layout::new(kept.to_crowd(corner), cell_size) {
            Ok(layout) if is_near => Ok((kept, layout)),
            _ => Ok((Self { origin: corner, ..self }, Layout::new(Vec2::ZERO, cell_size)?)),
        }
    }

    /// These coordinates, which have no yaw, turned about the file's point `pivot`.
    #[cfg(feature = "ros")]
    pub(crate) fn turned_about(self, pivot: [f64; 2], yaw: f64) -> Self {
        let turned = Self::new(self.axes, yaw);
        let ([cos, sin], [x, y]) = (turned.turn, [0, 1].map(|axis| self.origin[axis] - pivot[axis]));
        Self { origin: [pivot[0] + (x * cos - y * sin), pivot[1] + (x * sin + y * cos)], ..turned }
    }

    /// Whether a rectangle along the file's axes lies along the crowd's too.
    pub(crate) fn is_aligned(&self) -> bool {
        self.turn.contains(&0.0)
    }

    /// Whether every position of the crowd is an `f32` in the file too.
    pub(crate) fn is_exact(&self) -> bool {
        self.is_aligned() && self.origin == [0.0; 2]
    }

    #[cfg(feature = "snapshot")]
    pub(crate) fn is_sound(&self) -> bool {
        self.origin.iter().all(|at| at.is_finite()) && self.turn == Self::new(self.axes, self.yaw).turn
    }

    /// The same axes with no shift, for what is measured from no origin.
    #[cfg(feature = "toml")]
    pub(crate) fn for_vectors(self) -> Self {
        Self { origin: [0.0; 2], ..self }
    }

    /// [`to_file`](Self::to_file) with the fewest decimals that still read back as `position`, to show or to store.
    pub fn to_file_rounded(&self, position: Vec2) -> [f64; 2] {
        let scales = || std::iter::successors(Some(1.0), |scale: &f64| Some(scale * 10.0)).take(13);
        let shortened = |point: [f64; 2], axes: &[usize]| {
            let rounded = |scale: f64| {
                let mut point = point;
                axes.iter().for_each(|&axis| point[axis] = (point[axis] * scale).round() / scale + 0.0);
                point
            };
            scales().map(rounded).find(|&point| self.to_crowd(point) == position).unwrap_or(point)
        };
        [&[0, 1][..], &[0], &[1]].into_iter().fold(self.to_file(position), shortened)
    }

    /// `position` as a message shows it.
    pub(crate) fn text(&self, position: Vec2) -> String {
        let [x, y] = self.to_file_rounded(position);
        format!("({x}, {y})")
    }

    /// The direction of so many degrees from the file's +x toward its +y.
    #[cfg(feature = "toml")]
    pub(crate) fn direction_to_crowd(&self, degrees: f64) -> Vec2 {
        // Rounded, so that right angles are exact.
        let parts = [libm::cos(degrees.to_radians()), libm::sin(degrees.to_radians())];
        self.vector_to_crowd(parts.map(|part| (part * 1e9).round() / 1e9 + 0.0))
    }

    /// The reverse, to a ten-thousandth of a degree.
    #[cfg(feature = "toml")]
    pub(crate) fn direction_to_file(&self, direction: Vec2) -> f64 {
        let [x, y] = self.vector_to_file(direction);
        (libm::atan2(y, x).to_degrees() * 1e4).round() / 1e4 + 0.0
    }

    fn y_sign(&self) -> f64 {
        if self.axes == Axes::Ros { -1.0 } else { 1.0 }
    }
}
