//! Jobs of the user's own, which do to some agents what the present step's [`Whim`] says.

use throng::crowd::{AgentStatus, Clock, Position, Velocity, job_names};
use throng::ecs::{Changes, Commands, Query};
use throng::jobs::{EventReader, EventWriter, Job, Local, Res, Stage};
use throng::prelude::*;

use crate::dice::Dice;

/// A component of the user's own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tag;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Deed {
    ScaleVelocity(f32),
    Shift(Vec2),
    WriteBody(Body),
    Despawn,
    InsertBody(Body),
    RemoveBody,
    Tag,
    SwitchOff,
    SpawnOther,
    Panic,
}

/// A deed for each agent whose index is a multiple of `every`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Whim {
    pub(crate) deed: Deed,
    pub(crate) every: u32,
}

impl Whim {
    pub(crate) fn new(deed: Deed, dice: &mut Dice) -> Self {
        Self { deed, every: dice.one_of(&[1, 3, 17]) }
    }
}

fn deed_for(whim: &Option<Whim>, agent: Entity) -> Option<Deed> {
    whim.filter(|whim| agent.index().is_multiple_of(whim.every)).map(|whim| whim.deed)
}

fn write(mut agents: Query<(Entity, &mut Position, &mut Velocity, &mut Body)>, whim: Res<Option<Whim>>) {
    let whim = *whim;
    agents.par_for_each(|(agent, position, velocity, body)| match deed_for(&whim, agent) {
        Some(Deed::ScaleVelocity(factor)) => velocity.0 *= factor,
        Some(Deed::Shift(shift)) => position.0 += shift,
        Some(Deed::WriteBody(new)) => *body = new,
        // Unlike `panic!`, this prints nothing.
        Some(Deed::Panic) => std::panic::resume_unwind(Box::new("a whim")),
        _ => {}
    });
}

fn command(mut agents: Query<(Entity, &AgentStatus)>, whim: Res<Option<Whim>>, commands: Commands) {
    let whim = *whim;
    agents.par_for_each(|(agent, _)| {
        let Some(deed) = deed_for(&whim, agent) else { return };
        let record = commands.by(agent);
        match deed {
            // The second finds it gone.
            Deed::Despawn => record.despawn(agent).despawn(agent),
            Deed::InsertBody(body) => record.insert(agent, (body,)),
            Deed::RemoveBody => record.remove::<(Body,)>(agent),
            Deed::Tag => record.insert(agent, (Tag,)),
            Deed::SwitchOff => record.set_enabled(agent, false),
            Deed::SpawnOther => record.spawn((Tag,)),
            _ => record,
        };
    });
}

pub(crate) fn install(crowd: &mut Crowd) {
    crowd.world_mut().register_cloneable::<(Tag,)>();
    crowd.resources_mut().insert(None::<Whim>);
    crowd.add_job(Job::new("write", write).after(job_names::VELOCITY).before(job_names::INTEGRATE)).unwrap();
    crowd.add_job(Job::new("command", command)).unwrap();
}

/// Jobs whose effect follows from what the framework keeps for them. A checkpoint has that, and a snapshot has not.
pub(crate) fn install_those_with_memory(crowd: &mut Crowd) {
    struct News(Entity);
    fn nudge(all: &mut Query<&mut Velocity>, agent: Entity, by: f32) {
        all.get_mut(agent).into_iter().for_each(|velocity| velocity.0.y += by);
    }
    fn hear(news: EventReader<News>, mut heard: Local<u32>, mut all: Query<&mut Velocity>) {
        for &News(agent) in news {
            *heard += 1;
            nudge(&mut all, agent, (*heard % 5) as f32 / 10.0);
        }
    }
    fn tell(bodies: Changes<&Body>, news: EventWriter<News>) {
        [bodies.added(), bodies.changed()].concat().into_iter().for_each(|agent| news.send(agent, News(agent)));
    }
    let set_up = |mut all: Query<&mut Velocity>| all.iter_mut().for_each(|velocity| velocity.0.x += 0.1);
    let jobs = [
        Job::new("set up", set_up).in_stage(Stage::Initialisation),
        Job::new("hear before", hear),
        Job::new("tell", tell),
        Job::new("hear now and then", hear).run_if(|clock: Res<Clock>| clock.ticks().is_multiple_of(7)),
    ];
    jobs.into_iter().for_each(|job| crowd.add_job(job).unwrap());
}
