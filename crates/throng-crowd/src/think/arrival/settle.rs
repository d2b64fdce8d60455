//! The settle layer: where an agent stops, and what it does at rest.
//!
//! Near a goal, a [`survey`] charts how good each place is and which are taken. A walker follows the chart round those
//! at rest until there is nothing more to gain, so a group grows round its point and fills an area from the far side.
//! One at rest keeps a place: it walks back when pushed off it, and moves up when a better one beside it comes free.
//! All of this is worked out from where bodies are, so it does not matter how they came or went.

use glam::Vec2;
use throng_nav::Place;

use super::area::{AreaRequest, ArrivalArea, ArrivalMap, Node, Sides};
use crate::agent::walking::Notes;
use crate::base::clock::BEATS_A_SECOND;
use crate::orders::march::March;
use crate::orders::squad::Squad;
use crate::think::desire::Desire;
use crate::think::field_guide::Way;
use crate::think::progress::{self, STALLED};
use crate::think::reports::Outbox;
use crate::think::walker::{Surroundings, THOUGHTS_A_SECOND, Walker};
use crate::world::walls;
use crate::{AgentState, AgentStatus, CrowdSettings, Steering};

// Lengths are in the body's diameters.

/// A walker this near its goal asks for a site.
const NEAR_GOAL: f32 = 12.0;
/// Within its site, a walker goes no faster than lets it stop in this distance.
const LAST_STRETCH: f32 = 3.0;
/// A gain below this is not worth walking on for.
const LEAST_GAIN: f32 = 1.0;
/// One who closes up to the group is sent off again only by this much.
const NEW_GAIN: f32 = 12.0;
/// How far the plan looks ahead of one who follows the chart.
const CHART_AHEAD: f32 = 1.5;
/// Stalled against others for this many looks, and one more for each so much gain, a walker settles for where it is.
const PATIENCE: u32 = 2;
const GAIN_A_LOOK: f32 = 3.0;
/// The most looks that it waits so; and that one waits who cannot get to its place.
const MOST_PATIENCE: u32 = 36;
const PATIENCE_FOR_PLACE: u32 = 12;
/// An agent at rest walks back when it is this far off its place, until it is this near.
const OFF_PLACE: (f32, f32) = (0.3, 0.1);
/// Carried this far off, one who had arrived goes back by the field, and an idle one stays.
const CARRIED_OFF: (f32, f32) = (4.0, 20.0);
/// Those within this many contacts may be what pushes an agent, or keeps it from its place.
const PUSHING: f32 = 2.5;
/// One who moves up goes this far at a time, to a place this many contacts from everybody.
const HOP: f32 = 1.1;
const SPACING: f32 = 1.06;
/// It has to rank this much better. A high bar would leave spurs on a group, as nobody goes round its rim.
const LEAST_RISE: f32 = 0.2;

pub(crate) enum Verdict {
    Walk(Desire),
    /// At the goal, or else behind those who are.
    Arrive {
        reached: bool,
    },
}

/// What a walker does about a goal at which its squad stops. `None` if it should just follow the field.
#[inline(always)]
pub(crate) fn approach(
    agent: &mut Walker<'_>,
    squad: &Squad,
    way: Way,
    is_there: bool,
    around: &Surroundings<'_>,
    outbox: &mut Outbox,
) -> Option<Verdict> {
    let is_area = !way.fallback && matches!(squad.orders.goals.get(way.goal as usize)?.place, Place::Area(_));
    let site = squad.sites.iter().find(|site| site.serves(way.goal, way.fallback, agent.position, around.terrain));
    let is_near = way.remaining < NEAR_GOAL * agent.diameter() + around.settings.arrival_distance;
    let sides = Sides::of(way.direction);
    let is_news = match site {
        _ if way.fallback => site.is_none() && is_there,
        Some(site) if is_area => {
            let is_new_entrance = !site.entrances.grown(NEAR_GOAL * agent.diameter()).contains(agent.position);
            is_near && !is_there && (is_new_entrance || sides.0 & !site.sides.0 != 0)
        }
        Some(_) => false,
        None => (is_near || agent.meets_resting() && agent.status.stall() > 0) && !(is_area && way.remaining == 0.0),
    };
    if is_news {
        let (squad, position) = (around.squads.id_at(agent.status.squad_index()), agent.position);
        let (goal, is_fallback) = (way.goal, way.fallback);
        outbox.area_requests.push(AreaRequest { squad, agent: *agent.entity, goal, position, sides, is_fallback });
    }
    let is_inside = is_area && way.remaining == 0.0;
    let node = site.and_then(|site| site.chart.read(around.terrain, agent.position));
    if node.is_none() {
        progress::report_obstruction(agent, around, outbox);
    }
    match (site, node) {
        _ if is_there && !is_area => None,
        (Some(site), Some(node)) => Some(by_chart(agent, &site.chart, node, way, is_there, is_inside, around.settings)),
        // The first survey is only moments away.
        (Some(ArrivalArea { bounds: None, .. }), _) if is_inside => {
            Some(Verdict::Walk(Desire::new(agent.intent.desired.get(), agent.diameter())))
        }
        (Some(site), _) if is_stalled_in(site, agent, around.settings) => Some(Verdict::Arrive { reached: is_inside }),
        _ if is_area && is_near && !is_inside && way.direction != Vec2::ZERO => Some(Verdict::Walk(Desire::to_stop(
            agent.body,
            way.direction,
            way.remaining + LAST_STRETCH * agent.diameter(),
        ))),
        _ => None,
    }
}

