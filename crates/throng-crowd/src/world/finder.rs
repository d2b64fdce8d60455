//! Queries by place.

use glam::Vec2;
use throng_ecs::{Entity, World};
use throng_jobs::Workers;
use throng_nav::{Shape, Terrain};
use throng_spatial::Bounds;

use super::floors::Floors;
use super::index::Subset;
use crate::agent::components::IsAgent;
use crate::{AgentIndex, Body, Found, Members};

/// A cast looks for bodies a stretch at a time, so that a near hit ends the search. It takes at most this many.
const MOST_STRETCHES: f32 = 64.0;
/// The metres by which the ground under a body may lie above or below the line of a cast that hits it.
const LEVEL: f32 = 1.0;

/// Finds agents and walls by place. [`Crowd::finder`](crate::Crowd::finder) gives one, and in a job so does
/// [`AgentIndex::finder`]. It can be copied and shared among threads.
///
/// Positions are on the terrain's grid, and distances, casts and sight are in the world: they reach from floor to floor,
/// but not through one.
///
/// Ties go to the lowest handle, so results are the same on every machine. The first query after a change sorts the
/// agents; no other allocates. A query with a number that is not finite finds nothing.
///
/// ```
/// # use throng_crowd::{Body, Crowd, Orders, Vec2};
/// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
/// let (red, blue) = (crowd.add_squad(Orders::default())?, crowd.add_squad(Orders::default())?);
/// let archer = crowd.spawn(red, Body::default(), Vec2::ZERO)?;
/// let enemy = crowd.spawn(blue, Body::default(), Vec2::new(12.0, 0.0))?;
///
/// let finder = crowd.finder();
/// let target = finder.of(blue).nearest(Vec2::ZERO, 20.0, |found| finder.sees(Vec2::ZERO, found.position)).unwrap();
/// let hit = finder.cast(Vec2::ZERO, target.position, 0.0, |found| found.agent != archer).unwrap();
/// assert_eq!((hit.body.unwrap().agent, hit.distance), (enemy, 11.75));
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Finder<'a> {
    index: &'a AgentIndex,
    terrain: &'a Terrain,
    members: Option<Members>,
    /// Outside a tick: the world, which may have lost agents since the index was filled, and the threads to sort on.
    crowd: Option<(&'a World, &'a Workers)>,
}

/// What a [cast](Finder::cast) has run into.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The agent; `None` for a wall.
    pub body: Option<Found>,
    /// How far the cast got, in metres. It is zero if it touches something from the start.
    pub distance: f32,
    /// Where its centre was then.
    pub position: Vec2,
    /// The direction away from what it hit; zero if it started in a wall or at the body's very centre.
    pub normal: Vec2,
}

impl AgentIndex {
    /// Its queries.
    ///
    /// # Panics
    /// If the index is not one that a crowd has filled.
    pub fn finder(&self) -> Finder<'_> {
        Finder::new(self, self.terrain.as_ref().expect("only a crowd's own index can be searched"))
    }
}

impl<'a> Finder<'a> {
    pub(crate) fn new(index: &'a AgentIndex, terrain: &'a Terrain) -> Self {
        Self { index, terrain, members: None, crowd: None }
    }

    pub(crate) fn in_crowd(self, world: &'a World, workers: &'a Workers) -> Self {
        Self { crowd: Some((world, workers)), ..self }
    }

    /// A finder that sees only the members of a squad, of a team or of its enemies. That is far quicker than a filter among many others.
    #[must_use]
    pub fn of(self, members: impl Into<Members>) -> Self {
        Self { members: Some(members.into()), ..self }
    }

    /// One agent, by its handle. So a job that writes bodies or positions can still read those of others.
    pub fn get(self, agent: Entity) -> Option<Found> {
        let is_seen = |body: &Found| self.members.is_none_or(|members| body.is_among(members)) && self.has(body);
        self.index.body_of(agent).copied().filter(is_seen)
    }

