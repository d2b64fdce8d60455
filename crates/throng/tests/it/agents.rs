//! Single agents as users handle them: spawning, moving, finding, and bad input.

use throng::crowd::{Clock, Focus, LevelOfDetail, Position, Velocity, job_names};
use throng::ecs::Query;
use throng::jobs::{Job, Res};
use throng::prelude::*;

use crate::support::*;

fn is_free(crowd: &Crowd, position: Vec2) -> bool {
    !crowd.terrain().cost(crowd.terrain().cell_at(position)).is_blocked()
}

/// A walled map of scattered blocks, many touching only at their corners.
fn rubble(seed: u64) -> Crowd {
    let (mut crowd, mut rng) = (world(at(40.0, 40.0), 1.0, &[]), fastrand::Rng::with_seed(seed));
    (0..400).for_each(|_| crowd.navigator_mut().set_cost(Cell::new(rng.i32(0..40), rng.i32(0..40)), Cost::BLOCKED));
    crowd
}

#[test]
fn scattering_avoids_walls_and_agents_or_changes_nothing() {
    let mut crowd = rubble(1);
    let squad = crowd.add_squad(Orders::default()).unwrap();
    for (radius, count) in [(0.9, 10), (0.25, 1500), (0.1, 1000)] {
        let agents = crowd.scatter(squad, &Scatter::new(count).with_body(Body::new(radius, 1.0).unwrap())).unwrap();
        assert_eq!(agents.len(), count);
    }
    assert_eq!(worst_overlap(&crowd), 0.0);
    assert!(crowd.agents().all(|agent| crowd.terrain().fits(agent.position, agent.body.radius() * 0.999)));

    let hash = crowd.state_hash();
    assert!(matches!(crowd.scatter(squad, &Scatter::new(5000)), Err(CrowdError::NoRoom { wanted: 5000, .. })));
    assert!(matches!(crowd.scatter(squad, &Scatter::new(usize::MAX)), Err(CrowdError::TooManyAgents(_))));
    assert!(crowd.scatter(squad, &Scatter::new(1).with_area(rect([50.0, 50.0, 60.0, 60.0]))).is_err());
    assert_eq!(crowd.state_hash(), hash);
}

#[test]
fn bad_input_is_refused_and_changes_nothing() {
    let mut crowd = world(at(10.0, 10.0), 1.0, &[[5.0, 5.0, 6.0, 6.0]]);
    let agent = add_one(&mut crowd, Orders::to(at(9.0, 9.0)), Body::default(), at(1.0, 1.0));
    let dead = add_one(&mut crowd, Orders::default(), Body::default(), at(2.0, 1.0));
    let (squad, removed) = (crowd.agent(agent).unwrap().squad, crowd.agent(dead).unwrap().squad);
    crowd.remove_squad(removed).unwrap();
    let hash = crowd.state_hash();

    for dt in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert!(crowd.step(dt).unwrap_err().to_string().contains("time step"));
    }
    for position in [at(5.5, 5.5), at(-1.0, 3.0), Vec2::NAN] {
        assert!(crowd.spawn(squad, Body::new(2.0, 1.0).unwrap(), position).is_err());
    }
    assert!(crowd.set_goals(squad, [at(99.0, 1.0)]).is_err() && crowd.add_squad(Orders::to(Vec2::NAN)).is_err());
    assert!(crowd.teleport(agent, Vec2::NAN).is_err() && crowd.push(agent, Vec2::INFINITY).is_err());
    assert!(matches!(crowd.despawn(dead), Err(CrowdError::NoSuchAgent(_))));
    assert!(matches!(crowd.assign(agent, removed), Err(CrowdError::NoSuchSquad(_))));
    let mut settings = CrowdSettings::default();
    settings.headway = f32::NAN;
    assert!(crowd.set_settings(settings).unwrap_err().to_string().contains("headway"));
    crowd.add_job(Job::new("needy", |_: Res<String>| ())).unwrap();
    assert!(crowd.step(TICK).unwrap_err().to_string().contains("needy"));
    assert_eq!(crowd.state_hash(), hash);
}

