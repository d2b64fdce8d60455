//! Building the scenes that have floors.

use throng_bake::Mesh;
use throng_nav::{Cost, Plane, Vec2};

use crate::error::Result;

pub(super) const ROAD: u8 = 1;
/// The height of an upper floor, in metres.
pub(super) const STOREY: f32 = 4.0;
const STEPS: u8 = 16;

/// A mesh in the making. Lengths on the ground are multiplied by `scale`, and heights are not.
pub(super) struct Mason {
    pub(super) mesh: Mesh,
    pub(super) scale: f32,
}

impl Mason {
    /// A face between two lines of equal length: each its start and its height.
    pub(super) fn face(&mut self, [(a, low), (b, high)]: [(Vec2, f32); 2], along: Vec2, cost: u8) -> Result<()> {
        let corners = [(a, low), (a + along, low), (b + along, high), (b, high)];
        let [p, q, r, s] = corners.map(|(place, height)| (place * self.scale).extend(height));
        Ok(self.mesh.add_triangles([[p, q, r], [p, r, s]], Plane::XY, Cost::try_from(cost)?)?)
    }

    pub(super) fn floor(&mut self, [x0, y0, x1, y1]: [f32; 4], height: f32, cost: u8) -> Result<()> {
        self.face([(Vec2::new(x0, y0), height), (Vec2::new(x0, y1), height)], Vec2::X * (x1 - x0), cost)
    }

    pub(super) fn wall(&mut self, [x0, y0, x1, y1]: [f32; 4], height: f32) -> Result<()> {
        let [from, to] = [(x0, y0, 0.0), (x1, y1, height)].map(|(x, y, z)| (Vec2::new(x, y) * self.scale).extend(z));
        Ok(self.mesh.add_box(from, to, Plane::XY, Cost::BLOCKED)?)
    }

    /// A flight up to the next storey, whose lowest edge goes from `foot` along `width`.
    pub(super) fn stairs(&mut self, foot: Vec2, width: Vec2, run: Vec2) -> Result<()> {
        let edge = |step: u8| foot + run * (f32::from(step) / f32::from(STEPS));
        let height = |step: u8| STOREY * f32::from(step) / f32::from(STEPS);
        (0..STEPS).try_for_each(|step| {
            self.face([(edge(step), height(step)), (edge(step), height(step + 1))], width, ROAD)?;
            self.face([(edge(step), height(step + 1)), (edge(step + 1), height(step + 1))], width, ROAD)
        })
    }
}