fn by_chart(
    agent: &mut Walker<'_>,
    chart: &ArrivalMap,
    node: Node,
    way: Way,
    is_there: bool,
    is_inside: bool,
    settings: &CrowdSettings,
) -> Verdict {
    let (gain, stall, route) = (node.gain / agent.diameter(), agent.status.stall(), node.route.get());
    // Closing up to the group takes it over other nodes, which must not send it off again.
    let is_best = gain < if agent.notes.has(Notes::JOINING) { NEW_GAIN } else { LEAST_GAIN } || route == Vec2::ZERO;
    agent.notes.set(Notes::JOINING, is_best);
    let patience = (PATIENCE + (gain / GAIN_A_LOOK) as u32).min(MOST_PATIENCE);
    let is_kept_out = stall >= patience && (agent.meets_resting() || is_inside) || has_no_hope(agent, settings);
    if is_kept_out || is_best && (is_inside || agent.meets_resting()) {
        return Verdict::Arrive { reached: is_there && !way.fallback };
    }
    let stretch = LAST_STRETCH * agent.diameter();
    let desire = match is_best {
        // The field may know of obstructions, and lead away from the group.
        true => Desire::to_stop(
            agent.body,
            chart.downhill(agent.position).unwrap_or(way.direction),
            way.remaining.clamp(agent.diameter(), stretch),
        ),
        false => Desire::to_stop(agent.body, route, node.gain.min(way.remaining.max(stretch))),
    };
    // The chart already goes round those at rest, so the plan need not look far.
    Verdict::Walk(Desire { distance: if is_best { 0.0 } else { CHART_AHEAD * agent.diameter() }, ..desire })
}

/// A chart says nothing of ground that is cut off, or too narrow for it. There a walker settles when it gets no further.
fn is_stalled_in(site: &ArrivalArea, agent: &Walker<'_>, settings: &CrowdSettings) -> bool {
    let is_on_site = site.bounds.is_some_and(|bounds| bounds.contains(agent.position));
    is_on_site && (agent.meets_resting() && agent.status.stall() >= MOST_PATIENCE || has_no_hope(agent, settings))
}

/// Near its goal, one that is stuck has got as far as it can.
fn has_no_hope(agent: &Walker<'_>, settings: &CrowdSettings) -> bool {
    progress::walking_state(agent, settings) == AgentState::Stuck && agent.status.stall() >= MOST_PATIENCE
}

/// What a member of a formation does, given its velocity toward its place and its distance if the way there is clear.
#[inline]
pub(crate) fn in_formation(
    agent: &Walker<'_>,
    march: &March,
    to_place: Option<(Vec2, f32)>,
    remaining: f32,
) -> Option<Verdict> {
    let is_in_place = to_place.is_some_and(|(_, distance)| distance < 0.2 * agent.diameter());
    let is_kept_out = agent.status.stall() > PATIENCE_FOR_PLACE && (to_place.is_some() || agent.meets_resting());
    if march.is_near_enough(remaining) || march.halted && (is_in_place || is_kept_out) {
        return Some(Verdict::Arrive { reached: is_in_place });
    }
    let (velocity, distance) = to_place?;
    Some(Verdict::Walk(Desire::new(velocity, if march.halted { distance } else { remaining + distance })))
}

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

