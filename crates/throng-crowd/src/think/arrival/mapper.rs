//! Mapping an arrival area: how good each place is, and the way to the best one that is free.
//!
//! Places are ranked by their distance from the goal, round walls. Inside an area the deepest, as seen from the sides
//! by which members enter, are the best. Think of water: the *level* is the rank up to which those who are still
//! walking here will fill the free places. Below it, a better place is worth only a short walk. Above it, one is worth
//! a long one, round the whole group if need be.

use glam::Vec2;
use throng_nav::{Goal, Location, Shape, Terrain};
use throng_spatial::Bounds;

use super::area::{ArrivalArea, Node, Sides};
use super::lattice::{FAR, Lattice};
use crate::Layers;
use crate::agent::packed::Packed;
use crate::base::tuning::{AT_HAND, FOOTPRINT, LEAST_ROOM, LEVEL, NEARBY, OUTLOOK, SQUEEZING, WORTH};
use crate::world::resting::{RestingBodies, RestingBody};

/// A larger area gets a coarser lattice.
const MOST_NODES: usize = 4096;

/// What a map needs to know of the area's squad.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub(crate) terrain: &'a Terrain,
    pub(crate) goal: &'a Goal,
    pub(crate) radius: f32,
    pub(crate) priority: u8,
    pub(crate) layers: Layers,
    pub(crate) arrival_distance: f32,
    pub(crate) members: u32,
    /// Of its members within the area: how many walk, and where those are that have arrived.
    pub(crate) walkers: u32,
    pub(crate) arrived: Bounds,
}

/// Who stands too near a node for a member to stand there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Occupant {
    Nobody,
    Yielding,
    /// It will not give way to this squad.
    Firm,
}

/// The working memory of maps.
#[derive(Debug, Default)]
pub(crate) struct Mapper {
    lattice: Lattice,
    ranks: Vec<f32>,
    values: Vec<f32>,
    occupants: Vec<Occupant>,
    is_seen: Vec<bool>,
    rooms: Vec<usize>,
    /// Nodes, each with the free ones that lie between it and a body.
    group: Vec<(usize, u8)>,
}

impl Brief<'_> {
    fn shape<'a>(&'a self, area: &ArrivalArea) -> Option<&'a Shape> {
        if let (Location::Area(shape), None) = (&self.goal.place, area.substitute) { Some(shape) } else { None }
    }

    fn point(&self, area: &ArrivalArea) -> Vec2 {
        area.substitute.unwrap_or_else(|| self.goal.center(self.terrain.layout()))
    }

    /// About the nodes of its map within these bounds.
    pub(crate) fn nodes(&self, area: &ArrivalArea, bounds: Bounds) -> usize {
        let is_empty = area.resting == 0 && self.shape(area).is_none();
        let nodes = ((bounds.max - bounds.min) / (2.0 * self.radius) + 1.0).element_product();
        if is_empty { 1 } else { (nodes as usize).min(MOST_NODES) }
    }

    /// The least that an area covers: the goal, or the part of an area that is near its entrances.
    pub(crate) fn core(&self, area: &ArrivalArea) -> Bounds {
        let diameter = 2.0 * self.radius;
        let Some((min, max)) = self.shape(area).map(|shape| shape.bounds(self.terrain.layout())) else {
            return Bounds::around(self.point(area), NEARBY * diameter + self.arrival_distance);
        };
        let near = area.entrances.grown(diameter * OUTLOOK.max(2.5 * (self.members as f32 * FOOTPRINT).sqrt()));
        Bounds { min: near.min.clamp(min, max), max: near.max.clamp(min, max) }.grown(3.0 * diameter)
    }
}

