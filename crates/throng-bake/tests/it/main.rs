//! Tests through the public API. In them z is the height.

#![allow(clippy::disallowed_methods, reason = "scenes are made with trigonometry")]

mod changes;
mod ground;
mod jumps;
mod navmesh;
mod refusals;

use std::collections::BTreeSet;

use glam::{Quat, Vec2, Vec3, vec3};
use throng_bake::{BakeSettings, Baker, Mesh};
use throng_nav::{Cell, Cost, Heightfield, Plane, Span};

fn add_box(mesh: &mut Mesh, from: [f32; 3], to: [f32; 3]) {
    mesh.add_box(from.into(), to.into(), Plane::XY, Cost::OPEN).unwrap();
}

fn add_quad(mesh: &mut Mesh, [a, b, c, d]: [Vec3; 4], cost: Cost) {
    mesh.add_triangles([[a, b, c], [a, c, d]], Plane::XY, cost).unwrap();
}

/// A rectangle that rises along x from the first corner's height to the second's.
fn add_slope(mesh: &mut Mesh, [x0, y0, z0]: [f32; 3], [x1, y1, z1]: [f32; 3]) {
    add_quad(mesh, [vec3(x0, y0, z0), vec3(x1, y0, z1), vec3(x1, y1, z1), vec3(x0, y1, z0)], Cost::OPEN);
}

/// Level ground from (0, 0).
fn yard(width: f32, depth: f32) -> Mesh {
    let mut mesh = Mesh::new();
    add_slope(&mut mesh, [0.0; 3], [width, depth, 0.0]);
    mesh
}

fn turn(degrees: f32, point: Vec3) -> Vec3 {
    Quat::from_rotation_z(degrees.to_radians()) * point
}

fn turned(mesh: &Mesh, degrees: f32) -> Mesh {
    let mut turned = Mesh::new();
    for triangle in mesh.triangles() {
        turned.add_triangles([triangle.corners.map(|corner| turn(degrees, corner))], Plane::XY, triangle.cost).unwrap();
    }
    turned
}

fn baked(mesh: &Mesh, settings: BakeSettings) -> Heightfield {
    Baker::around(mesh, settings).unwrap().bake(mesh).unwrap()
}

fn column(field: &Heightfield, x: f32, y: f32) -> &[Span] {
    field.column(field.layout().cell_at(Vec2::new(x, y)))
}

/// The span that lies within half a metre of a point, by its cell and its place in the column.
fn span_at(field: &Heightfield, point: Vec3) -> Option<(i32, i32, u8)> {
    let cell = field.layout().cell_at(point.truncate());
    let index =
        field.column(cell).iter().position(|span| !span.cost.is_blocked() && (span.floor - point.z).abs() < 0.5)?;
    Some((cell.x, cell.y, index as u8))
}

/// Whether one can walk from a point, which must have ground, to another.
fn connects(field: &Heightfield, from: impl Into<Vec3>, to: impl Into<Vec3>) -> bool {
    let (mut open, mut seen) = (vec![span_at(field, from.into()).expect("the start has ground")], BTreeSet::new());
    while let Some(here @ (x, y, index)) = open.pop() {
        if seen.insert(here) {
            let sides = Span::STEPS.into_iter().zip(field.column(Cell::new(x, y))[usize::from(index)].neighbours);
            open.extend(sides.filter_map(|((dx, dy), next)| Some((x + dx, y + dy, next?))));
        }
    }
    span_at(field, to.into()).is_some_and(|goal| seen.contains(&goal))
}

/// Ground of 40 × 40 m, with boxes, ramps and stray triangles on it and above it.
fn clutter(seed: u64) -> Mesh {
    let (mut random, mut mesh) = (fastrand::Rng::with_seed(seed), yard(40.0, 40.0));
    for number in 0..90 {
        let mut point = |size: Vec3| vec3(random.f32(), random.f32(), random.f32()) * size;
        let (from, size) = (point(vec3(33.0, 33.0, 5.0)), vec3(7.0, 7.0, 2.0));
        let (to, third) = (from + point(size), from + point(size));
        match number % 4 {
            0 => add_box(&mut mesh, from.into(), to.into()),
            1 => add_box(&mut mesh, from.round().into(), to.ceil().into()),
            2 => add_slope(&mut mesh, from.into(), to.into()),
            _ => mesh.add_triangles([[from, to, third]], Plane::XY, Cost::new(number).unwrap()).unwrap(),
        }
    }
    mesh
}