#[test]
fn a_long_tick_is_cut_into_steps() {
    let mut crowd = world(at(40.0, 20.0), 1.0, &[[20.0, 0.0, 21.0, 9.0], [20.0, 11.0, 21.0, 20.0]]);
    add_group(&mut crowd, leave_at(rect([26.0, 0.0, 40.0, 20.0])), 150, [8.0, 1.0, 18.0, 19.0], 1);
    for _ in 0..14 {
        crowd.step(5.0).unwrap();
        assert!(worst_overlap(&crowd) <= 0.25 && crowd.agents().all(|agent| is_free(&crowd, agent.position)));
    }
    assert_eq!((crowd.len(), crowd.clock().ticks(), crowd.clock().seconds().round()), (0, 14, 70.0));
}

#[test]
fn one_in_a_wall_or_off_the_map_moves_to_the_nearest_free_ground() {
    for orders in [Orders::default(), Orders::to(at(1.0, 1.0))] {
        let mut crowd = world(at(20.0, 20.0), 1.0, &[[8.0, 8.0, 14.0, 14.0]]);
        let agent = add_one(&mut crowd, orders, Body::default(), at(3.0, 3.0));
        let lands = |crowd: &mut Crowd, near: Vec2| {
            crowd.step(TICK).unwrap();
            let position = crowd.agent(agent).unwrap().position;
            assert!(is_free(crowd, position) && position.distance(near) < 0.8, "{position} is not near {near}");
            crowd.step(20.0).unwrap();
        };
        crowd.teleport(agent, at(13.0, 11.0)).unwrap();
        lands(&mut crowd, at(14.25, 11.0));
        crowd.world_mut().get_mut::<Position>(agent).unwrap().0 = at(5.0, 500.0);
        lands(&mut crowd, at(5.0, 19.75));
        let before = crowd.agent(agent).unwrap().position;
        crowd.world_mut().get_mut::<Position>(agent).unwrap().0 = Vec2::NAN;
        crowd.world_mut().get_mut::<Velocity>(agent).unwrap().0 = Vec2::NAN;
        lands(&mut crowd, before);
        let here = crowd.agent(agent).unwrap().position;
        crowd.navigator_mut().paint(&rect([0.0, 0.0, 6.0, 20.0]), Cost::BLOCKED).unwrap();
        lands(&mut crowd, at(6.25, here.y));
    }
}

#[test]
fn no_push_drives_anybody_through_a_wall() {
    for (seed, radius) in [(1, 0.25), (2, 0.02), (3, 0.7)] {
        let (mut crowd, mut rng) = (rubble(seed), fastrand::Rng::with_seed(seed));
        // A diagonal of cells that touch only at their corners.
        (0..40).for_each(|along| crowd.navigator_mut().set_cost(Cell::new(along, along), Cost::BLOCKED));
        let squad = crowd.add_squad(Orders::default()).unwrap();
        let agents = crowd.scatter(squad, &Scatter::new(60).with_body(Body::new(radius, 1.0).unwrap())).unwrap();
        let side = |crowd: &Crowd, agent| crowd.agent(agent).map(|agent| agent.position.x > agent.position.y).unwrap();
        let sides: Vec<bool> = agents.iter().map(|&agent| side(&crowd, agent)).collect();
        for _ in 0..100 {
            agents.iter().for_each(|&agent| crowd.push(agent, at(rng.f32() - 0.5, rng.f32() - 0.5) * 200.0).unwrap());
            crowd.step(TICK).unwrap();
            assert!(crowd.agents().all(|agent| is_free(&crowd, agent.position)));
            assert!(agents.iter().zip(&sides).all(|(&agent, &before)| side(&crowd, agent) == before));
        }
    }
}