impl Mapper {
    /// Maps the area within its bounds, and sets those of the next map.
    pub(crate) fn draw(&mut self, area: &mut ArrivalArea, bounds: Bounds, brief: Brief<'_>, resting: &RestingBodies) {
        let covers = |body: RestingBody| body.position.distance(brief.point(area)) < body.radius + brief.radius;
        // One who has a point to itself needs no map to it. Once it stands there, it does not count as another.
        let others = || {
            resting
                .avoided_by(brief.layers, Bounds::around(brief.point(area), brief.radius))
                .filter(|&body| covers(body))
                .count()
        };
        let is_own =
            brief.members <= 1 && area.substitute.is_none() && others() <= usize::from(!brief.arrived.is_empty());
        if (area.resting == 0 || is_own) && brief.shape(area).is_none() {
            area.map.nodes.clear();
            area.bounds = Some(brief.core(area));
            return;
        }
        self.lay_lattice(bounds, brief);
        self.rank(area, brief);
        self.mark_taken(bounds, brief, resting);
        let level = self.level(brief) + LEVEL.1 * 2.0 * brief.radius;

        let price = |rank: f32| WORTH.0 * rank + (WORTH.1 - WORTH.0) * (rank - level).max(0.0);
        self.values.fill(FAR);
        let wanted = self.rooms.iter().filter(|&&node| self.ranks[node] <= level);
        wanted.for_each(|&node| self.values[node] = price(self.ranks[node]));
        self.lattice.march(&mut self.values, |node| match self.occupants[node] {
            Occupant::Nobody => Some(1.0),
            Occupant::Yielding => Some(SQUEEZING),
            Occupant::Firm => None,
        });

        self.find_group(level + 2.0 * brief.radius);
        let Lattice { origin, pitch, size, .. } = self.lattice;
        let map = &mut area.map;
        (map.origin, map.pitch, map.size) = (origin, pitch, size);
        map.nodes.clear();
        // With room for the area to grow as the squad fills it.
        map.nodes.reserve((self.ranks.len() + 4 * brief.members as usize).min(MOST_NODES));
        map.nodes.extend(self.ranks.iter().zip(&self.values).enumerate().map(|(node, (&rank, &value))| {
            let (gain, route) = (price(rank) - value, Packed::new(self.lattice.downhill(&self.values, node)));
            let in_group = self.is_seen[node].into();
            match (value < FAR, self.rooms.is_empty() && rank < FAR) {
                (true, _) => Node { rank, gain, route, in_group },
                (false, true) => Node { rank, in_group, ..Node::NONE },
                // The field may know a way round whatever cuts it off.
                (false, false) => Node::NONE,
            }
        }));

        let margin = NEARBY * 2.0 * brief.radius + 2.0 * pitch;
        let filled = self.lattice.places.iter().zip(&self.ranks).filter(|&(_, &rank)| rank > 0.0 && rank <= level);
        let filled = filled.filter_map(|(place, _)| Some(Bounds::around((*place)?, margin)));
        area.bounds = Some(filled.fold(brief.core(area).union(brief.arrived.grown(pitch)), Bounds::union));
    }

    fn lay_lattice(&mut self, mut bounds: Bounds, brief: Brief<'_>) {
        let terrain = brief.terrain;
        if let Some(cells) = terrain.bounds() {
            let [min, max] = [cells.min, cells.max].map(|cell| terrain.center(cell) - terrain.cell_size() / 2.0);
            bounds = Bounds { min: bounds.min.clamp(min, max), max: bounds.max.clamp(min, max) };
        }
        // Pitches come in steps and nodes lie between their multiples, so that the lattice stays put as the area grows.
        let corners = |pitch: f32| [(bounds.min / pitch).floor(), (bounds.max / pitch).floor() + 1.0];
        let mut pitch = 2.0 * brief.radius;
        while (corners(pitch)[1] - corners(pitch)[0]).element_product() > MOST_NODES as f32 {
            pitch *= 1.25;
        }
        let [first, end] = corners(pitch);
        self.lattice.reserve(MOST_NODES);
        self.lattice.lay(terrain, brief.radius, (first + 0.5) * pitch, pitch, (end - first).as_uvec2());
        let count = self.lattice.places.len();
        refill(&mut self.ranks, count, FAR);
        refill(&mut self.values, count, FAR);
        refill(&mut self.occupants, count, Occupant::Nobody);
        refill(&mut self.is_seen, count, false);
        refill(&mut self.rooms, 0, 0);
    }

    fn rank(&mut self, area: &ArrivalArea, brief: Brief<'_>) {
        let (terrain, pitch) = (brief.terrain, self.lattice.pitch);
        let places = || self.lattice.places.iter().enumerate().filter_map(|(node, place)| Some((node, (*place)?)));
        // As for the field, an area is the cells whose centres it covers.
        let covers = |shape: &Shape, place| shape.contains(terrain.layout(), terrain.center(terrain.cell_at(place)));
        let inside = places().filter(|&(_, place)| brief.shape(area).is_some_and(|shape| covers(shape, place)));
        if inside.map(|(node, _)| self.ranks[node] = 0.0).count() > 0 {
            self.lattice.march(&mut self.ranks, |_| Some(1.0));
            return self.rank_by_depth(area, 2.0 * brief.radius);
        }
        let point = brief.point(area);
        let near = places().filter(|(_, place)| place.distance(point) < 3.0 * pitch);
        let near = near.filter(|&(_, place)| terrain.sees(place, point));
        let is_seen = near.map(|(node, place)| self.ranks[node] = place.distance(point)).count() > 0;
        if !is_seen {
            let nearest = places().min_by(|a, b| a.1.distance_squared(point).total_cmp(&b.1.distance_squared(point)));
            nearest.into_iter().for_each(|(node, _)| self.ranks[node] = 0.0);
        }
        if is_seen && self.lattice.is_open() {
            places().for_each(|(node, place)| self.ranks[node] = place.distance(point));
        } else {
            self.lattice.march(&mut self.ranks, |_| Some(1.0));
        }
        // All places within the arrival distance are equally good.
        self.ranks
            .iter_mut()
            .filter(|rank| **rank < FAR)
            .for_each(|rank| *rank = rank.max(brief.arrival_distance + brief.radius));
    }