/// What an idle or arrived agent does.
pub(crate) fn rest(agent: &mut Walker<'_>, sites: &[ArrivalArea], around: &Surroundings<'_>) -> Rest {
    let (has_arrived, was_returning) = (agent.status.state() == AgentState::Arrived, agent.notes.has(Notes::RETURNING));
    let (off, diameter) = (agent.mark.0.distance(agent.position), agent.diameter());
    let mut returns = off > diameter * if was_returning { OFF_PLACE.1 } else { OFF_PLACE.0 };
    if returns {
        let others = Bystanders::of(agent, around);
        // Only the user moves a sleeper, or an idle agent that nobody is near, and means it to stay there.
        let was_placed = agent.status.has(AgentStatus::CONTENT) || !(has_arrived || was_returning || others.push);
        let is_lost = off > diameter * if has_arrived { CARRIED_OFF.0 } else { CARRIED_OFF.1 }
            || !walls::is_clear(around.terrain, agent.position, agent.mark.0, agent.body.radius());
        let is_braking = !was_returning && (agent.mark.0 - agent.position).dot(agent.velocity) > 0.0;
        if is_braking && !was_placed {
            return Rest::Stay;
        }
        if has_arrived && is_lost && !was_placed && agent.body.speed() > 0.0 {
            return Rest::SetOff;
        }
        if agent.on_turn && !others.walk {
            // By position, as a shove can cancel a velocity. The last look was at least a beat ago.
            let gained = agent.mark.0.distance(agent.clearance.anchor) - off;
            let is_stalled = gained <= STALLED * agent.body.speed() / BEATS_A_SECOND as f32;
            agent.status.set_stall(agent.status.stall() + u32::from(is_stalled || off < diameter));
        }
        returns = !(was_placed || is_lost || agent.status.stall() > PATIENCE_FOR_PLACE);
        if !returns {
            agent.mark.0 = agent.position;
        }
    }
    // Trying again for a place that it gets no nearer to would never end. Two who made for the same place both got nearer.
    if agent.status.stall() > PATIENCE_FOR_PLACE && off > (HOP - LEAST_RISE) * diameter {
        agent.status.set(AgentStatus::RESIGNED, true);
    }
    // A swarm would push one who moves up out of its new place, again and again.
    if has_arrived
        && around.settings.steering == Steering::Walk
        && !agent.status.has(AgentStatus::RESIGNED)
        && (agent.on_turn || !returns)
        && agent.mark.0.distance(agent.position) < 0.5 * diameter
        && let Some(place) = best_chart(sites, agent.mark.0).and_then(|chart| better_place(agent, chart, around))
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
    // It would overshoot between two regular looks.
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
        let range = |other: f32| PUSHING * (agent.body.radius() + other);
        around.neighbours.for_each_near(agent.position, range, |other| {
            found.walk |= other.is_walking() && !other.is_stuck();
            found.push |= other.is_walking() || other.has(Notes::RETURNING);
        });
        found
    }
}

/// Where sites overlap, only one counts, or each would call a place better that the other calls worse.
fn best_chart(sites: &[ArrivalArea], place: Vec2) -> Option<&ArrivalMap> {
    let ranked = sites.iter().filter_map(|site| Some((site.chart.rank(place)?, &site.chart)));
    ranked.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, chart)| chart)
}

/// A free place one hop away that ranks clearly better than the agent's own.
fn better_place(agent: &Walker<'_>, chart: &ArrivalMap, around: &Surroundings<'_>) -> Option<Vec2> {
    /// A turn of 30°.
    const NEXT: Vec2 = Vec2::new(0.866_025_4, 0.5);
    let (radius, hop) = (agent.body.radius(), HOP * agent.diameter());
    let mut best = (chart.rank(agent.mark.0)? - LEAST_RISE * agent.diameter(), None);
    for direction in std::iter::successors(Some(Vec2::X), |&last| Some(last.rotate(NEXT))).take(12) {
        let place = agent.position + direction * hop;
        let is_vacant = |at: Vec2, spacing| around.neighbours.is_vacant(at, radius, spacing, Some(agent.position));
        if let Some(rank) = chart.rank(place).filter(|&rank| rank < best.0)
            && agent.body.speed() > 0.0
            && is_vacant(place, SPACING)
            && is_vacant(agent.position + direction * (hop / 2.0), 1.01)
            && walls::fits(around.terrain, place, radius)
            && walls::is_clear(around.terrain, agent.position, place, radius * 1.2)
        {
            best = (rank, Some(place));
        }
    }
    best.1
}
