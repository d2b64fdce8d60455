//! A small lattice on the ground, and distances over it by fast marching, whose fronts are round.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{UVec2, Vec2};
use throng_nav::Terrain;

/// The distance of a node that the front has not reached.
pub(crate) const FAR: f32 = f32::MAX;

/// Nodes row by row, each moved off the walls as far as a body needs. Axes are numbered +x, −x, +y, −y.
#[derive(Debug, Default)]
pub(crate) struct Lattice {
    pub(crate) origin: Vec2,
    pub(crate) pitch: f32,
    pub(crate) size: UVec2,
    pub(crate) places: Vec<Option<Vec2>>,
    /// A bit for each axis along which the body can walk to the next node.
    links: Vec<u8>,
    queue: BinaryHeap<Reverse<(i32, u32)>>,
    is_final: Vec<bool>,
}

impl Lattice {
    pub(crate) fn lay(&mut self, terrain: &Terrain, radius: f32, origin: Vec2, pitch: f32, size: UVec2) {
        (self.origin, self.pitch, self.size) = (origin, pitch, size);
        let (columns, count) = (size.x as usize, size.element_product() as usize);
        let place = |node: usize| origin + Vec2::new((node % columns) as f32, (node / columns) as f32) * pitch;
        self.places.clear();
        self.places.extend((0..count).map(|node| terrain.standing_place(place(node), radius)));
        self.links.clear();
        self.links.resize(count, 0);
        for (node, &from) in self.places.iter().enumerate() {
            let Some(from) = from else { continue };
            let is_open = terrain.room_at(from) > pitch + 2.0 * radius;
            for (axis, next, is_inside) in [(0, node + 1, (node + 1) % columns > 0), (2, node + columns, true)] {
                let to = self.places.get(next).copied().flatten().filter(|_| is_inside);
                if to.is_some_and(|to| is_open || terrain.is_walkable(from, to, radius)) {
                    self.links[node] |= 1 << axis;
                    self.links[next] |= 2 << axis;
                }
            }
        }
    }

    /// Whether nothing lies between any two nodes.
    pub(crate) fn is_open(&self) -> bool {
        let [columns, rows] = self.size.to_array();
        let all = 2 * (columns * rows.saturating_sub(1) + rows * columns.saturating_sub(1));
        self.links.iter().map(|axes| axes.count_ones()).sum::<u32>() == all
    }

    pub(crate) fn reserve(&mut self, nodes: usize) {
        self.places.reserve(nodes.saturating_sub(self.places.len()));
        self.links.reserve(nodes.saturating_sub(self.links.len()));
        self.is_final.reserve(nodes.saturating_sub(self.is_final.len()));
        self.queue.reserve(3 * nodes);
    }

    #[inline]
    pub(crate) fn next(&self, node: usize, axis: usize) -> Option<usize> {
        let step = [1, -1, self.size.x as isize, -(self.size.x as isize)][axis];
        (self.links[node] >> axis & 1 == 1).then(|| node.wrapping_add_signed(step))
    }

    /// Spreads `distances` from the nodes that have one. `slowness` is a node's cost a metre, if it can be entered.
    pub(crate) fn march(&mut self, distances: &mut [f32], slowness: impl Fn(usize) -> Option<f32>) {
        let key = |distance: f32| (distance * (1024.0 / self.pitch)) as i32;
        let (mut queue, mut is_final) = (std::mem::take(&mut self.queue), std::mem::take(&mut self.is_final));
        is_final.clear();
        is_final.resize(distances.len(), false);
        let seeds = (0..).zip(&*distances).filter(|(_, distance)| **distance < FAR);
        queue.extend(seeds.map(|(node, &distance)| Reverse((key(distance), node))));
        while let Some(Reverse((_, node))) = queue.pop() {
            if std::mem::replace(&mut is_final[node as usize], true) {
                continue;
            }
            for next in (0..4).filter_map(|axis| self.next(node as usize, axis)).filter(|&next| !is_final[next]) {
                let Some(step) = slowness(next).map(|slowness| slowness * self.pitch) else { continue };
                let known =
                    |axis| self.next(next, axis).filter(|&from| is_final[from]).map_or(FAR, |from| distances[from]);
                let (x, y) = (lesser(known(0), known(1)), lesser(known(2), known(3)));
                let distance = match (x - y).abs() {
                    apart if apart < step => (x + y + (2.0 * step * step - apart * apart).sqrt()) / 2.0,
                    _ => lesser(x, y) + step,
                };
                if distance < distances[next] {
                    distances[next] = distance;
                    queue.push(Reverse((key(distance), next as u32)));
                }
            }
        }
        (self.queue, self.is_final) = (queue, is_final);
    }

    /// The direction in which `distances` fall at a node; zero where they do not.
    pub(crate) fn downhill(&self, distances: &[f32], node: usize) -> Vec2 {
        let Some(here) = self.places[node] else { return Vec2::ZERO };
        let slope = |axis| {
            let next = self.next(node, axis).filter(|&next| distances[next] < distances[node]);
            next.and_then(|next| Some((distances[node] - distances[next], self.places[next]? - here)))
        };
        let steeper = |axes: [usize; 2]| match axes.map(slope) {
            [Some(a), Some(b)] if b.0 > a.0 => b.1 * b.0,
            [Some(a), _] | [None, Some(a)] => a.1 * a.0,
            [None, None] => Vec2::ZERO,
        };
        (steeper([0, 1]) + steeper([2, 3])).normalize_or_zero()
    }
}

/// Unlike `min`, it gives the same zero in every build.
fn lesser(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}
