//! Spreading agents over an area, clear of walls and of each other.
//!
//! Throwing darts would jam at about half the densest packing, and slowly. Instead, places come from a hexagonal
//! lattice that is shrunk until enough of its sites are free. Each site is jittered by as much as the spacing allows,
//! and a random choice of them is used.

use std::ops::{Range, RangeInclusive};

use glam::Vec2;
use throng_jobs::par::{self, Batch};
use throng_nav::{Shape, Terrain};

use crate::base::random;
use crate::orders::party::{check_sizes, draw_size};
use crate::world::displace::Occupants;
use crate::world::spots::SpotSearch;
use crate::{Body, CrowdError, Variety};

const ROW_HEIGHT: f32 = 0.866_025_4;
/// Aiming for this many sites an agent leaves gaps, which hide the lattice.
const SPARE_SITES: f32 = 1.25;
/// The tightest spacing in diameters. The excess covers the rounding of far coordinates.
const TIGHTEST: f32 = 1.01;
/// Stops the search where a sliver of free ground lies in a vast area.
const MAX_SITES: f32 = 4e8;
const MAX_SITES_A_SIDE: f32 = 4e6;

/// Agents to spread at random over an area, for [`Crowd::scatter`](crate::Crowd::scatter).
///
/// ```
/// use throng_crowd::{Body, Scatter, Vec2};
/// use throng_nav::Shape;
///
/// let runners = Scatter::new(200).with_body(Body::new(0.25, 3.0)?).with_area(Shape::circle(Vec2::splat(20.0), 10.0));
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scatter {
    /// How many.
    pub count: usize,
    /// The body of each. Default: a person.
    pub body: Body,
    /// How their bodies differ from that. Default: not at all.
    pub variety: Variety,
    /// Where their centres lie. Default: anywhere on a sized map.
    pub area: Option<Shape>,
    /// Use only ground from which this position, in metres, can be reached. Sized maps only. Default: any ground.
    pub connected_to: Option<Vec2>,
    /// The way that they face. Default: along x, or at random for those who roam.
    pub facing: Option<Vec2>,
    /// They come in [parties](crate::Crowd::add_party) of such sizes, from 1 to 16. Default: each alone.
    pub parties: RangeInclusive<u32>,
    /// The same seed gives the same places. Default 0.
    pub seed: u64,
}

impl Scatter {
    /// `count` people, anywhere on free ground.
    pub fn new(count: usize) -> Self {
        Self {
            count,
            body: Body::default(),
            variety: Variety::default(),
            area: None,
            connected_to: None,
            facing: None,
            parties: 1..=1,
            seed: 0,
        }
    }

    /// Sets [`body`](Self::body).
    #[must_use]
    pub fn with_body(self, body: Body) -> Self {
        Self { body, ..self }
    }

    /// Sets [`variety`](Self::variety). Each agent gets the room that the largest body needs.
    #[must_use]
    pub fn with_variety(self, variety: Variety) -> Self {
        Self { variety, ..self }
    }

    /// Sets [`area`](Self::area).
    #[must_use]
    pub fn with_area(self, area: Shape) -> Self {
        Self { area: Some(area), ..self }
    }

    /// Sets [`connected_to`](Self::connected_to).
    #[must_use]
    pub fn with_connected_to(self, position: Vec2) -> Self {
        Self { connected_to: Some(position), ..self }
    }

    /// Sets [`facing`](Self::facing).
    #[must_use]
    pub fn with_facing(self, direction: Vec2) -> Self {
        Self { facing: Some(direction), ..self }
    }

    /// Sets [`parties`](Self::parties).
    #[must_use]
    pub fn with_parties(self, parties: RangeInclusive<u32>) -> Self {
        Self { parties, ..self }
    }

    /// Sets [`seed`](Self::seed).
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(crate) fn largest(&self) -> Result<Body, CrowdError> {
        check_sizes(&self.parties)?;
        self.variety.at(self.body.validate()?, [1.0, 0.0])
    }

    /// The body of the agent with this number. [`largest`](Self::largest) must have accepted the ranges.
    pub(crate) fn body_of(&self, number: usize) -> Body {
        self.variety.draw(self.body, random::mix(self.seed) ^ number as u64).expect("the ranges have been checked")
    }

    /// The bodies of a party. The slowest comes first and leads, so that the others can catch up.
    pub(crate) fn bodies(&self, numbers: Range<usize>) -> Vec<Body> {
        let mut bodies = Vec::from_iter(numbers.map(|number| self.body_of(number)));
        bodies.sort_by(|a, b| a.speed().total_cmp(&b.speed()));
        bodies
    }

    /// The numbers of each party's members.
    pub(crate) fn party_numbers(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        let after = |first: usize| {
            let size = draw_size(&self.parties, self.count - first, random::mix(self.seed) ^ !(first as u64));
            (size > 0).then_some(first..first + size)
        };
        std::iter::successors(after(0), move |last| after(last.end))
    }

    /// Moves the members of each party next to its first. Where there is no room for that, neighbours in a row will do.
    fn huddle(&self, places: Vec<Vec2>, radius: f32, terrain: &Terrain, is_usable: impl Fn(Vec2) -> bool) -> Vec<Vec2> {
        const RINGS: u32 = 12;
        let (mut taken, mut huddled) = (Occupants::new(radius), Vec::with_capacity(places.len()));
        for numbers in self.party_numbers() {
            let first =
                places[numbers.start + random::mix(self.seed ^ numbers.start as u64) as u32 as usize % numbers.len()];
            for _ in numbers {
                let is_free = |spot| taken.is_vacant(spot, TIGHTEST * radius) && is_usable(spot);
                let Some(spot) = SpotSearch::new(terrain, first, radius).and_then(|near| near.nearest(RINGS, is_free))
                else {
                    return places;
                };
                taken.add(*huddled.push_mut(spot), radius);
            }
        }
        huddled
    }

