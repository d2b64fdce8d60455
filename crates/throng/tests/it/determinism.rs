//! One run with everything in it gives one hash, however it is computed, interrupted or looked at.

use std::time::Duration;

use throng::crowd::{CrowdSnapshot, LevelOfDetail};
use throng::jobs::{BackgroundPool, Workers};
use throng::prelude::*;
use throng::simd::Simd;
use throng_testbed::pinned::{KINDS, PINNED, TICKS, start, step};

use crate::support::*;

fn final_hash(mut crowd: Crowd, mut meddle: impl FnMut(&mut Crowd)) -> u64 {
    let mut crossings = 0;
    while crowd.clock().ticks() < TICKS {
        meddle(&mut crowd);
        step(&mut crowd);
        crossings += crowd.events().iter().filter(|event| event.kind == EventKind::LeftLink).count();
    }
    assert!(crossings > 5, "only {crossings} have crossed the link");
    assert!(crowd.counts().left > 50 && crowd.counts().arrived > 0, "the run has lost its churn: {:?}", crowd.counts());
    crowd.state_hash()
}

#[test]
fn the_hash_is_pinned() {
    let mut crowd = start();
    crowd.set_workers(Workers::new(2).unwrap());
    let hash = final_hash(crowd, |_| ());
    assert_eq!(hash, PINNED, "the hash is {hash:#018x}");
}

#[test]
fn threads_and_back_ends_change_nothing() {
    let widest = [1, 3, 7].map(|threads| (threads, Simd::detect()));
    for (threads, simd) in Simd::available().map(|simd| (2, simd)).chain(widest) {
        let mut crowd = start();
        crowd.set_workers(Workers::new(threads).unwrap().eager());
        crowd.set_simd(simd);
        assert_eq!(final_hash(crowd, |_| ()), PINNED, "{threads} threads, {simd}");
    }
}

#[test]
fn the_hosts_threads_and_ticks_that_are_finished_later_change_nothing() {
    let hosted = Workers::from_host(3, |task| std::thread::spawn(|| task.run()), |thread| thread.join().unwrap());
    let mut expected = start();
    (0..30).for_each(|_| expected.step(0.05).unwrap());
    for workers in [Workers::single(), Workers::new(2).unwrap(), hosted.unwrap()] {
        let mut crowd = start();
        crowd.set_workers(workers);
        for dt in [0.05; 30].into_iter().chain([-1.0]) {
            let outcome;
            (crowd, outcome) = crowd.begin_step(dt).finish();
            assert_eq!(outcome.is_ok(), dt > 0.0);
        }
        assert_eq!(crowd.state_hash(), expected.state_hash());
    }
}

#[test]
fn a_job_at_a_lower_rate_goes_by_the_crowds_ticks_whenever_it_was_added() {
    use throng::crowd::{Clock, Tick};
    use throng::jobs::{Job, Res, ResMut};

    let mut crowd = Crowd::new(throng::nav::Terrain::unbounded(Default::default()));
    (0..4).for_each(|_| crowd.step(0.1).unwrap());
    let mut crowd = Crowd::restore(&crowd.snapshot()).unwrap();
    let note = |clock: Res<Clock>, mut ticks: ResMut<Vec<u64>>| ticks.push(clock.ticks());
    crowd.resources_mut().insert(Vec::<u64>::new());
    crowd.add_job(Job::new("note", note).every(3).run_if(Tick::once)).unwrap();
    (0..8).for_each(|_| crowd.step(0.1).unwrap());
    assert_eq!(crowd.resources().get(), Some(&vec![6u64, 9]));
}

#[test]
fn background_delays_spare_time_and_previews_change_nothing() {
    let (mut crowd, mut rng) = (start(), fastrand::Rng::with_seed(1));
    crowd.navigator_mut().set_background(Some(BackgroundPool::new(2).unwrap()));
    crowd.navigator_mut().set_background_delay(|| std::thread::sleep(Duration::from_micros(fastrand::u64(..2000))));
    let hash = final_hash(crowd, |crowd| {
        let mut place = || at(rng.f32() * 128.0, rng.f32() * 96.0);
        for field in crowd.squads().filter_map(|squad| crowd.field(squad)) {
            crowd.navigator().sample(field, place());
            crowd.navigator().route(field, place());
        }
        let kind = KINDS[1 + crowd.clock().ticks() as usize % 2];
        crowd.navigator().find_route(&FieldRequest::to(place()).with_kind(kind), place()).unwrap();
        crowd.agents_in_circle(place(), 10.0);
        crowd.navigator().work_ahead(Duration::from_micros(fastrand::u64(..200)));
    });
    assert_eq!(hash, PINNED);
}

