//! What an agent goes for, and how far it is from that.

use glam::Vec2;
use throng_nav::{Fallback, Goal, Location, Shape, Terrain};

use super::field_guide::Way;
use super::walker::{Surroundings, Walker};
use crate::world::floors::Floors;
use crate::{Finder, Orders, Target};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim<'a> {
    /// The area, unless it is a disc round `point`.
    pub(crate) shape: Option<&'a Shape>,
    /// The area's point that is nearest to the agent, or the disc's centre, as it lies to the agent from above.
    pub(crate) point: Vec2,
    /// What takes that to where it is on the grid. It is zero unless it is on another floor.
    pub(crate) shift: Vec2,
    /// That floor is not the agent's, so no straight walk leads there.
    pub(crate) is_apart: bool,
    /// The disc's radius and the agent's together.
    pub(crate) contact: f32,
    /// From the agent's edge, and the most of that at which it is there.
    pub(crate) gap: f32,
    pub(crate) reach: f32,
    pub(crate) direction: Vec2,
    pub(crate) needs_sight: bool,
    /// Without one, it has to get there on foot.
    pub(crate) has_range: bool,
    /// The terrain as it is painted, if sight over that will do: a boat sees over the bank that it cannot cross.
    pub(crate) painted: Option<&'a Terrain>,
    /// It stands in for a goal in a wall.
    pub(crate) is_substitute: bool,
    /// It lies in a wall, and nothing stands in for it.
    pub(crate) is_walled: bool,
    /// The index of its goal.
    pub(crate) goal: u32,
    /// The orders mean this one point, so a way to it serves other orders too.
    pub(crate) is_only_point: bool,
    /// Another goal may be cheaper, although the line to this one is open.
    pub(crate) has_rivals: bool,
}

