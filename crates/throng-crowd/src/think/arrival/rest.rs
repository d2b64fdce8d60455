//! What an agent does at rest. It keeps a spot: it walks back when pushed off it, and moves up when a better one beside
//! it comes free.

use glam::Vec2;
use throng_nav::Terrain;

use super::area::{ArrivalArea, ArrivalMap};
use crate::agent::progress::Settling;
use crate::agent::walking::Notes;
use crate::base::clock::{BEATS_A_SECOND, THOUGHTS_A_SECOND};
use crate::base::tuning::{
    AFAR, AT_HAND, LEAD, LEAST_RISE, OFF_PLACE, PATIENCE_FOR_SPOT, REACH, SPACING, STALLED, STEP_ROOM,
};
use crate::think::desire::Desire;
use crate::think::walker::{Surroundings, Walker};
use crate::{AgentState, AgentStatus, Steering};

/// Where an agent comes to a stop if it starts to brake now.
pub(crate) fn stopping_place(agent: &Walker<'_>) -> Vec2 {
    let (body, speed) = (agent.body, agent.velocity.length().min(agent.body.speed()));
    if speed == 0.0 {
        return agent.position;
    }
    let seconds = (speed / (2.0 * body.acceleration())).max(body.seconds_to_respond());
    agent.position + agent.velocity.clamp_length_max(speed) * seconds
}

pub(crate) enum Rest {
    Stay,
    Walk(Desire),
    /// It has been carried so far off that it has no longer arrived.
    SetOff,
}

/// `post` is a point that it has to itself, and does not give up.
pub(crate) fn rest(
    agent: &mut Walker<'_>,
    areas: &[ArrivalArea],
    post: Option<Vec2>,
    around: &Surroundings<'_>,
) -> Rest {
    let (has_arrived, was_returning) = (agent.status.state() == AgentState::Arrived, agent.notes.has(Notes::RETURNING));
    let (off, diameter) = (agent.mark.0.distance(agent.position), agent.diameter());
    let mut returns = off > diameter * if was_returning { OFF_PLACE.1 } else { OFF_PLACE.0 };
    if returns {
        let others = Bystanders::of(agent, around);
        // Only the user moves a sleeper, or an idle agent that nobody is near, and means it to stay there.
        let was_placed = agent.status.has(AgentStatus::CONTENT) || !(has_arrived || was_returning || others.push);
        let is_lost = off > diameter * if has_arrived { AT_HAND } else { AFAR }
            || !around.terrain.is_walkable(agent.position, agent.mark.0, agent.body.radius());
        let is_braking = !was_returning && (agent.mark.0 - agent.position).dot(agent.velocity) > 0.0;
        if is_braking && !was_placed {
            return Rest::Stay;
        }
        if has_arrived && is_lost && !was_placed && agent.body.speed() > 0.0 {
            return Rest::SetOff;
        }
        if agent.on_turn && !others.walk {
            // By position, as a shove can cancel a velocity. The last thought was at least a beat ago.
            let gained = agent.mark.0.distance(agent.clearance.anchor) - off;
            let is_stalled = gained <= STALLED * agent.body.speed() / BEATS_A_SECOND as f32;
            agent.status.set_stall(agent.status.stall() + u32::from(is_stalled || off < diameter));
        }
        if post.is_some() && !was_placed && off > diameter && agent.status.stall() > PATIENCE_FOR_SPOT {
            return Rest::SetOff;
        }
        if was_placed && agent.progress.settling() == Settling::Joining {
            agent.progress.set_settling(Settling::Free);
        }
        returns = !(was_placed || is_lost || agent.status.stall() > PATIENCE_FOR_SPOT);
        if !returns {
            agent.mark.0 = agent.position;
        }
    }
    // One that was kept off its own point goes there once nobody stands on it.
    if let Some(post) = post.filter(|post| !returns && post.distance(agent.position) > OFF_PLACE.0 * diameter)
        && agent.progress.settling() == Settling::Joining
        && agent.body.speed() > 0.0
    {
        if post.distance(agent.position) > diameter {
            return Rest::SetOff;
        }
        if around.neighbours.is_vacant(post, agent.body.radius(), SPACING, Some(agent.position))
            && around.terrain.is_walkable(agent.position, post, agent.body.radius())
        {
            (agent.mark.0, returns) = (post, true);
            agent.status.set_stall(0);
        }
    }
    // Trying again for a place that it gets no nearer to would never end. Two who made for the same place both got nearer.
    if agent.status.stall() > PATIENCE_FOR_SPOT && off > (STEP_ROOM - LEAST_RISE) * diameter {
        agent.progress.set_settling(Settling::Resigned);
    }
    // A swarm would push one who moves up out of its new place, again and again.
    if has_arrived
        && around.settings.steering == Steering::Walk
        && agent.progress.settling() != Settling::Resigned
        && post.is_none()
        && (agent.on_turn || !returns)
        && agent.mark.0.distance(agent.position) < 0.5 * diameter
        && let Some(place) =
            best_map(areas, around.terrain, agent.mark.0).and_then(|map| better_place(agent, map, around))
    {
        (agent.mark.0, returns) = (place, true);
        agent.status.set_stall(0);
    }
    agent.notes.set(Notes::RETURNING, returns);
    agent.status.set(AgentStatus::CONTENT, !returns);
    if !returns {
        agent.status.set_stall(0);
        return Rest::Stay;
    }
    let to_place = agent.mark.0 - agent.position;
    // It would overshoot between two regular thoughts.
    agent.status.set(AgentStatus::DUE, to_place.length() < agent.body.speed() / THOUGHTS_A_SECOND);
    Rest::Walk(Desire::to_stop(agent.body, to_place.normalize_or_zero(), to_place.length()))
}