    /// Gives the nodes inside an area, which have a rank of zero, their depth below it.
    fn rank_by_depth(&mut self, area: &ArrivalArea, diameter: f32) {
        let Self { lattice, ranks, values: depths, .. } = self;
        let inside = || (0..ranks.len()).filter(|&node| ranks[node] == 0.0);
        // A side that faces all entrances is entered too, or the arm of a bent area would count as its far end.
        let Bounds { min, max } = area.entrances.grown(AT_HAND * diameter);
        let faces = |at: Vec2, axis: usize| [at.x > max.x, at.x < min.x, at.y > max.y, at.y < min.y][axis];
        let is_entered = |node: usize, sides: Sides| {
            let is_entry = |&axis: &usize| sides.has(axis) || lattice.places[node].is_some_and(|at| faces(at, axis));
            (0..4).filter(is_entry).any(|axis| lattice.next(node, axis ^ 1).is_some_and(|from| ranks[from] > 0.0))
        };
        let mut start_from =
            |sides| inside().filter(|&node| is_entered(node, sides)).map(|node| depths[node] = 0.0).count();
        if start_from(area.sides) == 0 && start_from(Sides::ALL) == 0 {
            // The lattice has missed the door.
            let entrance = (area.entrances.min + area.entrances.max) / 2.0;
            let away = |&node: &usize| lattice.places[node].map(|place| place.distance_squared(entrance).to_bits());
            inside().min_by_key(away).into_iter().for_each(|node| depths[node] = 0.0);
        }
        lattice.march(depths, |node| (ranks[node] == 0.0).then_some(1.0));
        ranks.iter_mut().zip(&*depths).filter(|(_, depth)| **depth < FAR).for_each(|(rank, depth)| *rank = -depth);
    }

    fn mark_taken(
        &mut self,
        bounds: Bounds,
        Brief { radius, priority, layers, .. }: Brief<'_>,
        resting: &RestingBodies,
    ) {
        let Lattice { origin, pitch, size, .. } = self.lattice;
        for RestingBody { position, radius: other, priority: theirs, .. } in
            resting.avoided_by(layers, bounds.grown(radius + pitch))
        {
            let reach = (1.05 * (radius + other)).max(0.6 * pitch);
            let node = |at: Vec2| ((at - origin) / pitch).clamp(Vec2::ZERO, size.as_vec2());
            let (first, end) =
                (node(position - reach - radius).as_uvec2(), node(position + reach + radius + pitch).as_uvec2());
            for node in (first.y..end.y).flat_map(|y| (first.x..end.x).map(move |x| (y * size.x + x) as usize)) {
                if self.lattice.places[node].is_some_and(|place| place.distance(position) < reach) {
                    self.occupants[node] =
                        self.occupants[node].max(if theirs > priority { Occupant::Firm } else { Occupant::Yielding });
                }
            }
        }
    }

    /// Marks as seen the nodes up to the `level`, those that bodies at rest join to them, and a rim round both.
    fn find_group(&mut self, level: f32) {
        const RIM: u8 = 2;
        let Self { lattice, ranks, occupants, is_seen, group, .. } = self;
        is_seen.iter_mut().zip(&*ranks).for_each(|(is_seen, &rank)| *is_seen = rank <= level);
        refill(group, 0, (0, 0));
        group.extend((0..ranks.len()).filter(|&node| is_seen[node]).map(|node| (node, 0)));
        let mut done = 0;
        while let Some(&(node, free)) = group.get(done) {
            for next in (0..4).filter_map(|axis| lattice.next(node, axis)) {
                let free = if occupants[next] == Occupant::Nobody { free + 1 } else { 0 };
                if free <= RIM && !std::mem::replace(&mut is_seen[next], true) {
                    group.push((next, free));
                }
            }
            done += 1;
        }
    }

    /// Lists the free nodes that are no pores, and returns the rank up to which the walkers would fill them.
    fn level(&mut self, brief: Brief<'_>) -> f32 {
        let Self { lattice, ranks, occupants, is_seen, rooms, .. } = self;
        for start in 0..ranks.len() {
            let mut is_new = |node: usize| {
                ranks[node] < FAR && occupants[node] == Occupant::Nobody && !std::mem::replace(&mut is_seen[node], true)
            };
            let (first, mut done) = (rooms.len(), rooms.len());
            rooms.extend(Some(start).filter(|&start| is_new(start)));
            while let Some(&node) = rooms.get(done) {
                rooms.extend((0..4).filter_map(|axis| lattice.next(node, axis)).filter(|&next| is_new(next)));
                done += 1;
            }
            if rooms.len() - first < LEAST_ROOM {
                rooms.truncate(first);
            }
        }
        let bodies_a_node = (lattice.pitch * lattice.pitch) / (4.0 * brief.radius * brief.radius * FOOTPRINT);
        let needed = (LEVEL.0 * brief.walkers as f32 / bodies_a_node) as usize + 2;
        match rooms.len().checked_sub(1) {
            Some(last) => {
                ranks[*rooms.select_nth_unstable_by(needed.min(last), |&a, &b| ranks[a].total_cmp(&ranks[b])).1]
            }
            None => ranks.iter().copied().filter(|&rank| rank < FAR).fold(lattice.pitch, f32::max),
        }
    }
}

/// With room for the largest lattice, so that an area which grows allocates nothing.
fn refill<T: Clone>(values: &mut Vec<T>, count: usize, value: T) {
    values.clear();
    values.reserve(MOST_NODES);
    values.resize(count, value);
}