impl<'a> Aim<'a> {
    /// `chosen` is the goal that its guide leads to. `None` if there is nothing to go for.
    pub(crate) fn of(
        orders: &'a Orders,
        chosen: Option<u32>,
        agent: &Walker<'_>,
        around: &Surroundings<'a>,
    ) -> Option<Self> {
        let (terrain, from, radius) = (around.terrain, agent.position, agent.body.radius());
        let nearest = |goal: &'a Goal| match &goal.place {
            Location::Area(shape) => {
                let over = from - terrain.approach(from, goal.center(terrain.layout())).1;
                (Some(shape), shape.nearest_point(terrain.layout(), over), None)
            }
            _ => (None, goal.center(terrain.layout()), None),
        };
        let mut goal = 0;
        let (mut shape, mut point, body) = match orders.target {
            Some(Target::Agent(target)) => (around.body_of)(target).map(|(at, size)| (None, at, Some(size)))?,
            Some(target) if let Some(members) = target.members() => {
                let members = Finder::new(around.targets, terrain).of(members);
                let found = members.nearest(from, f32::INFINITY, |found| found.agent != *agent.entity)?;
                (None, found.position, Some(found.radius))
            }
            _ => {
                let cost = |goal: &'a Goal| goal.offset + goal.scale * terrain.offset(from, nearest(goal).1).length();
                let cheapest =
                    || (0..).zip(&orders.goals).min_by(|a, b| cost(a.1).total_cmp(&cost(b.1))).map(|found| found.0);
                goal = chosen.filter(|&goal| (goal as usize) < orders.goals.len()).or_else(cheapest)?;
                nearest(&orders.goals[goal as usize])
            }
        };
        let (range, inward) =
            (orders.range, terrain.offset(from, point).truncate().normalize_or_zero() * terrain.cell_size());
        let is_in_wall = range.is_none()
            && body.is_none()
            && !terrain.is_free(terrain.home(if shape.is_some() { point + 0.1 * inward } else { point }));
        let is_substitute = is_in_wall && orders.is_for_ring() && orders.fallback != Fallback::Never;
        let is_only_point = shape.is_none() && orders.goals.len() <= 1 && !is_substitute;
        if is_substitute {
            (shape, point) = (None, terrain.nearest_free(point - 0.5 * inward, radius)?);
        }
        let (is_walled, has_rivals) = (is_in_wall && !is_substitute, orders.goals.len() > 1);
        let (on_grid, (is_apart, shift)) = (point, terrain.approach(from, point));
        let point = on_grid + shift;
        let (contact, direction) = (radius + body.unwrap_or(0.0), (point - from).normalize_or_zero());
        // With no range, it goes into an area.
        let reach = range.unwrap_or(if shape.is_some() { -radius } else { around.settings.arrival_distance });
        let reach =
            if terrain.has_floors() { level_reach(reach, contact, terrain.offset(from, on_grid).z) } else { reach };
        let (gap, needs_sight) = (from.distance(point) - contact, range.is_none() || orders.line_of_sight);
        let painted = Some(around.nav.terrain()).filter(|&painted| range.is_some() && !std::ptr::eq(painted, terrain));
        Some(Self {
            shape,
            point,
            shift: -shift,
            is_apart,
            contact,
            gap,
            reach,
            direction,
            needs_sight,
            has_range: range.is_some(),
            painted,
            is_substitute,
            is_walled,
            goal,
            is_only_point,
            has_rivals,
        })
    }

    pub(crate) fn straight(&self, from: Vec2) -> Way {
        Way { direction: self.direction, remaining: from.distance(self.point), goal: self.goal, fallback: false }
    }

    /// How much farther it has to go.
    pub(crate) fn shortfall(&self) -> f32 {
        self.gap - self.reach
    }

    pub(crate) fn is_in_range(&self, from: Vec2, terrain: &Terrain) -> bool {
        self.gap <= self.reach && self.is_seen_from(from, terrain)
    }

    /// An area may be a wall itself, whose cells stick out of it.
    pub(crate) fn is_seen_from(&self, from: Vec2, terrain: &Terrain) -> bool {
        let line = self.nearest_to(from, terrain) - from;
        let short = if self.shape.is_some() { 0.75 * terrain.cell_size() } else { 0.0 };
        let is_at_hand = line.length() <= short;
        let end = if is_at_hand { from } else { from + line - line.normalize() * short };
        let sees = |terrain: &Terrain| match terrain.has_floors() {
            true if self.has_range => terrain.is_in_sight(from, end + self.shift),
            _ => !self.is_apart && (is_at_hand || terrain.sees(from, end)),
        };
        !self.needs_sight || sees(terrain) || self.painted.is_some_and(sees)
    }

    pub(crate) fn nearest_to(&self, place: Vec2, terrain: &Terrain) -> Vec2 {
        self.shape.map_or(self.point, |shape| shape.nearest_point(terrain.layout(), place + self.shift) - self.shift)
    }

    /// How far inside its range it goes, so that a nudge does not put it out.
    pub(crate) fn depth(&self, diameter: f32) -> f32 {
        (0.5 * self.reach.abs()).min(diameter)
    }

    /// As far as a straight walk has to be open.
    pub(crate) fn stand(&self, from: Vec2) -> Vec2 {
        let way = if self.needs_sight { self.gap } else { self.shortfall().min(self.gap + self.contact) };
        if way > 0.0 { from + self.direction * way } else { from }
    }
}

/// What is left of a reach, as seen from above, toward something that is `rise` metres higher or lower. Bodies that touch
/// on the steepest slope count as touching. It is below zero if the height alone is too much.
fn level_reach(reach: f32, contact: f32, rise: f32) -> f32 {
    let sphere = reach + std::f32::consts::SQRT_2 * contact;
    match sphere - rise.abs() {
        _ if reach < 0.0 => reach,
        spare @ ..0.0 => spare - contact,
        spare => reach.min((spare * (sphere + rise.abs())).sqrt() - contact),
    }
}
