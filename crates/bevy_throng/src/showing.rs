//! The two loops over all agents' entities: writing each tick's result, and writing transforms.
//!
//! They run on the crowds' threads, over whole columns. Bevy refuses those if a game hides entities by a sparse
//! component, and then they go one by one.

use std::sync::Mutex;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemChangeTick;
use bevy_time::{Fixed, Time};
use bevy_transform::prelude::Transform;
use throng::crowd::AgentState;
use throng::jobs::par::{self, Batch};

use crate::changes::Pending;
use crate::motion::{Easing, LastShown, Leaving};
use crate::placing::Threads;
use crate::{Agent, AgentMotion, Crowd};

pub(crate) fn write_motions(
    mut agents: Query<(&mut Easing, &mut AgentMotion), Without<Leaving>>,
    (crowds, threads): (Query<(Entity, &Crowd)>, Res<Threads>),
) {
    let is_level = |crowd: &Crowd| {
        let terrain = crowd.engine().terrain();
        let has_relief = terrain.heightfield().is_some() || terrain.height_map().is_some();
        !has_relief && terrain.floors().is_empty() && terrain.movements().len() == 0
    };
    let crowds = Vec::from_iter(crowds.iter().map(|(entity, crowd)| (entity, crowd, is_level(crowd))));
    let Ok(tables) = agents.contiguous_iter_mut() else {
        for (mut easing, mut motion) in &mut agents {
            if write_motion(&crowds, &mut easing, motion.bypass_change_detection()) {
                motion.set_changed();
            }
        }
        return;
    };
    for (easings, motions) in tables {
        let (easings, _) = ContiguousMut::bypass_change_detection_split(easings);
        let (motions, mut ticks) = ContiguousMut::bypass_change_detection_split(motions);
        let (now, rows, columns) = (ticks.this_run(), motions.len(), (easings, motions, ticks.changed_mut()));
        threads.0.install(|| {
            par::for_each_part(rows, Batch::AUTO, columns, |_, (easings, motions, ticks)| {
                for ((easing, motion), tick) in easings.iter_mut().zip(motions).zip(ticks) {
                    if write_motion(&crowds, easing, motion) {
                        *tick = now;
                    }
                }
            });
        });
    }
}

/// Tells whether the motion has changed. With each crowd comes whether all of it is on one level.
#[inline(always)]
fn write_motion(crowds: &[(Entity, &Crowd, bool)], easing: &mut Easing, motion: &mut AgentMotion) -> bool {
    easing.start_from(motion);
    let Some(&(_, crowd, is_level)) = crowds.iter().find(|crowd| crowd.0 == easing.crowd) else { return false };
    let Some(pose) = crowd.poses.get(easing.handle) else { return false };
    if !is_level || pose.state == AgentState::Linking {
        return write_lifted(crowd, easing, motion);
    }
    let new = AgentMotion::on_level_ground(pose, &crowd.frame);
    let has_changed = new != *motion;
    *motion = new;
    has_changed
}

/// Kept out of the loop, where it would have every motion go through memory.
#[inline(never)]
fn write_lifted(crowd: &Crowd, easing: &Easing, motion: &mut AgentMotion) -> bool {
    let new = crowd.poses.get(easing.handle).map_or(*motion, |pose| AgentMotion::new(pose, crowd, easing.handle));
    std::mem::replace(motion, new) != new
}

/// Writes transforms: as far between the last two ticks as the clock is, or else at the last.
pub(crate) fn show<const IS_SMOOTH: bool>(
    mut agents: Query<(Entity, &mut Transform, &mut Easing, &AgentMotion), With<Agent>>,
    (time, runs, threads): (Res<Time<Fixed>>, SystemChangeTick, Res<Threads>),
    (mut pending, mut last_shown): (ResMut<Pending>, ResMut<LastShown>),
) {
    let (share, moved) = (IS_SMOOTH.then(|| time.overstep_fraction()), Mutex::new(&mut pending.0));
    let (before, now) = (runs.last_run(), runs.this_run());
    last_shown.0 = now;
    // A transform that the game has moved is left alone until a tick has taken that in.
    let notice = |entity: Entity, transform: &Transform, easing: &mut Easing| {
        if !easing.is_held && easing.was_moved(transform) {
            easing.is_held = true;
            moved.lock().expect("nothing panics under this lock").push(entity);
        }
    };
    let Ok(tables) = agents.contiguous_iter_mut() else {
        for (entity, mut transform, mut easing, motion) in &mut agents {
            notice(entity, &transform, &mut easing);
            if !easing.is_held && easing.show(motion, share, transform.bypass_change_detection()) {
                transform.set_changed();
            }
        }
        return;
    };
    for (entities, transforms, easings, motions) in tables {
        let (easings, _) = ContiguousMut::bypass_change_detection_split(easings);
        let (transforms, mut ticks) = ContiguousMut::bypass_change_detection_split(transforms);
        let columns = (transforms, easings, ticks.changed_mut());
        threads.0.install(|| {
            par::for_each_part(entities.len(), Batch::AUTO, columns, |rows, (transforms, easings, ticks)| {
                for (((transform, easing), tick), row) in transforms.iter_mut().zip(easings).zip(ticks).zip(rows) {
                    if tick.is_newer_than(before, now) {
                        notice(entities[row], transform, easing);
                    }
                    if !easing.is_held && easing.show(&motions[row], share, transform) {
                        *tick = now;
                    }
                }
            });
        });
    }
}
