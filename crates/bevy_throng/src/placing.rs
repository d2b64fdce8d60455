//! Keeping each crowd's frame in step with its entity.

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec3};

use crate::changes::Pending;
use crate::errors::{Fault, Reporter, Role};
use crate::lookup::{Joined, Lookup};
use crate::{Agent, AgentTarget, Crowd, Space};

/// All crowds share them.
#[derive(Resource)]
pub(crate) struct Threads(pub(crate) throng::jobs::Workers);

pub(crate) fn place_crowds(
    mut crowds: Query<(Entity, &mut Crowd, &Space)>,
    seekers: Query<(Entity, &AgentTarget, &Joined), With<Agent>>,
    (lookup, threads, mut reporter): (Lookup, Res<Threads>, Reporter),
    (mut pending, mut commands): (ResMut<Pending>, Commands),
) {
    reporter.forget_despawned();
    for (entity, mut crowd, &space) in &mut crowds {
        let place = lookup.place_of(entity).map(|place| place.compute_transform()).unwrap_or_default();
        let is_sane = place.translation.is_finite() && (1e-6..=1e6).contains(&space.scale);
        let is_plain = place.rotation.abs_diff_eq(Quat::IDENTITY, 1e-6) && place.scale.abs_diff_eq(Vec3::ONE, 1e-6);
        let outcome = match (is_sane, is_plain) {
            (false, _) => {
                Err(Fault::Other("its translation must be finite, and its `Space::scale` 0.000001 to 1000000"))
            }
            (_, false) => Err(Fault::Other("a crowd cannot be turned or scaled by its transform: use `Space::scale`")),
            _ => Ok(()),
        };
        reporter.note(Role::Crowd, entity, outcome);

        let before = crowd.frame;
        if is_sane {
            crowd.frame =
                space.upright_frame(crowd.engine().terrain(), place.translation, crowd.coordinates().is_y_up());
        }
        // What agents were given in the world's units has to be converted again. Fixtures are in every tick.
        if crowd.frame.space != before.space {
            pending.0.extend(crowd.books.agents.keys());
        } else if crowd.frame != before {
            let is_concerned = |target, home| matches!(target, AgentTarget::Point(_)) && home == entity;
            pending.0.extend(seekers.iter().filter(|it| is_concerned(*it.1, it.2.0)).map(|it| it.0));
        }

        if crowd.needs_review {
            // A rollback may have brought back entities that do not know their crowd.
            crowd.books.entities().for_each(|member| lookup.join(member, entity, &mut commands));
        }
        if std::mem::take(&mut crowd.is_new) {
            crowd.engine_mut().set_workers(threads.0.clone());
        }
    }
}
