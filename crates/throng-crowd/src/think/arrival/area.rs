//! The ground round one goal, where a squad comes to rest.

use glam::{UVec2, Vec2};
use throng_ecs::Entity;
use throng_nav::Terrain;
use throng_spatial::Bounds;

use crate::agent::packed::Packed;
use crate::base::digest::Digest;
use crate::world::floors::Floors;

/// The sides by which members enter an area, as the directions in which they cross its edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sides(pub(crate) u8);

impl Sides {
    pub(crate) const ALL: Self = Self(15);

    /// The axes that `direction` mostly runs along: bit 0 for +x, then −x, +y and −y.
    #[inline]
    pub(crate) fn of(direction: Vec2) -> Self {
        let parts = [direction.x, -direction.x, direction.y, -direction.y];
        Self((0..).zip(parts).map(|(bit, part)| u8::from(part > 0.65) << bit).sum())
    }

    pub(crate) fn has(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }
}

/// A member's word that it is near a goal which has no area yet, or comes to it in a new way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AreaRequest {
    pub(crate) agent: Entity,
    pub(crate) goal: u32,
    pub(crate) position: Vec2,
    pub(crate) sides: Sides,
    /// It stands at the nearest place to a goal that cannot be reached.
    pub(crate) is_fallback: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct ArrivalArea {
    pub(crate) goal: u32,
    /// The place that stands in for a goal that cannot be reached.
    pub(crate) substitute: Option<Vec2>,
    /// Where members were as they came near an area, and which way they went.
    pub(crate) entrances: Bounds,
    pub(crate) sides: Sides,
    /// What the next map covers. `None` before the first.
    pub(crate) bounds: Option<Bounds>,
    /// A hash and the number of the bodies at rest that the last map held.
    pub(crate) signature: u64,
    pub(crate) resting: u32,
    /// They have changed since members last checked for room to move up.
    pub(crate) has_changed: bool,
    /// Its map waits to be drawn anew.
    pub(crate) is_due: bool,
    /// Members are to check for room to move up, once the maps are drawn.
    pub(crate) has_room: bool,
    pub(crate) map: ArrivalMap,
}

impl ArrivalArea {
    pub(crate) fn new(request: &AreaRequest) -> Self {
        Self {
            goal: request.goal,
            substitute: request.is_fallback.then_some(request.position),
            entrances: Bounds::around(request.position, 0.0),
            sides: request.sides,
            bounds: None,
            signature: 0,
            resting: 0,
            has_changed: false,
            is_due: false,
            has_room: false,
            map: ArrivalMap::default(),
        }
    }

    /// All that its bounds and its map cover.
    #[inline]
    pub(crate) fn extent(&self) -> Bounds {
        let ArrivalMap { origin, pitch, size, ref nodes } = self.map;
        let mapped = Bounds { min: origin - pitch, max: origin + size.as_vec2() * pitch };
        self.bounds.unwrap_or(Bounds::EMPTY).union(if nodes.is_empty() { Bounds::EMPTY } else { mapped })
    }

    /// Whether it is the area of an agent at `position` that goes to its goal.
    #[inline]
    pub(crate) fn serves(&self, is_fallback: bool, position: Vec2, terrain: &Terrain) -> bool {
        let is_on_this_side = || self.map.nodes.is_empty() || self.map.read(terrain, position).is_some();
        self.substitute.is_some() == is_fallback && (!is_fallback || is_on_this_side())
    }

    /// Its sides, and above their bits whether it is due and whether it has room.
    pub(crate) fn flags(&self) -> u8 {
        self.sides.0 | u8::from(self.is_due) << 4 | u8::from(self.has_room) << 5
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        digest.add(self.goal).add(self.flags()).add(self.signature).add(self.resting).add(self.has_changed);
        let corners = self.bounds.into_iter().chain([self.entrances]).flat_map(|bounds| [bounds.min, bounds.max]);
        corners.chain(self.substitute).fold(&mut *digest, |digest, point| digest.vector(point));
        let ArrivalMap { origin, pitch, size, nodes } = &self.map;
        digest.vector(*origin).floats([*pitch]).words(&size.to_array()).words(bytemuck::cast_slice(nodes));
    }
}

