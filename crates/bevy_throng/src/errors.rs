//! Telling the game, once, what the crowd has refused.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use throng::crowd::CrowdError;
use throng::io::IoError;
use throng::nav::NavError;

/// Something about an entity that its crowd has refused. It is logged too, and comes once for each cause. The entity
/// is tried again in every tick, so mending it is enough.
#[derive(Message, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ThrongError {
    /// The entity.
    pub entity: Entity,
    /// What is wrong with it.
    pub cause: String,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error(transparent)]
    Crowd(#[from] CrowdError),
    #[error(transparent)]
    Nav(#[from] NavError),
    #[error(transparent)]
    Io(#[from] IoError),
    #[error("there are several crowds, so it needs `InCrowd`")]
    WhichCrowd,
    #[error("its `InCrowd` names {0}, which is no crowd")]
    NoCrowd(Entity),
    #[error("{0} is no `Squad` of its crowd")]
    NoSquad(Entity),
    #[error("{0}, or a parent of that, has no `Transform`")]
    NoPlace(Entity),
    #[error("{0}")]
    Other(&'static str),
}

/// An entity can be several things at once, and be refused as each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Crowd,
    Tick,
    #[cfg(feature = "assets")]
    Asset,
    Agent,
    Squad,
    Obstacle,
    Direction,
    Link,
    Place,
    Party,
    Field,
}

/// What has been reported, and is not yet mended.
#[derive(Resource, Default)]
pub(crate) struct Reported(BTreeMap<(Role, Entity), String>);

#[derive(SystemParam)]
pub(crate) struct Reporter<'w, 's> {
    reported: ResMut<'w, Reported>,
    messages: MessageWriter<'w, ThrongError>,
    names: Query<'w, 's, NameOrEntity>,
}

impl Reporter<'_, '_> {
    pub(crate) fn note(&mut self, role: Role, entity: Entity, outcome: Result<(), Fault>) {
        let Err(fault) = outcome else {
            self.reported.0.remove(&(role, entity));
            return;
        };
        let causes = std::iter::successors(Some(&fault as &dyn std::error::Error), |cause| cause.source());
        let cause = Vec::from_iter(causes.map(ToString::to_string)).join(": ");
        // Its numbers may change in every tick, as when the entity moves.
        let kind = cause.replace(|letter: char| letter.is_ascii_digit() || ".-".contains(letter), "");
        if self.reported.0.insert((role, entity), kind.clone()) != Some(kind) {
            let name = self.names.get(entity).ok().and_then(|found| found.name);
            log::error!("{role:?} {entity}{}: {cause}", name.map(|name| format!(" ({name})")).unwrap_or_default());
            self.messages.write(ThrongError { entity, cause });
        }
    }

    pub(crate) fn forget_despawned(&mut self) {
        self.reported.0.retain(|&(_, entity), _| self.names.contains(entity));
    }
}