#[test]
fn components_of_the_user_change_nothing() {
    struct Tag(#[expect(dead_code)] u64);
    let mut rng = fastrand::Rng::with_seed(2);
    let hash = final_hash(start(), |crowd| {
        for agent in crowd.agents_in_circle(at(rng.f32() * 128.0, rng.f32() * 96.0), 4.0) {
            crowd.world_mut().insert(agent, (Tag(1),)).unwrap();
        }
    });
    assert_eq!(hash, PINNED);
}

#[test]
fn a_resumed_or_rolled_back_run_matches_on_every_tick() {
    let (mut unbroken, mut resumed) = (start(), start());
    let handles = |crowd: &Crowd| crowd.agents_in_rect(Vec2::ZERO, at(128.0, 96.0));
    for tick in 0..TICKS {
        // Fields are half built at the start, after the edits of ticks 10 and 135, and after the order of tick 120.
        if [0, 3, 11, 59, 122, 137, 170, 310, 380].contains(&tick) {
            let bytes = postcard::to_stdvec(&resumed.snapshot()).unwrap();
            resumed = Crowd::restore(&postcard::from_bytes::<CrowdSnapshot>(&bytes).unwrap()).unwrap();
            assert_eq!(handles(&resumed), handles(&unbroken));

            let checkpoint = unbroken.checkpoint().unwrap();
            unbroken.navigator_mut().paint(&rect([50.0, 30.0, 55.0, 50.0]), Cost::BLOCKED).unwrap();
            (0..9).for_each(|_| step(&mut unbroken));
            unbroken.rollback(&checkpoint).unwrap();
        }
        step(&mut unbroken);
        step(&mut resumed);
        assert_eq!(resumed.state_hash(), unbroken.state_hash(), "tick {tick}");
        assert_eq!(resumed.events(), unbroken.events(), "tick {tick}");
    }
    assert_eq!(resumed.state_hash(), PINNED);
}

#[test]
fn the_hash_notices_the_smallest_change() {
    let changes: [fn(&mut Crowd); 6] = [
        |crowd| crowd.knock_back(crowd.nearest_agent(Vec2::ZERO).unwrap(), at(1e-6, 0.0)).unwrap(),
        |crowd| crowd.order(crowd.nearest_agent(Vec2::ZERO).unwrap(), Orders::default()).unwrap(),
        |crowd| crowd.push(crowd.nearest_agent(Vec2::ZERO).unwrap(), at(1e-6, 0.0)).unwrap(),
        |crowd| crowd.navigator_mut().set_cost(Cell::new(127, 95), Cost::new(2).unwrap()),
        |crowd| crowd.set_goals(crowd.squads().collect::<Vec<_>>()[0], [at(100.0, 80.001)]).unwrap(),
        |crowd| crowd.set_level_of_detail(Some(LevelOfDetail::default())).unwrap(),
    ];
    for change in changes {
        let mut crowd = start();
        let before = crowd.state_hash();
        change(&mut crowd);
        assert_ne!(crowd.state_hash(), before);
    }
}

/// Larger agents far away widen every search and make the grid wrap, so that many more candidates are seen.
#[test]
fn agents_out_of_reach_change_nothing() {
    for steering in [Steering::Walk, Steering::Swarm] {
        let run = |distant: usize| {
            let mut crowd = world(at(2000.0, 30.0), 1.0, &[]);
            let mut settings = CrowdSettings::default();
            settings.steering = steering;
            crowd.set_settings(settings).unwrap();
            add_group(&mut crowd, Orders::to(at(28.0, 20.0)), 300, [0.0, 5.0, 14.0, 25.0], 1);
            add_group(&mut crowd, Orders::to(at(2.0, 10.0)), 300, [15.0, 5.0, 29.0, 25.0], 2);
            let (near, idle) =
                (crowd.agents_in_rect(Vec2::ZERO, at(30.0, 30.0)), crowd.add_squad(Orders::default()).unwrap());
            let others = Scatter::new(distant)
                .with_body(Body::new(0.35, 1.0).unwrap())
                .with_area(rect([100.0, 0.0, 2000.0, 30.0]));
            crowd.scatter(idle, &others).unwrap();
            crowd.step(12.0).unwrap();
            near.into_iter().map(|agent| crowd.agent(agent).unwrap()).collect::<Vec<_>>()
        };
        assert!(run(0) == run(500), "{steering:?}");
    }
}

/// Steering has a shorter path for neighbours who are all of one size.
#[test]
fn a_distant_agent_of_another_size_changes_nothing() {
    for steering in [Steering::Walk, Steering::Swarm] {
        let [alike, mixed] = [0.21, 0.3].map(|radius| {
            let mut crowd = world(at(200.0, 20.0), 1.0, &[]);
            let mut settings = *crowd.settings();
            settings.steering = steering;
            crowd.set_settings(settings).unwrap();
            for (area, goal) in [([2.0, 2.0, 12.0, 12.0], at(24.0, 7.0)), ([13.0, 2.0, 23.0, 12.0], at(1.0, 7.0))] {
                let squad = crowd.add_squad(Orders::to(goal)).unwrap();
                let scatter = Scatter::new(120).with_body(Body::new(0.21, 1.4).unwrap()).with_area(rect(area));
                crowd.scatter(squad, &scatter).unwrap();
            }
            add_one(&mut crowd, Orders::to(at(199.0, 10.0)), Body::new(radius, 1.4).unwrap(), at(150.0, 10.0));
            (0..300).for_each(|_| crowd.step(TICK).unwrap());
            let near = crowd.agents_in_rect(Vec2::ZERO, at(100.0, 20.0));
            Vec::from_iter(near.into_iter().map(|agent| crowd.agent(agent).unwrap().position))
        });
        assert_eq!(alike.len(), 240);
        assert_eq!(alike, mixed, "{steering:?}");
    }
}