/// Who is close to an agent at rest.
#[derive(Default)]
struct Bystanders {
    walk: bool,
    /// Somebody walks, or has been pushed too.
    push: bool,
}

impl Bystanders {
    fn of(agent: &Walker<'_>, around: &Surroundings<'_>) -> Self {
        let mut found = Self::default();
        let range = |other: f32| (REACH + LEAD) * (agent.body.radius() + other);
        around.neighbours.for_each_near(agent.position, &range, &mut |other| {
            found.walk |= other.is_walking() && !other.is_stuck();
            found.push |= other.is_walking() || other.has(Notes::RETURNING);
        });
        found
    }
}

/// Where areas overlap, only one counts, or each would call a place better that the other calls worse.
fn best_map<'a>(areas: &'a [ArrivalArea], terrain: &Terrain, place: Vec2) -> Option<&'a ArrivalMap> {
    let ranked = areas.iter().filter_map(|area| Some((area.map.rank(terrain, place)?, &area.map)));
    ranked.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, map)| map)
}

/// A free place one hop away that ranks clearly better than the agent's own.
fn better_place(agent: &Walker<'_>, map: &ArrivalMap, around: &Surroundings<'_>) -> Option<Vec2> {
    /// A turn of 30°.
    const NEXT: Vec2 = Vec2::new(0.866_025_4, 0.5);
    let (radius, hop) = (agent.body.radius(), STEP_ROOM * agent.diameter());
    let mut best = (map.rank(around.terrain, agent.mark.0)? - LEAST_RISE * agent.diameter(), None);
    for direction in std::iter::successors(Some(Vec2::X), |&last| Some(last.rotate(NEXT))).take(12) {
        let place = agent.position + direction * hop;
        let is_vacant = |at: Vec2, spacing| around.neighbours.is_vacant(at, radius, spacing, Some(agent.position));
        if let Some(rank) = map.rank(around.terrain, place).filter(|&rank| rank < best.0)
            && agent.body.speed() > 0.0
            && is_vacant(place, SPACING)
            && is_vacant(agent.position + direction * (hop / 2.0), 1.01)
            && around.terrain.fits(place, radius)
            && around.terrain.is_walkable(agent.position, place, radius * 1.2)
        {
            best = (rank, Some(place));
        }
    }
    best.1
}
