//! The few shapes that everything is drawn with.

use std::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use macroquad::miniquad::VertexFormat::{self, Float1, Float2, Float3};

use crate::view::engine::Form;

pub(super) type Attributes = &'static [(&'static str, VertexFormat)];

pub(super) struct Mesh<V> {
    pub(super) attributes: Attributes,
    pub(super) vertices: Vec<V>,
    pub(super) indices: Vec<u16>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SolidVertex {
    place: Vec3,
    normal: Vec3,
    tone: f32,
    /// The [`Form`] that it is a part of.
    form: f32,
}

fn flat(corners: &[[f32; 2]], indices: &[u16]) -> Mesh<[f32; 2]> {
    Mesh { attributes: &[("a_corner", Float2)], vertices: corners.to_vec(), indices: indices.to_vec() }
}

/// From (0, 0) to (1, 1).
pub(super) fn square() -> Mesh<[f32; 2]> {
    flat(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], &[0, 1, 2, 0, 2, 3])
}

/// From (0, 0) to (1, 0) and (0, 1).
pub(super) fn half_square() -> Mesh<[f32; 2]> {
    flat(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], &[0, 1, 2])
}

/// Round the unit circle, pointing along x.
pub(super) fn triangle() -> Mesh<[f32; 2]> {
    flat(&[[2.0, 0.0], [-1.0, 1.733], [-1.0, -1.733]], &[0, 1, 2])
}

/// A person of radius 1 who faces along x: a shadow, a body with shoulders, a head, and a peak that shows the heading.
pub(super) fn person() -> Mesh<SolidVertex> {
    let mut mesh = Mesh::solid();
    mesh.lathe(6, 1.0, 0.0, &[(1.15, 0.03), (0.0, 0.03)]);
    mesh.lathe(6, 0.68, 1.0, &[(0.55, 0.0), (1.05, 3.5), (0.0, 4.2)]);
    mesh.lathe(6, 1.0, 1.35, &[(0.0, 3.85), (0.58, 4.4), (0.52, 5.0), (0.0, 5.3)]);
    mesh.face(&[Vec3::new(0.2, 4.95, -0.5), Vec3::new(0.2, 4.95, 0.5), Vec3::new(1.15, 4.8, 0.0)], Vec3::Y, |_| 1.0);
    mesh
}

/// A person, a boat and a bird in one mesh, of which the shader shows each agent its own.
pub(super) fn all_forms() -> Mesh<SolidVertex> {
    let mut mesh = person();
    for (form, add) in [(Form::Boat, boat as fn(&mut Mesh<SolidVertex>)), (Form::Bird, bird)] {
        let first = mesh.vertices.len();
        add(&mut mesh);
        mesh.vertices[first..].iter_mut().for_each(|vertex| vertex.form = f32::from(form as u8));
    }
    mesh
}

/// A hull with a sail.
fn boat(mesh: &mut Mesh<SolidVertex>) {
    let deck = [(1.3, 0.0), (0.4, 0.6), (-1.0, 0.5), (-1.0, -0.5), (0.4, -0.6)].map(|(x, z)| Vec3::new(x, 0.4, z));
    mesh.face(&deck, Vec3::Y, |_| 1.0);
    for (&a, &b) in deck.iter().zip(deck.iter().cycle().skip(1)) {
        let [c, d] = [b, a].map(|corner| corner * Vec3::new(0.8, 0.0, 0.7));
        mesh.face(&[a, b, c, d], Vec3::Y.cross(b - a).normalize(), |_| 0.8);
    }
    mesh.face(&[Vec3::new(0.4, 0.5, 0.0), Vec3::new(0.4, 2.4, 0.0), Vec3::new(-0.9, 0.6, 0.4)], Vec3::Z, |_| 1.8);
}

/// Two raised wings and a tail.
fn bird(mesh: &mut Mesh<SolidVertex>) {
    for side in [-1.0, 1.0] {
        let wing = [(1.2, 0.0, 0.0), (0.5, 0.5, 1.3), (-0.7, 0.3, 2.8), (-0.4, 0.0, 0.0)];
        let normal = Vec3::new(0.0, 0.95, -0.3 * side);
        mesh.face(&wing.map(|(x, y, z)| Vec3::new(x, y, z * side)), normal, |place| 1.0 + 0.2 * place.z.abs());
    }
    mesh.face(&[Vec3::ZERO, Vec3::new(-1.4, 0.0, 0.5), Vec3::new(-1.4, 0.0, -0.5)], Vec3::Y, |_| 1.0);
}

/// A person in three triangles, for crowds in which nobody is more than a few pixels.
pub(super) fn distant_person() -> Mesh<SolidVertex> {
    let mut mesh = Mesh::solid();
    mesh.lathe(3, 1.0, 1.1, &[(1.4, 0.0), (0.0, 5.3)]);
    mesh
}

/// The top and sides of the box from (0, 0, 0) to (1, 1, 1), darker toward the ground.
pub(super) fn block() -> Mesh<SolidVertex> {
    let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)];
    let at = |corner: usize, height: f32| Vec3::new(corners[corner % 4].0, height, corners[corner % 4].1);
    let tone = |place: Vec3| 0.75 + 0.35 * place.y;
    let mut mesh = Mesh::solid();
    mesh.face(&[0, 1, 2, 3].map(|corner| at(corner, 1.0)), Vec3::Y, tone);
    for (side, normal) in [Vec3::NEG_Z, Vec3::X, Vec3::Z, Vec3::NEG_X].into_iter().enumerate() {
        mesh.face(&[at(side, 0.0), at(side + 1, 0.0), at(side + 1, 1.0), at(side, 1.0)], normal, tone);
    }
    mesh
}

impl Mesh<SolidVertex> {
    fn solid() -> Self {
        let attributes = &[("a_place", Float3), ("a_normal", Float3), ("a_tone", Float1), ("a_form", Float1)];
        Self { attributes, vertices: Vec::new(), indices: Vec::new() }
    }

    fn face(&mut self, corners: &[Vec3], normal: Vec3, tone: impl Fn(Vec3) -> f32) {
        let first = self.vertices.len() as u16;
        self.vertices.extend(corners.iter().map(|&place| SolidVertex { place, normal, tone: tone(place), form: 0.0 }));
        self.indices.extend((first + 2..self.vertices.len() as u16).flat_map(|last| [first, last - 1, last]));
    }

    /// Turns a profile of radii and heights round the y axis, and scales it by `depth` along x.
    fn lathe(&mut self, sides: u16, depth: f32, tone: f32, profile: &[(f32, f32)]) {
        for (ring, &(radius, height)) in profile.iter().enumerate() {
            let (below, above) = (profile[ring.saturating_sub(1)], profile[(ring + 1).min(profile.len() - 1)]);
            let outward = -(Vec2::from(above) - Vec2::from(below)).perp().normalize();
            let first = self.vertices.len() as u16;
            for side in 0..sides {
                let around = Vec2::from_angle(f32::from(side) * TAU / f32::from(sides));
                let place = Vec3::new(around.x * radius * depth, height, around.y * radius);
                let normal = Vec3::new(around.x * outward.x, outward.y, around.y * outward.x);
                self.vertices.push(SolidVertex { place, normal, tone, form: 0.0 });
                let (here, next) = (first + side, first + (side + 1) % sides);
                if ring > 0 && below.0 > 0.0 {
                    self.indices.extend([here - sides, next - sides, here]);
                }
                if ring > 0 && radius > 0.0 {
                    self.indices.extend([next - sides, next, here]);
                }
            }
        }
    }
}
