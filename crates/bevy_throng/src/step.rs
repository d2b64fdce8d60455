//! Advancing the crowds, and telling the game what happened.

use bevy_ecs::prelude::*;
use bevy_time::Time;
use throng::crowd::EventKind;

use crate::errors::{Fault, Reporter, Role};
use crate::motion::{Easing, Leaving};
use crate::roster::{Roster, dismiss};
use crate::{AgentMotion, Crowd};

/// Something that happened to an agent in the last tick. Read it as a message, or observe it on the entity.
#[derive(Message, EntityEvent, Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AgentEvent {
    /// The agent.
    pub entity: Entity,
    /// Its crowd.
    pub crowd: Entity,
    /// What happened.
    pub kind: EventKind,
    /// For an arrival: whether it is at the target itself, and has not settled behind others.
    pub reached_goal: bool,
    /// The [`NavLink`](crate::NavLink) that it has entered, left or begun to wait at.
    pub link: Option<Entity>,
    /// The [`NavPlace`](crate::NavPlace) at which it queues or queued, or that it uses or used.
    pub place: Option<Entity>,
}

impl AgentEvent {
    pub(crate) fn new(entity: Entity, crowd: Entity, kind: EventKind) -> Self {
        Self { entity, crowd, kind, reached_goal: false, link: None, place: None }
    }
}

/// Events that wait until the tick's results have been written.
#[derive(Resource, Default)]
pub(crate) struct Outbox(pub(crate) Vec<AgentEvent>);

/// Each crowd that was stepped, whether it advanced, and what it said.
#[derive(Resource, Default)]
pub(crate) struct Outcomes(Vec<(Entity, bool, Result<(), Fault>)>);

/// The entities whose agents have left. Their observers run first.
#[derive(Resource, Default)]
pub(crate) struct Departed(Vec<Entity>);

pub(crate) fn step(world: &mut World, crowds: &mut QueryState<(Entity, &mut Crowd)>) {
    let dt = world.resource::<Time>().delta_secs();
    if dt > 0.0 {
        let step = |(entity, mut crowd): (Entity, Mut<Crowd>)| {
            let before = crowd.engine().clock().ticks();
            let outcome = crowd.step(dt);
            (entity, crowd.engine().clock().ticks() > before, outcome)
        };
        let outcomes = crowds.iter_mut(world).map(step).collect();
        world.resource_mut::<Outcomes>().0 = outcomes;
    }
}

pub(crate) fn collect(
    mut crowds: Query<&mut Crowd>,
    (mut outcomes, mut outbox, mut departed): (ResMut<Outcomes>, ResMut<Outbox>, ResMut<Departed>),
    (mut reporter, mut commands): (Reporter, Commands),
) {
    for (home, has_advanced, outcome) in outcomes.0.drain(..) {
        reporter.note(Role::Tick, home, outcome);
        let Ok(crowd) = crowds.get_mut(home) else { continue };
        let mut roster = Roster { home, crowd: crowd.into_inner(), commands: &mut commands };
        for event in if has_advanced { roster.crowd.engine().events().to_vec() } else { Vec::new() } {
            let is_new = matches!(event.kind, EventKind::Respawned | EventKind::Appeared);
            if is_new && roster.crowd.entity_of(event.agent).is_none() {
                roster.adopt(event.agent);
            }
            let Some(entity) = roster.crowd.entity_of(event.agent) else { continue };
            let mut links = roster.crowd.books.nav_links.iter();
            let link = event.link.and_then(|id| links.find(|(_, entry)| entry.0 == id)).map(|(&link, _)| link);
            let mut places = roster.crowd.books.places.iter();
            let place = event.place.and_then(|id| places.find(|(_, entry)| entry.0 == id)).map(|(&place, _)| place);
            outbox.0.push(AgentEvent {
                entity,
                crowd: home,
                kind: event.kind,
                reached_goal: event.reached_goal,
                link,
                place,
            });
            if event.kind == EventKind::Arrived && !roster.crowd.engine().world().contains(event.agent) {
                roster.strike_off(entity);
                departed.0.push(entity);
            }
        }
        let mut poses = std::mem::take(&mut roster.crowd.poses);
        let checksum = poses.deal_out(roster.crowd.engine());
        roster.crowd.poses = poses;
        if checksum != roster.crowd.books.checksum {
            departed.0.extend(roster.call());
        }
    }
    departed.0.iter().for_each(|&entity| _ = commands.entity(entity).try_insert(Leaving));
}

pub(crate) fn announce(
    (mut outbox, mut departed): (ResMut<Outbox>, ResMut<Departed>),
    mut agents: Query<(&mut Easing, &AgentMotion)>,
    (mut messages, mut commands): (MessageWriter<AgentEvent>, Commands),
) {
    for event in outbox.0.drain(..) {
        if matches!(event.kind, EventKind::LeftLink | EventKind::Respawned)
            && let Ok((mut easing, motion)) = agents.get_mut(event.entity)
        {
            // It must not be seen to fly from a teleporter's one end to the other.
            easing.start_from(motion);
        }
        messages.write(event);
        commands.trigger(event);
    }
    for entity in departed.0.drain(..) {
        commands.entity(entity).queue_silenced(dismiss);
    }
}