/// What the mapper found at one point of its lattice.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    /// How good a place it is; less is better. Metres from the goal, or below zero into an area from its entrances.
    pub(crate) rank: f32,
    /// What there is to gain by walking on, in metres of walking.
    pub(crate) gain: f32,
    /// The way to the best place that is free.
    pub(crate) route: Packed,
    /// One if it lies in the group round the goal or at its rim, and otherwise zero.
    pub(crate) in_group: u32,
}

impl Node {
    /// In a wall, or cut off from the goal.
    pub(crate) const NONE: Self = Self { rank: f32::MAX, gain: 0.0, route: Packed::ZERO, in_group: 0 };

    #[inline]
    pub(crate) fn is_in_group(self) -> bool {
        self.in_group != 0
    }
}

/// The ground round a goal: a lattice of nodes, row by row. It is empty while there is nothing to go round.
#[derive(Clone, Debug, Default)]
pub(crate) struct ArrivalMap {
    pub(crate) origin: Vec2,
    pub(crate) pitch: f32,
    pub(crate) size: UVec2,
    pub(crate) nodes: Vec<Node>,
}

impl ArrivalMap {
    /// The same ground on its own sheet.
    #[inline]
    fn locate(&self, terrain: &Terrain, position: Vec2) -> Vec2 {
        terrain.near(self.origin + self.size.as_vec2() * (self.pitch / 2.0), position)
    }

    /// The nodes round `position` that lead to the goal, each with its place and its weight there.
    #[inline]
    fn around(&self, position: Vec2) -> impl Iterator<Item = (Node, Vec2, f32)> {
        let place = (position - self.origin) / self.pitch;
        let corners = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|corner| place.floor() + corner);
        corners.into_iter().filter_map(move |corner| {
            let is_inside = corner.cmpge(Vec2::ZERO).all() && corner.cmplt(self.size.as_vec2()).all();
            let node =
                *self.nodes.get(is_inside.then(|| corner.y as usize * self.size.x as usize + corner.x as usize)?)?;
            let weight = (1.0 - (place - corner).abs()).element_product();
            (node.rank < f32::MAX).then_some((node, self.origin + corner * self.pitch, weight))
        })
    }

    /// The nearest node with no wall between.
    #[inline]
    pub(crate) fn read(&self, terrain: &Terrain, position: Vec2) -> Option<Node> {
        let position = self.locate(terrain, position);
        if !self.bounds().contains(position) {
            return None;
        }
        let is_open = terrain.room_at(position) > 1.5 * self.pitch;
        let in_sight = self.around(position).filter(|&(_, at, _)| is_open || terrain.sees(position, at));
        in_sight.reduce(|best, next| if next.2 > best.2 { next } else { best }).map(|(node, ..)| node)
    }

    /// Outside this, it has nothing to say.
    #[inline]
    pub(crate) fn bounds(&self) -> Bounds {
        let (min, max) = (self.origin - self.pitch, self.origin + self.size.as_vec2() * self.pitch);
        if self.nodes.is_empty() { Bounds::EMPTY } else { Bounds { min, max } }
    }

    /// The direction in which the rank falls, unless it is level.
    pub(crate) fn downhill(&self, terrain: &Terrain, position: Vec2) -> Option<Vec2> {
        let here = self.rank(terrain, position)?;
        let rank = |offset: Vec2| self.rank(terrain, position + offset * (self.pitch / 2.0)).unwrap_or(here);
        let fall = Vec2::new(rank(-Vec2::X) - rank(Vec2::X), rank(-Vec2::Y) - rank(Vec2::Y));
        (fall.length() > self.pitch / 2.0).then(|| fall.normalize())
    }

    /// The rank between nodes. It is one function of the position, so going down it cannot go round in circles.
    #[inline]
    pub(crate) fn rank(&self, terrain: &Terrain, position: Vec2) -> Option<f32> {
        let add =
            |(sum, total): (f32, f32), (node, _, weight): (Node, Vec2, f32)| (sum + node.rank * weight, total + weight);
        let (sum, total) = self.around(self.locate(terrain, position)).fold((0.0, 0.0), add);
        (total > 0.0).then(|| sum / total)
    }
}
