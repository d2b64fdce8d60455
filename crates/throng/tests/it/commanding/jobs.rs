//! Commanding from jobs, and through the hecs bridge.

use throng::crowd::{AgentIndex, Command, OwnOrders, Position, Tick};
use throng::ecs::Query;
use throng::jobs::{EventWriter, Job, Res, ResMut, Workers};
use throng::prelude::*;
use throng::{CrowdAgent, HecsBridge};

use super::add_free;
use crate::support::*;

#[test]
fn a_job_can_run_once_a_tick() {
    let mut crowd = world(at(10.0, 10.0), 1.0, &[]);
    crowd.resources_mut().insert(Vec::<f32>::new());
    let note = |mut lengths: ResMut<Vec<f32>>, tick: Res<Tick>| lengths.push(tick.dt());
    crowd.add_job(Job::new("note", note).run_if(Tick::once)).unwrap();
    [0.5, TICK, 0.1].into_iter().for_each(|dt| crowd.step(dt).unwrap());
    assert_eq!(crowd.resources().get::<Vec<f32>>().unwrap(), &[0.5, TICK, 0.1]);
}

#[test]
fn a_job_runs_between_those_that_it_names() {
    use throng::crowd::job_names::*;
    let mut crowd = world(at(10.0, 10.0), 1.0, &[]);
    let order = [CELL_INDEX, SPATIAL_HASH, "before", VELOCITY, "between", INTEGRATE, EVENTS, "after"];
    let before = Job::new("before", || ()).after(FIELD_BUILDER).after(SPATIAL_HASH).before(VELOCITY);
    let between = Job::new("between", || ()).after(VELOCITY).before(INTEGRATE);
    [before, between, Job::new("after", || ()).after(EVENTS)].into_iter().for_each(|job| crowd.add_job(job).unwrap());
    assert_eq!(Vec::from_iter(crowd.graph().names().filter(|name| order.contains(name))), order);
    assert!(crowd.add_job(Job::new("backwards", || ()).after(INTEGRATE).before(VELOCITY)).is_err());
}

#[test]
fn parallel_jobs_hunt_and_convert_alike_on_any_threads() {
    fn hunt(
        mut hunters: Query<(Entity, &Position, &mut OwnOrders)>,
        (index, sides): (Res<AgentIndex>, Res<[SquadId; 2]>),
        commands: EventWriter<Command>,
    ) {
        let (prey, converts) = (index.finder().of(sides[0]), sides[1]);
        hunters.par_for_each(|(hunter, &Position(at), own)| {
            let nearest = prey.nearest(at, 10.0, |_| true);
            own.set(nearest.map(|found| Orders::toward(Target::Agent(found.agent)).with_on_arrival(OnArrival::Press)));
            if let Some(caught) = nearest.filter(|found| found.position.distance(at) < 0.9) {
                commands.send(hunter, Command::new(move |crowd| crowd.assign(caught.agent, converts)));
            }
        });
    }
    let [one, three] = [1, 3].map(|threads| {
        let mut crowd = world(at(150.0, 150.0), 1.0, &[[70.0, 20.0, 72.0, 130.0]]);
        crowd.set_workers(Workers::new(threads).unwrap().eager());
        let sides = [1, 2].map(|seed| add_group(&mut crowd, Orders::default(), 2500, [0.0, 0.0, 150.0, 150.0], seed));
        for hunter in Vec::from_iter(crowd.agents().filter(|agent| agent.squad == sides[1])) {
            crowd.world_mut().insert(hunter.entity, (OwnOrders::default(),)).unwrap();
        }
        crowd.resources_mut().insert(sides);
        crowd.add_job(Job::new("hunt", hunt).run_if(Tick::once)).unwrap();
        (0..40).for_each(|_| crowd.step(0.1).unwrap());
        (crowd.agents().filter(|agent| agent.squad == sides[0]).count(), crowd.state_hash())
    });
    assert!(one == three && one.0 < 500, "{one:?} {three:?}");
}

#[test]
fn a_refused_command_is_reported_after_the_others_are_done() {
    let mut crowd = world(at(10.0, 10.0), 1.0, &[]);
    let agent = add_free(&mut crowd, Body::default(), at(5.0, 5.0));
    let squad = crowd.agent(agent).unwrap().squad;
    let send = move |commands: EventWriter<Command>| {
        for x in [-5.0, 2.0] {
            commands.send(agent, Command::new(move |crowd| crowd.spawn(squad, Body::default(), at(x, 2.0)).map(drop)));
        }
    };
    crowd.add_job(Job::new("send", send).run_if(Tick::once)).unwrap();
    let Err(CrowdError::Command(cause)) = crowd.step(0.1) else { panic!("the first is off the map") };
    assert!(matches!(*cause, CrowdError::NotOnFreeGround(_)) && (crowd.len(), crowd.clock().ticks()) == (2, 1));
}

#[test]
fn hecs_entities_take_orders_blows_and_headings() {
    let mut bridge = HecsBridge::new(world(at(30.0, 30.0), 1.0, &[]));
    let squad = bridge.crowd_mut().add_squad(Orders::default()).unwrap();
    let mut game = hecs::World::new();
    let [knight, rogue] = [5.0, 20.0].map(|x| game.spawn((CrowdAgent::new(squad, at(x, 5.0)),)));
    let read = |game: &hecs::World, entity| *game.get::<&CrowdAgent>(entity).unwrap();
    game.get::<&mut CrowdAgent>(rogue).unwrap().face(Vec2::Y);
    game.get::<&mut CrowdAgent>(rogue).unwrap().knock_back(at(0.0, 400.0));
    bridge.step(&mut game, 3.0).unwrap();
    assert!(read(&game, rogue).position.distance(at(20.0, 6.0)) < 0.03 && read(&game, rogue).heading() == Vec2::Y);

    let attack = Orders::toward(Target::Agent(read(&game, rogue).handle().unwrap())).with_range(2.0);
    game.insert_one(knight, attack.with_waypoints([at(12.0, 15.0)])).unwrap();
    (0..25).for_each(|_| bridge.step(&mut game, 1.0).unwrap());
    let way = read(&game, knight).position - read(&game, rogue).position;
    assert!((2.0..=2.5).contains(&way.length()) && way.y > 1.0, "{way}");
    assert!(game.get::<&Orders>(knight).unwrap().waypoints.is_empty());

    game.despawn(rogue).unwrap();
    bridge.step(&mut game, TICK).unwrap();
    assert!(bridge.events() == [(knight, EventKind::TargetLost)] && game.get::<&Orders>(knight).is_err());
}