#[test]
fn queries_by_place_match_brute_force() {
    let (mut crowd, mut rng) = (rubble(4), fastrand::Rng::with_seed(4));
    assert_eq!(crowd.nearest_agent(Vec2::ZERO), None);
    add_group(&mut crowd, Orders::to(at(20.5, 20.5)), 400, [0.0, 0.0, 40.0, 40.0], 1);
    add_group(&mut crowd, Orders::default(), 400, [0.0, 0.0, 40.0, 40.0], 2);
    for _ in 0..100 {
        crowd.step(TICK).unwrap();
        let mut point = || at(rng.f32(), rng.f32()) * 80.0 - 20.0;
        let (a, b, radius) = (point(), point(), point().x.abs());
        let matching = |test: &dyn Fn(Vec2) -> bool| {
            let mut found: Vec<Entity> =
                crowd.agents().filter(|agent| test(agent.position)).map(|agent| agent.entity).collect();
            found.sort();
            found
        };
        assert_eq!(crowd.agents_in_circle(a, radius), matching(&|at| at.distance_squared(a) <= radius * radius));
        assert_eq!(crowd.agents_in_rect(a, b), matching(&|at| at.cmpge(a.min(b)).all() && at.cmple(a.max(b)).all()));
        let nearest =
            crowd.agents().min_by(|x, y| x.position.distance_squared(a).total_cmp(&y.position.distance_squared(a)));
        assert_eq!(crowd.nearest_agent(a), nearest.map(|agent| agent.entity));
    }
}

#[test]
fn a_wind_job_blows_those_with_its_component_against_the_wall() {
    struct Sail;
    fn wind(mut agents: Query<(&mut Velocity, &Sail)>, clock: Res<Clock>) {
        agents.par_for_each(|(velocity, _)| velocity.0.y += 6.0 * clock.dt());
    }
    let mut crowd = world(at(20.0, 10.0), 1.0, &[[0.0, 6.0, 20.0, 7.0]]);
    crowd.add_job(Job::new("wind", wind).after(job_names::VELOCITY).before(job_names::INTEGRATE)).unwrap();
    let [sailor, other] = [5.0, 15.0].map(|x| add_one(&mut crowd, Orders::default(), Body::default(), at(x, 2.0)));
    crowd.step(1.0).unwrap();
    crowd.world_mut().insert(sailor, (Sail,)).unwrap();
    Watch::default().run(&mut crowd, 15.0, |_| false);
    assert!(crowd.agent(sailor).unwrap().position.distance(at(5.0, 5.75)) < 0.01);
    assert_eq!(crowd.agent(other).unwrap().position, at(15.0, 2.0));
    assert!(crowd.job_timings().any(|(name, time)| name == "wind" && !time.is_zero()));
}

#[test]
fn less_detail_spares_the_focus_and_keeps_out_of_walls() {
    let run = |detail: Option<LevelOfDetail>| {
        let mut crowd = rubble(5);
        crowd.navigator_mut().paint(&rect([15.0, 15.0, 25.0, 25.0]), Cost::default()).unwrap();
        let squad = crowd.add_squad(leave_at(rect([17.0, 17.0, 23.0, 23.0]))).unwrap();
        let mut scatter = Scatter::new(300);
        scatter.connected_to = Some(at(20.0, 20.0));
        crowd.scatter(squad, &scatter).unwrap();
        crowd.set_level_of_detail(detail).unwrap();
        Watch::default().run(&mut crowd, 150.0, all_done).unwrap_or_else(|| panic!("{:?}", crowd.counts()))
    };
    let full = run(None);
    assert_eq!(run(Some(LevelOfDetail::new([Focus::Rect { min: Vec2::ZERO, max: at(40.0, 40.0) }]))), full);
    let mut coarse = LevelOfDetail::new([Focus::Circle { center: Vec2::ZERO, radius: 10.0 }]);
    coarse.interval = 1;
    assert_eq!(run(Some(coarse.clone())), full, "less detail never means more steps");
    coarse.interval = 8;
    assert_ne!(run(Some(coarse)), full);
}

