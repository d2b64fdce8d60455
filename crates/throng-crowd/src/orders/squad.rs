//! A squad: agents that share orders.

use glam::Vec2;
use throng_nav::{Layout, Location, Terrain};

use super::march::March;
use crate::base::digest::Digest;
use crate::{AgentKind, Orders};

/// How far goals may drift, in radii, before those who have arrived set off again.
const DRIFT: f32 = 2.0;
/// New waypoints are numbered this far on from the old, so that no member counts one of them as passed.
const NEW_WAYPOINTS: u32 = 1 << 20;

#[derive(Clone, Debug, Default)]
pub(crate) struct Squad {
    /// As they were given, without the waypoints that all have passed.
    pub(crate) orders: Orders,
    /// The number of the first of those waypoints.
    pub(crate) first_waypoint: u32,
    /// What members go by once they have passed their waypoints, or together in a formation. It follows from `orders`.
    pub(crate) course: Orders,
    /// That of new members.
    pub(crate) kind: AgentKind,
    /// It is removed once it has no members.
    pub(crate) is_selection: bool,
    /// In the next step, members start their visits from the first; and their delay anew.
    pub(crate) has_new_visits: bool,
    pub(crate) has_new_delay: bool,
    /// The goals' centres when the squad last set off, and the radius of a disc as large as their areas.
    pub(crate) set_off_for: Vec<Vec2>,
    pub(crate) goal_radius: f32,
    /// In the next step, members forget that they had arrived.
    pub(crate) sets_off: bool,
    /// In the next step, all members think at once, as their way has changed altogether.
    pub(crate) turns: bool,
    pub(crate) march: Option<March>,
    /// Places in the formation must be dealt out anew.
    pub(crate) reforms: bool,
}

impl Squad {
    /// Whether each member passes waypoints by itself. Only a formation waits for its members.
    #[inline]
    pub(crate) fn passes_singly(&self) -> bool {
        !self.orders.waypoints.is_empty() && self.orders.formation.is_none()
    }

    /// Whether its members have anything to do, each by itself, before they take its course.
    #[inline]
    pub(crate) fn has_stages(&self) -> bool {
        self.passes_singly() || !self.orders.visits.is_empty() || self.orders.has_delay()
    }

    /// Whether its formation is on the way to a waypoint.
    #[inline]
    pub(crate) fn marches_to_waypoint(&self) -> bool {
        self.orders.formation.is_some() && self.orders.waypoint(0).is_some()
    }

    /// How many of its waypoints a member has passed whose next has this number.
    #[inline]
    pub(crate) fn passed(&self, next_waypoint: u32) -> usize {
        Some(next_waypoint.wrapping_sub(self.first_waypoint)).filter(|&count| count < NEW_WAYPOINTS / 2).unwrap_or(0)
            as usize
    }

    /// Strikes off the waypoints that all members have passed.
    pub(crate) fn strike_off(&mut self, count: usize) {
        let to_pass = (0..count).take_while(|&passed| self.orders.waypoint(passed).is_some()).count();
        self.orders.pass_waypoints(to_pass);
        self.first_waypoint = self.first_waypoint.wrapping_add(to_pass as u32);
    }

    pub(crate) fn course_of(orders: &Orders) -> Orders {
        let mut course = match (orders.formation, orders.patrol && !orders.waypoints.is_empty()) {
            (Some(_), _) => orders.after(0).into_owned(),
            (None, true) => Orders::default(),
            (None, false) => orders.after(usize::MAX).into_owned(),
        };
        course.formation = course.formation.filter(|_| !course.is_for_ring());
        course
    }

    /// Takes orders that have been checked. `radius` is that of its largest member.
    pub(crate) fn command(&mut self, orders: Orders, radius: f32, terrain: &Terrain) {
        let (course, layout, old) = (Self::course_of(&orders), terrain.layout(), &self.course);
        let has_same_waypoints = (&orders.waypoints, orders.patrol) == (&self.orders.waypoints, self.orders.patrol);
        if !(has_same_waypoints || orders.waypoints.starts_with(&self.orders.waypoints) && !self.orders.patrol) {
            self.first_waypoint = self.first_waypoint.wrapping_add(NEW_WAYPOINTS);
        }
        let has_same_stages = has_same_waypoints && orders.visits == self.orders.visits;
        let turns = !has_same_stages || course != *old && !old.shares_field_with(&course, terrain);
        self.has_new_visits |= !orders.visits.starts_with(&self.orders.visits) || orders.patrol != self.orders.patrol;
        (self.turns, self.has_new_delay) = (self.turns || turns, self.has_new_delay || turns);
        let centers = || course.goals.iter().map(|goal| goal.center(layout));
        let has_drifted = self.set_off_for.len() != course.goals.len()
            || centers().zip(&self.set_off_for).any(|(now, &then)| now.distance(then) > DRIFT * radius);
        let is_reweighted =
            course.goals.iter().zip(&old.goals).any(|(new, old)| (new.offset, new.scale) != (old.offset, old.scale));
        let manner = |of: &Orders| (of.formation, of.on_arrival, of.target, of.range, of.line_of_sight);
        let goal_radius = goal_radius(&course, layout);
        let is_new =
            !has_same_stages || manner(&course) != manner(old) || (goal_radius - self.goal_radius).abs() > radius;
        if is_new || has_drifted || is_reweighted {
            self.set_off_for.clear();
            self.set_off_for.extend(centers());
            self.goal_radius = goal_radius;
            self.set_off();
        }
        (self.orders, self.course) = (orders, course);
    }

    /// Has every member set off again.
    pub(crate) fn set_off(&mut self) {
        (self.sets_off, self.reforms) = (true, true);
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.orders.digest(digest);
        digest.add(self.sets_off).add(self.turns).add(self.reforms).floats([self.goal_radius]);
        digest.add(self.first_waypoint).add(self.kind.to_bits());
        digest.add(self.is_selection).add(self.has_new_visits).add(self.has_new_delay);
        self.set_off_for.iter().fold(&mut *digest, |digest, &center| digest.vector(center));
        self.march.iter().for_each(|march| march.digest(digest));
    }
}

/// Takes each area as the ellipse in its box.
fn goal_radius(orders: &Orders, layout: &Layout) -> f32 {
    let squared = orders.goals.iter().map(|goal| match &goal.place {
        Location::Area(shape) => {
            let (min, max) = shape.bounds(layout);
            (max - min).element_product() / 4.0
        }
        _ => 0.0,
    });
    squared.sum::<f32>().sqrt()
}