    /// The agent that `accept`s whose centre is nearest, within `distance` metres. That may be infinite.
    pub fn nearest(self, position: Vec2, distance: f32, accept: impl Fn(&Found) -> bool) -> Option<Found> {
        let subset = self.subset().filter(|_| position.is_finite() && distance >= 0.0)?;
        if self.terrain.has_floors() {
            let squared = |at| self.terrain.offset(position, at).length_squared();
            return self.nearest_of(subset, (|| self.terrain.stack(position), squared), distance, accept);
        }
        self.nearest_of(
            subset,
            (|| std::iter::once(position), |at: Vec2| at.distance_squared(position)),
            distance,
            accept,
        )
    }

    /// Searches widening rings round the `centers`, one on each floor. `squared` gives the square of a place's distance.
    #[inline]
    fn nearest_of<C: Iterator<Item = Vec2>>(
        self,
        subset: &Subset,
        (centers, squared): (impl Fn() -> C, impl Fn(Vec2) -> f32),
        distance: f32,
        accept: impl Fn(&Found) -> bool,
    ) -> Option<Found> {
        let (Bounds { min, max }, has_floors) = (subset.bounds, self.terrain.has_floors());
        let to_all = centers().map(|at| (at - min).abs().max((at - max).abs()).length()).fold(0.0, f32::max);
        let mut ring =
            centers().map(|at| at.distance(at.clamp(min, max))).fold(f32::MAX, f32::min) + subset.reach / 2.0;
        let (mut widening, mut best) = (subset.reach, None::<&Found>);
        // Squares sort as their bits do.
        let mut least = if has_floors { (distance * distance).to_bits() } else { u32::MAX };
        loop {
            for center in centers() {
                subset.hash.within(center, ring.min(distance)).for_each(|point| {
                    let squared = squared(point.position).to_bits();
                    if squared <= least {
                        let body = &subset.members[point.index()];
                        if best.is_none_or(|best| squared < least || body.agent < best.agent)
                            && self.has(body)
                            && accept(body)
                        {
                            (least, best) = (squared, Some(body));
                        }
                    }
                });
            }
            // One who is near as seen from above may be far below.
            if best.is_some() && (!has_floors || f32::from_bits(least) <= ring * ring)
                || ring >= distance.min(1.001 * to_all)
            {
                return best.copied();
            }
            (ring, widening) = (ring + widening, 1.5 * widening);
        }
    }

    /// Fills `found` with the agents whose bodies touch `shape`, sorted by handle.
    pub fn touching(self, shape: &Shape, found: &mut Vec<Found>) {
        found.clear();
        let Some(subset) = self.subset().filter(|_| shape.validate().is_ok()) else { return };
        let (layout, (min, max)) = (self.terrain.layout(), shape.bounds(self.terrain.layout()));
        let touches = |body: &&Found| {
            let mut places = self.terrain.twins(body.position).chain([body.position]);
            places.any(|at| shape.nearest_point(layout, at).distance(at) <= body.radius)
        };
        let near = on_each_sheet(self.terrain, Bounds { min, max }).flat_map(|area| subset.around(area));
        found.extend(near.filter(touches).filter(|body| self.has(body)));
        found.sort_unstable_by_key(|body| body.agent);
        found.dedup();
    }

