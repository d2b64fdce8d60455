//! The triangles of a level.

use glam::{Vec2, Vec3};
use throng_nav::{Cost, Plane};

use crate::BakeError;

/// One triangle of a [`Mesh`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Triangle {
    /// In either winding. x and y are the ground's, and z is the height.
    pub corners: [Vec3; 3],
    /// What the ground on it costs. With [`Cost::BLOCKED`] nobody walks on it, but it is still in the way.
    pub cost: Cost,
}

/// The triangles of a level, in metres. They need not share corners, close, or face one way.
#[derive(Clone, Default, PartialEq)]
pub struct Mesh {
    triangles: Vec<Triangle>,
}

impl Mesh {
    /// The farthest that a corner may lie from the origin along an axis, in metres.
    const FARTHEST: f32 = 1e6;

    /// One with no triangles.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds triangles from a world whose ground is `plane`. Those with no area are dropped.
    ///
    /// # Errors
    /// If a corner is not finite, or more than 1,000 km out.
    pub fn add_triangles(
        &mut self,
        triangles: impl IntoIterator<Item = [Vec3; 3]>,
        plane: Plane,
        cost: Cost,
    ) -> Result<(), BakeError> {
        let (before, up) = (self.triangles.len(), plane.lift(Vec2::ZERO, 1.0));
        for corners in triangles {
            if !corners.iter().all(|corner| corner.abs().cmple(Vec3::splat(Self::FARTHEST)).all()) {
                self.triangles.truncate(before);
                return Err(BakeError::BadCorner);
            }
            // Adding zero leaves one zero for `min` and `max` to choose.
            let corners = corners.map(|corner| plane.project(corner).extend(corner.dot(up)) + 0.0);
            let [a, b, c] = corners.map(|corner| corner.as_dvec3());
            if (b - a).cross(c - a).length_squared() > 0.0 {
                self.triangles.push(Triangle { corners, cost });
            }
        }
        Ok(())
    }

    /// The same from vertices and three indices for each triangle.
    ///
    /// # Errors
    /// Also if an index names no vertex, or some are left over.
    pub fn add_indexed(
        &mut self,
        vertices: &[Vec3],
        indices: &[u32],
        plane: Plane,
        cost: Cost,
    ) -> Result<(), BakeError> {
        let (triangles, []) = indices.as_chunks::<3>() else { return Err(BakeError::IndexCount(indices.len())) };
        if let Some(&index) = indices.iter().find(|&&index| index as usize >= vertices.len()) {
            return Err(BakeError::NoSuchVertex { index, vertices: vertices.len() });
        }
        self.add_triangles(triangles.iter().map(|corners| corners.map(|index| vertices[index as usize])), plane, cost)
    }

    /// Adds a box that lies along the axes, from two opposite corners.
    ///
    /// # Errors
    /// As for [`add_triangles`](Self::add_triangles).
    pub fn add_box(&mut self, from: Vec3, to: Vec3, plane: Plane, cost: Cost) -> Result<(), BakeError> {
        const FACES: [[u8; 4]; 6] =
            [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]];
        let corner = |bits: u8| Vec3::select([1, 2, 4].map(|bit| bits & bit != 0).into(), to, from);
        let halves = FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
        self.add_triangles(halves.map(|triangle| triangle.map(corner)), plane, cost)
    }

    /// Its triangles, in the order in which they were added.
    pub fn triangles(&self) -> &[Triangle] {
        &self.triangles
    }

    /// The least and the greatest corner of the box round it, with z as the height. `None` if it is empty.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        let corners = self.triangles.iter().flat_map(|triangle| triangle.corners);
        corners.map(|corner| [corner; 2]).reduce(|[min, max], [corner, _]| [min.min(corner), max.max(corner)])
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mesh").field("triangles", &self.triangles.len()).finish()
    }
}