    /// The places, row by row or party by party. `is_vacant` says that no agent is in the way.
    pub(crate) fn places(
        &self,
        terrain: &Terrain,
        is_vacant: impl Fn(Vec2) -> bool + Sync,
    ) -> Result<Vec<Vec2>, CrowdError> {
        let radius = self.largest()?.radius();
        let (min, max) = self.bounds(terrain)?;
        if self.count == 0 {
            return Ok(Vec::new());
        }
        let regions =
            self.connected_to.map(|to| terrain.regions(radius).map(|all| (all, terrain.cell_at(terrain.home(to)))));
        let (regions, area) = (regions.transpose()?, self.area.as_ref().map(|area| terrain.shape_at_home(area)));
        let covers = |position| area.as_ref().is_none_or(|area| area.contains(terrain.layout(), position));
        // Where it covers the same ground on two sheets, only one counts.
        let is_twice = |position| terrain.is_copy(terrain.cell_at(position)) && covers(terrain.home(position));
        // Two sheets have lattices that know nothing of each other, so each keeps a radius from their seam.
        let is_at_seam = |position: Vec2| {
            let around = [-1.0, 0.0, 1.0].into_iter().flat_map(|x| [-1.0, 0.0, 1.0].map(|y| Vec2::new(x, y) * radius));
            terrain.twins(position).next().is_some() && around.into_iter().any(|offset| is_twice(position + offset))
        };
        let is_usable = |position: Vec2| {
            covers(position)
                && !is_at_seam(position)
                && terrain.fits(position, radius)
                && regions.as_ref().is_none_or(|(regions, to)| regions.are_connected(terrain.cell_at(position), *to))
                && is_vacant(position)
        };

        let size = (max - min).max(Vec2::ZERO);
        let spacing_for = |sites: f32| {
            (size.element_product() / (sites * ROW_HEIGHT)).sqrt().max(size.max_element() / sites.min(MAX_SITES_A_SIDE))
        };
        let tightest = (2.0 * radius * TIGHTEST).max(spacing_for(MAX_SITES));
        let wanted = self.count as f32 * SPARE_SITES;
        let mut spacing = spacing_for(wanted).max(tightest);
        loop {
            let rows = Lattice { min, size, spacing, radius, seed: self.seed }.sites(&is_usable);
            let found: usize = rows.iter().map(Vec::len).sum();
            if found >= self.count {
                let places = self.choose(rows, found);
                let places =
                    if *self.parties.end() > 1 { self.huddle(places, radius, terrain, is_usable) } else { places };
                return Ok(places.into_iter().map(|place| terrain.home(place)).collect());
            }
            if spacing <= tightest {
                return Err(CrowdError::NoRoom { wanted: self.count, room: found });
            }
            spacing = (spacing * (found as f32 / wanted).sqrt().clamp(0.25, 0.95)).max(tightest);
        }
    }

    /// The box that holds every place.
    pub(crate) fn bounds(&self, terrain: &Terrain) -> Result<(Vec2, Vec2), CrowdError> {
        let half_cell = terrain.cell_size() / 2.0;
        let inset = self.largest()?.radius() * TIGHTEST - half_cell;
        let map = terrain
            .bounds()
            .map(|cells| (terrain.center(cells.min) + inset, terrain.center(cells.max) - terrain.cell_size() - inset));
        self.area.as_ref().map_or(Ok(()), Shape::validate)?;
        match (self.area.as_ref().map(|area| terrain.shape_at_home(area).bounds(terrain.layout())), map) {
            (Some(area), Some(map)) => Ok((area.0.max(map.0), area.1.min(map.1))),
            (area, map) => area.or(map).ok_or(CrowdError::NoSpawnArea),
        }
    }

    /// Selection sampling, which keeps the order.
    fn choose(&self, rows: Vec<Vec<Vec2>>, found: usize) -> Vec<Vec2> {
        let mut chosen = Vec::with_capacity(self.count);
        for (seen, site) in rows.into_iter().flatten().enumerate() {
            let draw = random::mix(random::mix(!self.seed) ^ seen as u64) % (found - seen) as u64;
            if draw < (self.count - chosen.len()) as u64 {
                chosen.push(site);
            }
        }
        chosen
    }
}

struct Lattice {
    min: Vec2,
    size: Vec2,
    spacing: f32,
    radius: f32,
    seed: u64,
}

impl Lattice {
    fn sites(&self, is_usable: &(impl Fn(Vec2) -> bool + Sync)) -> Vec<Vec<Vec2>> {
        let pitch = Vec2::new(1.0, ROW_HEIGHT) * self.spacing;
        let counts = (self.size / pitch).floor();
        let first = self.min + (self.size - counts * pitch) / 2.0;
        let jitter = (self.spacing / 2.0 - self.radius * TIGHTEST).max(0.0);
        let mut rows = vec![Vec::new(); counts.y as usize + 1];
        par::for_each_chunk(&mut rows, Batch::at_least(8), |start, rows| {
            for (row, sites) in (start..).zip(rows) {
                let site = |column: usize| {
                    let center = first + Vec2::new(column as f32 + (row % 2) as f32 / 2.0, row as f32) * pitch;
                    let offset = random::in_square(self.seed, (row as u64) << 32 | column as u64);
                    center + offset.clamp_length_max(1.0) * jitter
                };
                sites.extend((0..=counts.x as usize).map(site).filter(|&site| is_usable(site)));
            }
        });
        rows
    }
}