    /// The first wall, or agent that `accept`s, which a disc touches on its way from one point to another. With a
    /// `radius` of zero it is a ray, and one over 100 m, larger than any body, finds nothing. Accept nobody to cast against
    /// walls alone.
    ///
    /// Where there are floors, a ray is a line of [sight](Self::sees), and so is any cast from one floor to another. It
    /// passes over and under bodies whose ground is more than a metre from its own line.
    pub fn cast(self, from: Vec2, to: Vec2, radius: f32, accept: impl Fn(&Found) -> bool) -> Option<Hit> {
        let line = self.terrain.offset(from, to);
        let (length, direction) = (line.truncate().length(), line.truncate().normalize_or_zero());
        if !(length.is_finite() && (0.0..=Body::MAX_RADIUS).contains(&radius)) {
            return None;
        }
        let (is_apart, shift) = self.terrain.approach(from, to);
        let wall = match is_apart || radius == 0.0 && self.terrain.heightfield().is_some() {
            true => self.terrain.sight_ends(from, to).map(|share| (share * length, -direction)),
            false => self.terrain.cast(from, to + shift, radius).map(|wall| (wall.distance, wall.normal)),
        };
        let rise = if length > 0.0 { line.z / length } else { 0.0 };
        let (length, at) = (wall.map_or(length, |wall| wall.0), |distance: f32| from + direction * distance);
        let (mut first, mut searched) = (None::<(f32, Found)>, 0.0);
        while let Some(subset) = self.subset() {
            let end = length.min(searched + (2.0 * subset.reach).max(length / MOST_STRETCHES));
            let stretch = |start: Vec2| {
                Bounds::around(start + direction * searched, radius)
                    .union(Bounds::around(start + direction * end, radius))
            };
            for body in self.terrain.stack(from).flat_map(|start| subset.around(stretch(start))) {
                let offset = self.terrain.offset(from, body.position);
                if let Some(distance) = throng_nav::into_disc(offset.truncate(), direction, radius + body.radius)
                    && (offset.z - rise * offset.truncate().dot(direction).clamp(0.0, length)).abs() <= LEVEL
                    && distance <= length
                    && first.is_none_or(|(least, other)| (distance, body.agent) < (least, other.agent))
                    && self.has(body)
                    && accept(body)
                {
                    first = Some((distance, *body));
                }
            }
            if end >= length || first.is_some_and(|(distance, _)| distance < end) {
                break;
            }
            searched = end;
        }
        let hit = |body, distance, normal| Hit { body, distance, position: at(distance), normal };
        match first {
            Some((distance, body)) => Some(hit(
                Some(body),
                distance,
                (at(distance) - (body.position + self.terrain.approach(from, body.position).1)).normalize_or_zero(),
            )),
            None => wall.map(|(distance, normal)| hit(None, distance, normal)),
        }
    }

    /// Whether no wall, floor or ceiling lies between those who stand at two points: see [`Terrain::is_in_sight`].
    pub fn sees(self, from: Vec2, to: Vec2) -> bool {
        self.terrain.is_in_sight(from, to)
    }

    /// Every agent, in no fixed order.
    pub(crate) fn all(self) -> &'a [Found] {
        self.subset().map_or(&[], |subset| &subset.members)
    }

    /// The agents whose centres lie in one of `areas` and pass `test`, sorted.
    pub(crate) fn centers_in(self, areas: impl Iterator<Item = Bounds>, test: impl Fn(Vec2) -> bool) -> Vec<Entity> {
        let Some(subset) = self.subset() else { return Vec::new() };
        let inside = areas.flat_map(|area| subset.hash.inside(area)).filter(|point| test(point.position));
        let inside = inside.map(|point| &subset.members[point.index()]).filter(|body| self.has(body));
        let mut found = Vec::from_iter(inside.map(|body| body.agent));
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Whether a body here would touch no agent.
    pub(crate) fn is_vacant(self, position: Vec2, radius: f32) -> bool {
        self.terrain.twins(position).chain([position]).all(|position| {
            let is_apart = |body: &Found| body.position.distance(position) >= radius + body.radius;
            self.subset().is_none_or(|subset| subset.around(Bounds::around(position, radius)).all(is_apart))
        })
    }

    fn subset(self) -> Option<&'a Subset> {
        self.index.subset(self.members, self.crowd.map(|(_, workers)| workers))
    }

    fn has(self, body: &Found) -> bool {
        self.crowd.is_none_or(|(world, _)| world.query::<(), IsAgent>().contains(body.agent))
    }
}

/// An area, and what lies over and under it on the terrain's other sheets.
pub(crate) fn on_each_sheet(terrain: &Terrain, area: Bounds) -> impl Iterator<Item = Bounds> {
    let middle = area.min.midpoint(area.max);
    let others = terrain.stack(middle).skip(1).take_while(|_| terrain.has_sheets());
    others.map(move |at| Bounds { min: area.min + (at - middle), max: area.max + (at - middle) }).chain([area])
}
