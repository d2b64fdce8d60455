//! Calls of the crowd that jobs put off until their sub-step is over.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use throng_jobs::Events;

use crate::{Crowd, CrowdError};

type Call = Box<dyn FnOnce(&mut Crowd) -> Result<(), CrowdError> + Send>;

/// Something that a job wants done to the crowd: any of its calls but [`step`](Crowd::step), such as spawning,
/// despawning, assigning or giving orders. Send it with an `EventWriter<Command>`, also from a parallel loop.
/// One that is sent to the resource `Events<Command>` between ticks is carried out when the next begins.
///
/// Commands are carried out when the sub-step ends, job by job and in the order of their keys. One that fails because
/// its agent is gone is skipped. After any other error the rest are still carried out and the tick ends as usual, and
/// then `step` returns the first as [`CrowdError::Command`].
///
/// ```
/// use throng_crowd::{Command, Crowd, Entity, Position, Tick};
/// use throng_ecs::Query;
/// use throng_jobs::{EventWriter, Job};
///
/// fn drown(mut agents: Query<(Entity, &Position)>, commands: EventWriter<Command>) {
///     agents.par_for_each(|(agent, at)| {
///         if at.0.x < 0.0 {
///             commands.send(agent, Command::new(move |crowd| crowd.despawn(agent)));
///         }
///     });
/// }
///
/// # let mut crowd = Crowd::new(throng_nav::Terrain::unbounded(Default::default()));
/// crowd.add_job(Job::new("drown", drown).run_if(Tick::once))?;
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
pub struct Command(Mutex<Call>);

impl Command {
    /// A command that calls this function.
    pub fn new(call: impl FnOnce(&mut Crowd) -> Result<(), CrowdError> + Send + 'static) -> Self {
        Self(Mutex::new(Box::new(call)))
    }
}

impl fmt::Debug for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Command")
    }
}

impl Crowd {
    pub(crate) fn listen_for_commands(&mut self) {
        self.resources.insert(Events::<Command>::new());
    }

    pub(crate) fn take_commands(&mut self) -> Vec<Command> {
        self.resources.get_mut::<Events<Command>>().map_or(Vec::new(), |sent| sent.drain().collect())
    }

    /// Carries out the commands that have been sent, and returns the first error.
    pub(crate) fn obey(&mut self) -> Option<CrowdError> {
        let calls =
            self.take_commands().into_iter().map(|sent| sent.0.into_inner().unwrap_or_else(PoisonError::into_inner));
        let errors = calls.filter_map(|call| call(self).err());
        errors
            .filter(|error| !matches!(error, CrowdError::NoSuchAgent(_)))
            .fold(None, |first, next| first.or(Some(next)))
    }
}