#[test]
fn one_that_was_switched_off_heeds_what_happened_meanwhile() {
    let mut crowd = world(at(60.0, 40.0), 1.0, &[]);
    let agent = add_one(&mut crowd, Orders::to(at(30.0, 20.0)), Body::default(), at(29.0, 20.0));
    let squad = crowd.agent(agent).unwrap().squad;
    crowd.step(5.0).unwrap();
    crowd.world_mut().set_enabled(agent, false).unwrap();
    crowd.navigator_mut().paint(&rect([31.0, 15.0, 32.0, 25.0]), Cost::BLOCKED).unwrap();
    crowd.set_goals(squad, [at(40.0, 20.0)]).unwrap();
    crowd.step(1.0).unwrap();
    crowd.world_mut().set_enabled(agent, true).unwrap();
    crowd.push(agent, at(20.0, 0.0)).unwrap();
    Watch::default().run(&mut crowd, 40.0, all_done);
    assert!(crowd.agent(agent).unwrap().position.x > 39.0);

    crowd.world_mut().set_enabled(agent, false).unwrap();
    crowd.remove_squad(squad).unwrap();
    let successor = crowd.add_squad(Orders::default()).unwrap();
    assert!(crowd.agent(agent).is_err() && successor.index() == squad.index());
    assert!(matches!(crowd.set_goals(squad, [Vec2::ONE]), Err(CrowdError::NoSuchSquad(_))));
}

/// One agent at its goal, whose steps fail between its arrival and the events job while a `bool` resource is true.
fn failing_after_arrival(then: OnArrival) -> (Crowd, Agent) {
    let mut crowd = world(at(10.0, 10.0), 1.0, &[]);
    let agent = add_one(&mut crowd, Orders::to(at(5.0, 5.0)).with_on_arrival(then), Body::default(), at(5.0, 5.0));
    crowd.resources_mut().insert(true);
    let fail = Job::new("fail", |armed: Res<bool>| assert!(!*armed));
    crowd.add_job(fail.after(job_names::VELOCITY).before(job_names::INTEGRATE)).unwrap();
    let agent = crowd.agent(agent).unwrap();
    (crowd, agent)
}

#[test]
fn arriving_again_after_a_failed_tick_brings_one_successor() {
    let (mut crowd, agent) = failing_after_arrival(OnArrival::Respawn);
    assert!(crowd.step(TICK).is_err());
    crowd.resources_mut().insert(false);
    crowd.teleport(agent.entity, agent.position).unwrap();
    crowd.step(TICK).unwrap();
    assert_eq!((crowd.events().len(), crowd.len(), crowd.cancel_respawns()), (2, 0, 1));
}

#[test]
fn a_new_squad_inherits_no_arrival_from_a_failed_tick() {
    let [near, far] = [0.0, 0.2].map(|distance| {
        let (mut crowd, agent) = failing_after_arrival(OnArrival::Stop);
        crowd.teleport(agent.entity, agent.position + distance).unwrap();
        assert!(crowd.step(TICK).is_err());
        assert_eq!(crowd.counts().arrived, 1);
        crowd.resources_mut().insert(false);
        crowd.remove_squad(agent.squad).unwrap();
        assert_eq!(crowd.add_squad(Orders::to(at(1.0, 1.0))).unwrap().index(), agent.squad.index());
        crowd.step(TICK).unwrap();
        crowd.state_hash()
    });
    assert_eq!(near, far);
}

#[test]
fn a_rollback_undoes_a_tick_that_failed_halfway() {
    let (mut crowd, _) = failing_after_arrival(OnArrival::Leave);
    let checkpoint = crowd.checkpoint().unwrap();
    assert!(crowd.step(TICK).is_err());
    crowd.resources_mut().insert(false);
    crowd.rollback(&checkpoint).unwrap();
    crowd.step(TICK).unwrap();
    assert_eq!(crowd.events().len(), 1);
}
