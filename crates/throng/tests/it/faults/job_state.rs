//! Events and commands across sub-steps, from outside a job, and through a rollback.

use throng::crowd::{Clock, Command, Position, Velocity};
use throng::ecs::{Changes, Query, With};
use throng::jobs::{EventReader, EventWriter, Events, Job, Local, Res, Stage};
use throng::prelude::*;

use crate::support::*;

fn three_walkers() -> (Crowd, [Entity; 3]) {
    let mut crowd = world(at(40.0, 20.0), 1.0, &[]);
    let squad = crowd.add_squad(Orders::to(at(35.0, 10.0))).unwrap();
    let agents = [10.0, 5.0, 15.0].map(|y| crowd.spawn(squad, Body::default(), at(3.0, y)).unwrap());
    (crowd, agents)
}

fn send(crowd: &mut Crowd, command: Command) {
    crowd.resources_mut().get_mut::<Events<Command>>().unwrap().send(command);
}

#[test]
fn a_command_from_outside_a_job_is_carried_out_once() {
    for has_sender in [false, true] {
        let (mut crowd, [first, second, _]) = three_walkers();
        if has_sender {
            crowd.add_job(Job::new("sender", |_: EventWriter<Command>| {})).unwrap();
        }
        let checkpoint = crowd.checkpoint().unwrap();
        send(&mut crowd, Command::new(move |crowd| crowd.despawn(second)));
        assert!(matches!(crowd.checkpoint(), Err(CrowdError::CommandWaiting)));
        crowd.rollback(&checkpoint).unwrap();
        send(&mut crowd, Command::new(move |crowd| crowd.despawn(first)));
        crowd.step(TICK).unwrap();
        assert_eq!([first, second].map(|agent| crowd.agent(agent).is_ok()), [false, true]);
        crowd.checkpoint().unwrap();
    }
}

#[test]
fn the_latest_events_are_those_of_all_sub_steps() {
    struct Crossed;
    for rate in [60.0, 30.0, 20.0, 0.5] {
        let (mut crowd, [agent, ..]) = three_walkers();
        let gates = move |all: Query<&Position>, mut last: Local<Option<i32>>, out: EventWriter<Crossed>| {
            let metre = all.get(agent).unwrap().0.x as i32;
            if last.replace(metre).is_some_and(|last| last != metre) {
                out.send(agent, Crossed);
            }
        };
        crowd.add_job(Job::new("gates", gates)).unwrap();
        let mut seen = 0;
        while crowd.agent(agent).unwrap().position.x < 25.0 {
            crowd.step(1.0 / rate).unwrap();
            seen += crowd.resources().get::<Events<Crossed>>().unwrap().latest().len();
        }
        assert_eq!(seen, crowd.agent(agent).unwrap().position.x as usize - 3, "at {rate} Hz");
    }
}

#[test]
fn a_rollback_takes_back_all_that_is_kept_for_jobs() {
    struct Shove(Entity);
    #[derive(Clone, Default)]
    struct Gusts(f32);
    fn shove(all: &mut Query<&mut Velocity>, agent: Entity) {
        all.get_mut(agent).into_iter().for_each(|velocity| velocity.0.y += 3.0);
    }
    let jobs: [fn() -> Job; 5] = [
        || {
            Job::new("a", |shoves: EventReader<Shove>, mut all: Query<&mut Velocity>| {
                shoves.iter().for_each(|one| shove(&mut all, one.0))
            })
        },
        || {
            Job::new("a", |new: Changes<(), With<Body>>, mut all: Query<&mut Velocity>| {
                new.added().iter().for_each(|&one| shove(&mut all, one))
            })
        },
        || {
            Job::new("a", |mut all: Query<&mut Velocity>| all.iter_mut().for_each(|one| one.0.y += 1.0))
                .in_stage(Stage::Initialisation)
        },
        || {
            Job::new("a", |mut runs: Local<u32>, mut all: Query<&mut Velocity>| {
                *runs += 1;
                all.iter_mut().for_each(|one| one.0.y += *runs as f32 / 1000.0);
            })
        },
        || {
            Job::new("a", |mut gusts: Local<Gusts>, mut all: Query<&mut Velocity>| {
                gusts.0 += 0.001;
                all.iter_mut().for_each(|one| one.0.y += gusts.0);
            })
        },
    ];
    let sender = |all: Query<(Entity, &Position)>, clock: Res<Clock>, out: EventWriter<Shove>| {
        all.iter().filter(|_| clock.ticks() == 9).for_each(|(agent, _)| out.send(agent, Shove(agent)));
    };
    for (number, job) in jobs.into_iter().enumerate() {
        for ticks in [0, 5, 10] {
            let (mut crowd, agents) = three_walkers();
            crowd.register_local::<Gusts>();
            crowd.add_job(job()).and_then(|()| crowd.add_job(Job::new("send", sender))).unwrap();
            let run = |crowd: &mut Crowd, ticks: u32| (0..ticks).for_each(|_| crowd.step(TICK).unwrap());
            run(&mut crowd, ticks);
            let checkpoint = crowd.checkpoint().unwrap();
            let hashes = [(); 3].map(|()| {
                run(&mut crowd, 20);
                let hash = crowd.state_hash();
                crowd.despawn(agents[0]).unwrap();
                run(&mut crowd, 5);
                crowd.rollback(&checkpoint).unwrap();
                hash
            });
            assert_eq!(hashes, [hashes[0]; 3], "job {number}, from tick {ticks}");
        }
    }
}
