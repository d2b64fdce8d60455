//! Taking in what the game has changed about its agents. Only those that have changed are looked at.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_transform::prelude::*;
use throng::crowd::{Body, Crowd as Engine, CrowdError, EventKind, Orders, SquadId, Target, Team};
use throng::host::CrowdAgent;

use crate::changes::{Parents, Pending, Turnover, is_at_rest};
use crate::crowd::{Books, Member};
use crate::errors::{Fault, Reporter, Role};
use crate::lookup::{Aim, Lookup, rank};
use crate::motion::Easing;
use crate::poses::Pose;
use crate::step::Outbox;
use crate::{
    Adopted, Agent, AgentBody, AgentEvent, AgentMotion, AgentTarget, Anchored, Approach, Crowd, DesiredVelocity, Frame,
    InSquad, OnTeam,
};

#[derive(QueryData)]
pub(crate) struct Wishes {
    agent: &'static Agent,
    transform: &'static Transform,
    body: Option<&'static AgentBody>,
    aims: (Option<&'static AgentTarget>, Option<&'static Approach>),
    velocity: Option<&'static DesiredVelocity>,
    squad: Option<&'static InSquad>,
    team: Option<&'static OnTeam>,
    is_anchored: Has<Anchored>,
    is_adopted: Has<Adopted>,
    parent: Option<&'static ChildOf>,
}

pub(crate) fn follow(
    wishes: Query<Wishes>,
    mut shown: Query<(&mut Easing, &mut AgentMotion)>,
    mut crowds: Query<(Entity, &mut Crowd)>,
    (mut pending, mut turnover, mut parents): (ResMut<Pending>, ResMut<Turnover>, ResMut<Parents>),
    mut outbox: ResMut<Outbox>,
    (lookup, mut reporter, mut commands): (Lookup, Reporter, Commands),
) {
    let mut entities = std::mem::take(&mut pending.0);
    entities.sort_unstable_by_key(|&entity| rank(entity));
    entities.dedup();
    let mut newcomers = Vec::new();
    for entity in entities {
        let wishes = wishes.get(entity).ok();
        let home = if wishes.is_some() { lookup.crowd_of(entity) } else { Ok(None) };
        let (found, easing) = (home.as_ref().ok().copied().flatten(), shown.get(entity).ok().map(|it| *it.0));
        found.into_iter().for_each(|crowd| lookup.join(entity, crowd, &mut commands));
        parents.0.extend(wishes.as_ref().and_then(|wishes| wishes.parent).map(ChildOf::parent));
        let mut outcome = None;
        for (candidate, mut crowd) in &mut crowds {
            let needs_review = crowd.needs_review;
            let (engine, books) = crowd.parts();
            let Some(wishes) = wishes.as_ref().filter(|_| found == Some(candidate)) else {
                let own_body = books.strike_off(engine, entity).filter(|_| lookup.is_disabled(entity));
                books.disabled_agents.extend(own_body.map(|body| (entity, body)));
                continue;
            };
            let mut was_member = books.agents.contains_key(&entity);
            if was_member && !needs_review && easing.is_none_or(|easing| easing.crowd != candidate) {
                // It has been in another crowd while this one was disabled.
                let own_body = books.strike_off(engine, entity);
                books.disabled_agents.extend(own_body.map(|body| (entity, body)));
                was_member = false;
            }
            if wishes.is_adopted && needs_review && !was_member && !books.disabled_agents.contains_key(&entity) {
                commands.entity(entity).try_despawn();
                outcome = Some(Ok(()));
                continue;
            }
            let mut visit = Visit { entity, wishes, crowd: &mut crowd, lookup: &lookup, has_jumped: !was_member };
            outcome = Some(visit.follow(easing.as_ref(), &mut outbox, candidate));
            let has_jumped = visit.has_jumped || needs_review || easing.is_some_and(|it| !it.suits(crowd.frame));
            let Some(agent) = crowd.handle_of(entity).and_then(|handle| crowd.engine().agent(handle).ok()) else {
                continue;
            };
            turnover.others.extend((!was_member).then_some(entity));
            let motion = AgentMotion::new(Pose::of(&agent), &crowd, agent.entity);
            let fresh = Easing::new((candidate, agent.entity), crowd.frame, &motion, wishes.agent, wishes.transform);
            match shown.get_mut(entity) {
                Ok((mut easing, mut old)) if has_jumped => (*easing, *old) = (fresh, motion),
                Ok((mut easing, _)) => easing.accept(wishes.agent, wishes.transform),
                Err(_) => newcomers.push((entity, (fresh, motion))),
            }
        }
        let is_paused = |easing: Easing| found == Some(easing.crowd) && lookup.is_disabled(easing.crowd);
        if outcome.is_none() && easing.is_some_and(|easing| !is_paused(easing)) {
            commands.entity(entity).try_remove::<(Easing, AgentMotion)>();
        }
        // One whose crowd has yet to come waits for it.
        if wishes.is_some() && !matches!(outcome, Some(Ok(()))) {
            pending.0.push(entity);
        }
        reporter.note(Role::Agent, entity, outcome.unwrap_or(home.map(drop)));
    }
    commands.try_insert_batch(newcomers);
    crowds.iter_mut().for_each(|(_, mut crowd)| crowd.needs_review = false);
}

