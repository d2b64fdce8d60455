//! Finding the agents to look at before a tick: those that have changed, and those that depend on what has.

use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::prelude::*;
use bevy_math::Affine3A;
use bevy_transform::prelude::*;

use crate::lookup::{Joined, Lookup};
use crate::motion::{Easing, LastShown};
use crate::{Agent, AgentBody, AgentTarget, Anchored, Approach, Crowd, DesiredVelocity, InCrowd, InSquad, OnTeam};

/// The entities to look at before the next tick.
#[derive(Resource, Default)]
pub(crate) struct Pending(pub(crate) Vec<Entity>);

/// Entities that agents may name, and that have come or gone since the last tick.
#[derive(Resource, Default)]
pub(crate) struct Turnover {
    /// Squads and crowds. They are kept apart because nearly every agent names one, which makes a longer search.
    pub(crate) groups: EntityHashSet,
    /// Agents that have joined a crowd, and whatever has been disabled or enabled.
    pub(crate) others: EntityHashSet,
}

/// The parents of agents.
#[derive(Resource, Default)]
pub(crate) struct Parents(pub(crate) EntityHashSet);

type Parts = (Agent, AgentBody, AgentTarget, Approach, DesiredVelocity, Anchored, InCrowd, InSquad, OnTeam, ChildOf);

/// Removals are observed, as a fixed schedule can miss the messages for them.
pub(crate) fn note_removal(remove: On<Remove<Parts>>, mut pending: ResMut<Pending>) {
    pending.0.push(remove.entity);
}

pub(crate) fn note_end_of_crowd(remove: On<Remove<Crowd>>, mut turnover: ResMut<Turnover>) {
    turnover.groups.insert(remove.entity);
}

/// Observes Bevy's `Disabled`, and each component that the game has given the same effect.
pub(crate) fn watch_disabling(filters: Res<DefaultQueryFilters>, mut watched: Local<usize>, mut commands: Commands) {
    type Lists<'w> = (ResMut<'w, Pending>, ResMut<'w, Turnover>);
    fn note(entity: Entity, (mut pending, mut turnover): Lists) {
        pending.0.push(entity);
        turnover.others.insert(entity);
    }
    for id in filters.disabling_ids().skip(*watched) {
        commands.spawn(Observer::new(|add: On<Add<()>>, lists: Lists| note(add.entity, lists)).with_component(id));
        commands.spawn(Observer::new(|gone: On<Remove<()>>, lists: Lists| note(gone.entity, lists)).with_component(id));
        *watched += 1;
    }
}

/// A scan of one component's ticks at a time is far quicker than one query with many filters.
pub(crate) fn find_changed<C: Component>(
    changed: Query<Entity, (With<Agent>, Changed<C>)>,
    mut pending: ResMut<Pending>,
) {
    changed.iter().for_each(|entity| pending.0.push(entity));
}

pub(crate) fn find_moved(
    agents: Query<(Entity, Ref<Transform>, Option<&Easing>), With<Agent>>,
    (last_shown, mut pending): (Res<LastShown>, ResMut<Pending>),
) {
    // Earlier changes are the plugin's own, or were noticed when it last showed the agents.
    let touched = agents.iter().filter(|(_, transform, _)| transform.is_changed_after(last_shown.0));
    touched.for_each(|(entity, transform, easing)| {
        if easing.is_some_and(|easing| easing.was_moved(&transform)) {
            pending.0.push(entity);
        }
    });
}

/// A parent that moves would have its agents drawn where they are not, so they must be refused.
pub(crate) fn find_carried(
    (families, agents): (Query<&Children>, Query<(), With<Agent>>),
    (lookup, mut parents, mut pending): (Lookup, ResMut<Parents>, ResMut<Pending>),
) {
    parents.0.retain(|&parent| {
        let children = || families.get(parent).into_iter().flatten().copied().filter(|&child| agents.contains(child));
        if lookup.place_of(parent).is_ok_and(|place| !is_at_rest(&place)) {
            pending.0.extend(children());
        }
        children().next().is_some()
    });
}

/// Whether a parent leaves its children's transforms as they are.
pub(crate) fn is_at_rest(parent: &GlobalTransform) -> bool {
    parent.affine().abs_diff_eq(Affine3A::IDENTITY, 1e-4)
}

pub(crate) fn find_dependents(
    members: Query<(Entity, Option<&Joined>, Option<&InSquad>), With<Agent>>,
    seekers: Query<(Entity, &AgentTarget), With<Agent>>,
    crowds: Query<(Entity, &Crowd)>,
    (mut turnover, mut pending): (ResMut<Turnover>, ResMut<Pending>),
) {
    let Turnover { groups, others } = std::mem::take(&mut *turnover);
    for (home, crowd) in &crowds {
        pending.0.extend(&crowd.books.trackers);
        // A crowd hears nothing while it is disabled.
        if crowd.needs_review || others.contains(&home) {
            pending.0.extend(crowd.books.agents.keys().chain(crowd.books.disabled_agents.keys()));
        }
        if crowd.needs_review {
            let is_elsewhere = |joined: &Joined| joined.0 != home && crowds.contains(joined.0);
            pending.0.extend(members.iter().filter(|agent| !agent.1.is_some_and(is_elsewhere)).map(|agent| agent.0));
        }
    }
    if !groups.is_empty() {
        for (entity, crowd, squad) in &members {
            if crowd.is_some_and(|it| groups.contains(&it.0)) || squad.is_some_and(|it| groups.contains(&it.0)) {
                pending.0.push(entity);
            }
        }
    }
    if !(groups.is_empty() && others.is_empty()) {
        let has_turned = |target| groups.contains(&target) || others.contains(&target);
        pending.0.extend(seekers.iter().filter(|agent| agent.1.entity().is_some_and(has_turned)).map(|agent| agent.0));
    }
}
