//! Squads: agents that share orders, and so a flow field.

mod arrivals;
mod course;
mod formation;
mod march;
mod orders;
mod roster;

use std::fmt;

use glam::Vec2;
use throng_nav::{FieldId, Layout, Navigator, Place};

pub(crate) use arrivals::Arrivals;
pub(crate) use course::{Course, Lead};
pub use formation::{Formation, FormationShape};
pub(crate) use march::{March, Member};
pub use orders::{OnArrival, Orders};
pub(crate) use roster::Squads;

use crate::CrowdError;
use crate::digest::Digest;

/// The share of the ground that bodies cover in a settled group: three people a square metre.
const SETTLED_PACKING: f32 = 0.58;
/// Squared radii are summed as integers, in these parts of a square metre, so that taking one out undoes putting it in.
const BULK_A_SQUARE_METRE: f32 = 1e6;
/// How far goals may drift, in radii, before those who have arrived set off again.
const MUSTER_DISTANCE: f32 = 2.0;

/// The handle of a squad. It is dead once the squad is removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SquadId {
    index: u16,
    generation: u32,
}

impl SquadId {
    /// A small number that no other live squad has, for tables of your own. It is reused.
    #[inline]
    pub fn index(self) -> usize {
        self.index.into()
    }
}

impl fmt::Display for SquadId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}v{}", self.index, self.generation)
    }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Squad {
    pub(crate) orders: Orders,
    pub(crate) field: Option<FieldId>,
    /// The largest radius that a member has had, which the field leaves room for.
    pub(crate) radius: f32,
    /// The goals' centres when the squad last set off.
    mustered_for: Vec<Vec2>,
    /// In the next step, members forget that they had arrived.
    pub(crate) mustering: bool,
    /// The squared radii of all members, and of those who have arrived.
    member_bulk: u64,
    settled_bulk: u64,
    /// The longest way that any of them still had to the goal.
    pub(crate) rim: f32,
    /// Where one of them stopped because the goal itself could not be reached.
    pub(crate) substitute: Option<Vec2>,
    /// The radius of a disc as large as the goal areas.
    goal_radius: f32,
    pub(crate) march: Option<March>,
    /// Places must be dealt out anew.
    pub(crate) reforming: bool,
}

impl Squad {
    pub(crate) fn note_members(&mut self, radius: f32, count: usize) {
        self.member_bulk = self.member_bulk.saturating_add(bulk(radius).saturating_mul(count as u64));
    }

    pub(crate) fn note_departure(&mut self, radius: f32, had_arrived: bool) {
        self.member_bulk = self.member_bulk.saturating_sub(bulk(radius));
        self.settled_bulk = self.settled_bulk.saturating_sub(if had_arrived { bulk(radius) } else { 0 });
    }

    /// How far into a goal area a member walks, to leave room for those still to come.
    pub(crate) fn depth_to_leave_free(&self) -> f32 {
        2.0 * (disc_radius(self.member_bulk.saturating_sub(self.settled_bulk)) - disc_radius(bulk(self.radius)))
    }

    /// How far beyond the goal those who have arrived would reach on open ground.
    pub(crate) fn settled_depth(&self) -> f32 {
        (disc_radius(self.settled_bulk) - self.goal_radius).max(0.0)
    }

    /// Changes the orders, or the radius that the field allows for. On an error nothing has changed.
    pub(crate) fn command(&mut self, orders: Orders, radius: f32, nav: &mut Navigator) -> Result<(), CrowdError> {
        orders.formation.map_or(Ok(()), Formation::validate)?;
        let same_field = radius == self.radius && self.orders.shares_field_with(&orders);
        match self.field.filter(|_| same_field) {
            Some(field) => nav.set_goals(field, &orders.goals)?,
            None => {
                let field = orders.request(radius).map(|request| nav.request(&request)).transpose()?;
                if let Some(old) = std::mem::replace(&mut self.field, field) {
                    nav.release(old)?;
                }
            }
        }

        let layout = nav.terrain().layout();
        let centers = orders.goals.iter().map(|goal| goal.center(layout));
        let drifted = self.mustered_for.len() != orders.goals.len()
            || centers
                .clone()
                .zip(&self.mustered_for)
                .any(|(now, &then)| now.distance(then) > MUSTER_DISTANCE * radius);
        let goal_radius = goal_radius(&orders, layout);
        let reweighted = (orders.goals.iter().zip(&self.orders.goals))
            .any(|(new, old)| (new.offset, new.scale) != (old.offset, old.scale));
        let new_manner = (orders.formation, orders.on_arrival) != (self.orders.formation, self.orders.on_arrival);
        if drifted || reweighted || new_manner || (goal_radius - self.goal_radius).abs() > radius {
            self.mustered_for.clear();
            self.mustered_for.extend(centers);
            self.muster();
            self.goal_radius = goal_radius;
        }
        (self.orders, self.radius) = (orders, radius);
        Ok(())
    }

    /// Has every member set off again.
    pub(crate) fn muster(&mut self) {
        (self.mustering, self.reforming, self.settled_bulk, self.rim) = (true, true, 0, 0.0);
        self.substitute = None;
    }

    /// The goals are left to the navigator's hash.
    fn digest(&self, digest: &mut Digest) {
        digest.add(self.orders.on_arrival as u64).add(self.mustering).add(self.reforming).add(self.settled_bulk);
        digest.floats([self.radius, self.rim, self.goal_radius]).add(self.field.is_some()).add(self.member_bulk);
        digest.add(self.orders.field as u64).add(self.orders.metric as u64).add(self.orders.fallback as u64);
        self.mustered_for.iter().chain(&self.substitute).fold(&mut *digest, |digest, &center| digest.vector(center));
        if let Some(formation) = self.orders.formation {
            digest.add(formation.shape as u64).floats([formation.spacing]);
        }
        if let Some(march) = &self.march {
            march.digest(digest);
        }
    }
}

fn bulk(radius: f32) -> u64 {
    (radius * radius * BULK_A_SQUARE_METRE) as u64
}

fn disc_radius(bulk: u64) -> f32 {
    (bulk as f32 / (BULK_A_SQUARE_METRE * SETTLED_PACKING)).sqrt()
}

/// Takes each area as the ellipse in its box, which errs toward stopping short of a full goal.
fn goal_radius(orders: &Orders, layout: &Layout) -> f32 {
    let squared = orders.goals.iter().map(|goal| match &goal.place {
        Place::Area(shape) => {
            let (min, max) = shape.bounds(layout);
            (max - min).element_product() / 4.0
        }
        _ => 0.0,
    });
    squared.sum::<f32>().sqrt()
}