pub(crate) fn idle_squad(engine: &mut Engine, books: &mut Books) -> Result<SquadId, CrowdError> {
    let known = books.idle_squad.filter(|&squad| engine.orders(squad).is_ok());
    Ok(*books.idle_squad.insert(known.map_or_else(|| engine.add_squad(Orders::default()), Ok)?))
}

/// One agent's turn to be heard.
struct Visit<'a, 'w, 's> {
    entity: Entity,
    wishes: &'a WishesItem<'w, 's>,
    crowd: &'a mut Crowd,
    lookup: &'a Lookup<'a, 'a>,
    /// It is new or was teleported, and so is not eased from its last place.
    has_jumped: bool,
}

impl Visit<'_, '_, '_> {
    fn follow(&mut self, easing: Option<&Easing>, outbox: &mut Outbox, home: Entity) -> Result<(), Fault> {
        let (entity, frame, transform) = (self.entity, self.crowd.frame, self.wishes.transform);
        if let Some(child_of) = self.wishes.parent
            && !is_at_rest(&self.lookup.place_of(child_of.parent())?)
        {
            return Err(Fault::Other("an agent's parent must not be moved, turned or scaled"));
        }
        let member = self.crowd.books.agents.get(&entity).copied();
        let (squad, place) = (self.squad()?, frame.locate(self.crowd.engine().terrain(), transform.translation));
        let own_body = member.map(|it| it.own_body).or(self.crowd.books.disabled_agents.get(&entity).copied());
        let own_body = own_body.unwrap_or_default();
        let body = self.body(own_body, frame)?;
        let orders = self.orders(outbox, home)?;

        // After a rollback, transforms show a future that has not happened.
        let easing = easing.filter(|_| !self.crowd.needs_review);
        let (engine, books) = self.crowd.parts();
        let mut wanted = match member {
            // One that the engine has despawned leaves after this tick.
            Some(member) => match books.links.current(engine, member.handle) {
                Some(current) => current,
                None => return Ok(()),
            },
            None => CrowdAgent::new(squad, place),
        };
        let team = self.wishes.team.map_or_else(|| engine.team(squad), |team| Team::new(team.0))?;
        (wanted.squad, wanted.body, wanted.team) = (squad, body, Some(team));
        if easing.is_some_and(|easing| easing.was_shifted(transform)) {
            (wanted.position, self.has_jumped) = (place, true);
        }
        if self.wishes.agent.rotates && (member.is_none() || easing.is_some_and(|easing| easing.was_turned(transform)))
        {
            wanted.face(frame.vector_to_ground(transform.rotation * frame.forward()));
        }
        let outcome = books.links.follow(engine, entity, &mut wanted, orders.as_ref());
        if let Some(handle) = wanted.handle().filter(|_| member.is_none()) {
            books.enrol(entity, Member { handle, own_body });
        }
        Ok(outcome?)
    }

    fn squad(&mut self) -> Result<SquadId, Fault> {
        let (engine, books) = self.crowd.parts();
        match self.wishes.squad.map(|&InSquad(squad)| (squad, books.squads.get(&squad))) {
            Some((_, Some(entry))) => Ok(entry.0),
            Some((squad, None)) if self.lookup.is_enabled(squad) => Err(Fault::NoSquad(squad)),
            _ => Ok(idle_squad(engine, books)?),
        }
    }

    fn body(&self, own: Body, frame: Frame) -> Result<Body, CrowdError> {
        let mut body = own;
        if let Some(wanted) = self.wishes.body {
            body = Body::new(frame.metres(wanted.radius), frame.metres(wanted.speed))?
                .with_priority(wanted.priority)?
                .with_turn_rate(wanted.turn_rate.map(f32::to_degrees))?;
            body = wanted.acceleration.map_or(Ok(body), |rate| body.with_acceleration(frame.metres(rate)))?;
        }
        Ok(body.with_anchored(self.wishes.is_anchored))
    }

    fn orders(&mut self, outbox: &mut Outbox, home: Entity) -> Result<Option<Orders>, Fault> {
        let was_tracking = self.crowd.books.trackers.remove(&self.entity);
        if let Some(velocity) = self.wishes.velocity {
            return Ok(Some(Orders::toward(Target::Velocity(self.crowd.frame.vector_to_ground(velocity.0)))));
        }
        if self.wishes.aims.0.is_none() {
            return Ok(None);
        }
        Ok(match self.lookup.aim(self.crowd, Orders::default(), self.wishes.aims)? {
            Aim::Orders(orders) => Some(orders),
            Aim::Tracking(orders) => {
                self.crowd.books.trackers.insert(self.entity);
                Some(orders)
            }
            Aim::Lost => {
                outbox.0.extend(was_tracking.then(|| AgentEvent::new(self.entity, home, EventKind::TargetLost)));
                None
            }
        })
    }
}
