//! Cuts a face into triangles.

use glam::{DVec2, DVec3};

use crate::error::{Result, refuse};

/// The time that a face with hollows takes grows faster than the square of its corners.
const MOST_CORNERS: usize = 4096;

/// The triangles of a face, which may be concave, as an L-shaped floor is.
pub(super) fn triangulate(corners: &[DVec3], mut add: impl FnMut([DVec3; 3]) -> Result<()>) -> Result<()> {
    if let &[a, b, c] = corners {
        return add([a, b, c]);
    }
    let mut ring = Vec::from_iter(flattened(corners).zip(corners.iter().copied()));
    let turn = |ring: &[(DVec2, DVec3)], at: usize| {
        let [a, b, c] = ear(ring, at).map(|(flat, _)| flat);
        (b - a).perp_dot(c - b)
    };
    let mut hollows = Vec::from_iter((0..ring.len()).filter(|&at| turn(&ring, at) < 0.0).map(|at| ring[at].0));
    if !hollows.is_empty() && ring.len() > MOST_CORNERS {
        refuse!("a concave face has more than {MOST_CORNERS} corners: export it as triangles");
    }
    // Cuts off ears until the rest is convex. A face that crosses itself may have none, and ends as a fan too.
    let (mut at, mut tries) = (0, 0);
    while !hollows.is_empty() && ring.len() > 3 && tries < ring.len() {
        at %= ring.len();
        let triangle = ear(&ring, at);
        let flat @ [a, b, c] = triangle.map(|(flat, _)| flat);
        let is_inside = |point: &DVec2| {
            !flat.contains(point) && [(a, b), (b, c), (c, a)].iter().all(|&(p, q)| (q - p).perp_dot(*point - p) >= 0.0)
        };
        if turn(&ring, at) == 0.0 || (turn(&ring, at) > 0.0 && !hollows.iter().any(is_inside)) {
            add(triangle.map(|(_, corner)| corner))?;
            ring.remove(at);
            hollows.clear();
            hollows.extend((0..ring.len()).filter(|&at| turn(&ring, at) < 0.0).map(|at| ring[at].0));
            tries = 0;
        } else {
            (at, tries) = (at + 1, tries + 1);
        }
    }
    ring.windows(2).skip(1).try_for_each(|pair| add([ring[0].1, pair[0].1, pair[1].1]))
}

/// A corner between its two neighbours.
fn ear<T: Copy>(ring: &[T], at: usize) -> [T; 3] {
    [ring.len() - 1, 0, 1].map(|step| ring[(at + step) % ring.len()])
}

/// The corners as seen along the axis that the face faces most, going round from x toward y.
fn flattened(corners: &[DVec3]) -> impl Iterator<Item = DVec2> {
    let first = corners[0];
    let normal: DVec3 = corners.windows(2).map(|pair| (pair[0] - first).cross(pair[1] - first)).sum();
    let axis = normal.abs().max_position();
    let (x, y) = ((axis + 1) % 3, (axis + 2) % 3);
    corners.iter().map(move |&corner| corner - first).map(move |at| DVec2::new(at[x], at[y] * normal[axis].signum()))
}
