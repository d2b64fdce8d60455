//! Keeping a crowd's parties in step with [`WalksWith`].

use std::collections::{BTreeMap, BTreeSet};

use bevy_ecs::prelude::*;

use crate::errors::{Reporter, Role};
use crate::lookup::rank;
use crate::{Crowd, WalksWith};

pub(crate) fn follow(followers: Query<(Entity, &WalksWith)>, mut crowds: Query<&mut Crowd>, mut reporter: Reporter) {
    for mut crowd in crowds.iter_mut().filter(|crowd| !followers.is_empty() || !crowd.books.parties.is_empty()) {
        let mut named = BTreeMap::new();
        for (entity, &WalksWith(leader)) in followers.iter().filter(|(entity, with)| with.0 != *entity) {
            if let Some(handle) = crowd.handle_of(entity) {
                named.entry(rank(leader)).or_insert((leader, BTreeSet::new())).1.insert(handle);
            }
        }
        let members = |(leader, rest)| (leader, Vec::from_iter(crowd.handle_of(leader).into_iter().chain(rest)));
        let wanted = Vec::from_iter(named.into_values().map(members).filter(|(_, members)| members.len() > 1));
        let (engine, books) = crowd.parts();
        let mut stale = std::mem::take(&mut books.parties);
        let (kept, new): (Vec<_>, Vec<_>) = wanted.into_iter().partition(|(_, members)| stale.remove(members));
        books.parties.extend(kept.into_iter().map(|(_, members)| members));
        // Some of them may be gone.
        stale.into_iter().flatten().for_each(|agent| _ = engine.leave_party(agent));
        for (leader, members) in new {
            let outcome = engine.add_party(&members).map(|_| _ = books.parties.insert(members));
            reporter.note(Role::Party, leader, outcome.map_err(Into::into));
        }
    }
}
