//! The plugin, and the order of its systems.

use bevy_app::prelude::*;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{InternedScheduleLabel, ScheduleLabel};
use throng::jobs::Workers;

use crate::changes::{Parents, Pending, Turnover};
use crate::errors::Reported;
use crate::motion::LastShown;
use crate::placing::Threads;
use crate::step::{Departed, Outbox, Outcomes};
use crate::{
    Adopted, Agent, AgentBody, AgentEvent, AgentMotion, AgentTarget, Anchored, Approach, DesiredVelocity, FlowField,
    InCrowd, InSquad, NavDirection, NavLink, NavObstacle, NavPlace, OnTeam, Space, Squad, ThrongError, WalksWith,
    agents, changes, fixtures, parties, placing, roster, showing, step,
};

/// Steps every [`Crowd`](crate::Crowd), by default in `FixedPostUpdate`. It needs Bevy's `TimePlugin` and
/// `TaskPoolPlugin`.
#[derive(Clone, Debug)]
pub struct ThrongPlugin {
    schedule: InternedScheduleLabel,
    is_smooth: bool,
    threads: Option<usize>,
}

/// The parts of a tick, in their order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ThrongSystems {
    /// Takes in what the game has changed.
    Prepare,
    /// Advances the crowds.
    Step,
    /// Writes [`AgentMotion`], and sends events.
    Writeback,
    /// Writes transforms. With smoothing it runs once a frame, in `RunFixedMainLoop` after the fixed ticks.
    Transforms,
}

impl ThrongPlugin {
    /// Steps in `schedule`, by `Time`'s delta there. Transforms are smoothed if it is one of Bevy's fixed schedules.
    pub fn new(schedule: impl ScheduleLabel) -> Self {
        let fixed = [
            FixedFirst.intern(),
            FixedPreUpdate.intern(),
            FixedUpdate.intern(),
            FixedPostUpdate.intern(),
            FixedLast.intern(),
        ];
        Self { schedule: schedule.intern(), is_smooth: fixed.contains(&schedule.intern()), threads: None }
    }

    /// Sets whether transforms are eased between the last two ticks, by `Time<Fixed>`.
    #[must_use]
    pub fn with_smoothing(self, is_smooth: bool) -> Self {
        Self { is_smooth, ..self }
    }

    /// Sets how many threads a tick uses. With 1, none is started. Default: one a core.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }
}

impl Default for ThrongPlugin {
    fn default() -> Self {
        Self::new(FixedPostUpdate)
    }
}

impl Plugin for ThrongPlugin {
    fn build(&self, app: &mut App) {
        use ThrongSystems::{Prepare, Step, Transforms, Writeback};
        let workers = self.threads.map_or_else(Workers::all_cores, Workers::new).unwrap_or_else(|error| {
            log::error!("crowds will run on one thread: {error}");
            Workers::single()
        });
        app.insert_resource(Threads(workers))
            .init_resource::<Reported>()
            .init_resource::<Pending>()
            .init_resource::<Turnover>()
            .init_resource::<Parents>()
            .init_resource::<LastShown>()
            .init_resource::<Outbox>()
            .init_resource::<Outcomes>()
            .init_resource::<Departed>()
            .add_message::<AgentEvent>()
            .add_message::<ThrongError>()
            .register_type::<(Agent, AgentBody, AgentMotion, AgentTarget, Approach, DesiredVelocity, Anchored)>()
            .register_type::<(Adopted, InCrowd, InSquad, Space, Squad, FlowField, NavLink, NavObstacle)>()
            .register_type::<(NavDirection, NavPlace, OnTeam, WalksWith)>()
            .add_observer(changes::note_removal)
            .add_observer(changes::note_end_of_crowd)
            .add_observer(roster::despawn_adopted);

        let prepare = (
            changes::watch_disabling,
            placing::place_crowds,
            fixtures::follow::<NavObstacle>,
            fixtures::follow::<NavDirection>,
            fixtures::follow::<NavLink>,
            fixtures::follow::<NavPlace>,
            fixtures::found_squads,
            fixtures::follow::<Squad>,
            fixtures::follow::<FlowField>,
            (
                changes::find_changed::<Agent>,
                changes::find_changed::<AgentBody>,
                changes::find_changed::<AgentTarget>,
                changes::find_changed::<Approach>,
                changes::find_changed::<DesiredVelocity>,
                changes::find_changed::<Anchored>,
                changes::find_changed::<InCrowd>,
                changes::find_changed::<InSquad>,
                changes::find_changed::<OnTeam>,
                changes::find_changed::<ChildOf>,
            )
                .chain(),
            changes::find_moved,
            changes::find_carried,
            changes::find_dependents,
            agents::follow,
            parties::follow,
        );
        let writeback = (alone(step::collect), alone(showing::write_motions), step::announce);
        app.configure_sets(self.schedule, (Prepare, Step, Writeback).chain()).add_systems(
            self.schedule,
            (prepare.chain().in_set(Prepare), step::step.in_set(Step), writeback.chain().in_set(Writeback)),
        );
        if self.is_smooth {
            let show =
                alone(showing::show::<true>).in_set(Transforms).in_set(RunFixedMainLoopSystems::AfterFixedMainLoop);
            app.add_systems(RunFixedMainLoop, show);
        } else {
            app.add_systems(self.schedule, alone(showing::show::<false>).in_set(Transforms).after(Writeback));
        }
    }
}

/// Makes a system exclusive, as the step is. Bevy's pool is then idle while the crowds' threads work.
fn alone<M>(system: impl IntoSystem<(), (), M> + Copy + Send + Sync + 'static) -> impl FnMut(&mut World) -> Result {
    move |world| Ok(world.run_system_cached(system)?)
}
