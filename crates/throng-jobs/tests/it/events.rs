//! Events against a plain list.

use std::sync::{Arc, Mutex};

use throng_jobs::{EventReader, EventWriter, Events, Graph, Job, Local, Res, ResMut, Resources, Stage, Workers, par};

use crate::{all_workers, holding};

type Event = (u32, usize, u8);

#[test]
fn events_come_by_job_then_key_then_sending_on_any_threads() {
    const ITEMS: usize = 20_000;
    let key = |item: usize| (item * 7919 % ITEMS) as u64;
    let sender = |job: u32| {
        // Loops that are cut differently give one key to different threads.
        Job::new(job.to_string(), move |events: EventWriter<Event>| {
            for (pass, batch) in [(0, 100), (1, 3000), (2, 17)] {
                par::for_each_range(ITEMS, par::Batch::exactly(batch), |items| {
                    items
                        .filter(|item| item % 3 != pass)
                        .for_each(|item| events.send(key(item), (job, item, pass as u8)));
                });
            }
        })
    };
    let all = (0..2).flat_map(|job| (0..ITEMS).flat_map(move |item| (0..3).map(move |pass| (job, item, pass))));
    let mut expected: Vec<Event> = all.filter(|&(_, item, pass)| item % 3 != usize::from(pass)).collect();
    expected.sort_by_key(|&(job, item, pass)| (job, key(item), pass));
    for workers in all_workers() {
        let (mut graph, mut resources) = (Graph::new(), Resources::new());
        graph.add(sender(0)).unwrap().add(sender(1)).unwrap();
        for _ in 0..3 {
            graph.run(&mut resources, &workers).unwrap();
            assert!(resources.get::<Events<Event>>().unwrap().latest() == expected);
        }
    }
}

#[test]
fn every_reader_gets_every_event_once_however_it_is_placed_or_skipped() {
    /// What the writer sends in this run, and which readers run.
    struct Script(Vec<u32>, [bool; 3]);
    for (seed, workers) in (0..).zip(all_workers()) {
        let heard: [Arc<Mutex<Vec<u32>>>; 3] = Default::default();
        let reader = |index: usize| {
            let heard = heard[index].clone();
            let job = Job::new(index.to_string(), move |events: EventReader<u32>| heard.lock().unwrap().extend(events));
            job.run_if(move |script: Res<Script>| script.1[index])
        };
        let write = |script: Res<Script>, events: EventWriter<u32>| script.0.iter().for_each(|&n| events.send(n, n));
        let (mut graph, mut other_graph, mut resources) = (Graph::new(), Graph::new(), holding(Events::<u32>::new()));
        graph.add(reader(0)).unwrap().add(Job::new("write", write)).unwrap().add(reader(1)).unwrap();
        other_graph.add(reader(2)).unwrap();

        let (mut random, mut sent, mut expected) = (fastrand::Rng::with_seed(seed), 0, [0; 3]);
        for _ in 0..300 {
            if random.bool() {
                resources.get_mut::<Events<u32>>().unwrap().send(sent);
                sent += 1;
            }
            let (batch, runs) = (sent..sent + random.u32(..4), [(); 3].map(|()| random.u8(..4) == 0));
            resources.insert(Script(batch.clone().rev().collect(), runs));
            other_graph.run(&mut resources, &workers).unwrap();
            graph.run(&mut resources, &workers).unwrap();
            assert!(resources.get::<Events<u32>>().unwrap().latest().iter().copied().eq(batch.clone()));
            for (index, known) in [sent, batch.end, sent].into_iter().enumerate() {
                expected[index] = if runs[index] { known } else { expected[index] };
                assert!(heard[index].lock().unwrap().iter().copied().eq(0..expected[index]));
            }
            sent = batch.end;
        }
    }
}

#[test]
fn events_are_dropped_once_nobody_is_left_to_read_them() {
    let (value, mut graph, mut resources) = (Arc::new(()), Graph::new(), Resources::new());
    let copy = value.clone();
    graph.add(Job::new("once", |_: EventReader<Arc<()>>| {}).in_stage(Stage::Initialisation)).unwrap();
    graph.add(Job::new("write", move |events: EventWriter<Arc<()>>| events.send(0u64, copy.clone()))).unwrap();
    graph.add(Job::new("read", |events: EventReader<Arc<()>>| assert_eq!(events.len(), 1))).unwrap();
    (0..10).for_each(|_| graph.run(&mut resources, &Workers::single()).unwrap());
    assert_eq!(Arc::strong_count(&value), 3);
}

#[test]
fn a_job_may_answer_its_own_events_and_one_that_panics_sends_none() {
    let echo = |heard: EventReader<u32>, events: EventWriter<u32>, mut runs: Local<u32>| {
        *runs += 1;
        events.send(0u64, heard.iter().sum::<u32>() + *runs);
        assert_ne!(*runs, 1);
    };
    let (mut graph, mut resources) = (Graph::new(), Resources::new());
    graph.add(Job::new("echo", echo)).unwrap();
    let outcomes = [(); 3].map(|()| {
        (
            graph.run(&mut resources, &Workers::single()).is_ok(),
            resources.get::<Events<u32>>().unwrap().latest().to_vec(),
        )
    });
    assert_eq!(outcomes, [(false, vec![]), (true, vec![2]), (true, vec![5])]);
}

#[test]
fn events_do_not_pile_up_for_a_job_that_is_skipped_and_it_is_told_what_it_missed() {
    let (value, mut graph, mut resources) = (Arc::new(()), Graph::new(), holding(false));
    resources.insert((0u64, 0usize));
    let copy = value.clone();
    let write = move |events: EventWriter<Arc<()>>| (0..100u64).for_each(|key| events.send(key, copy.clone()));
    let read = |events: EventReader<Arc<()>>, mut got: ResMut<(u64, usize)>| *got = (events.missed(), events.len());
    graph.add(Job::new("write", write)).unwrap().add(Job::new("read", read).run_if(|on: Res<bool>| *on)).unwrap();
    for _ in 0..5000 {
        graph.run(&mut resources, &Workers::single()).unwrap();
        assert!(Arc::strong_count(&value) < 2 * 65_536 + 300);
    }
    resources.insert(true);
    graph.run(&mut resources, &Workers::single()).unwrap();
    let &(missed, had) = resources.get::<(u64, usize)>().unwrap();
    assert!(had >= 65_536 && missed + had as u64 == 500_100, "{missed} and {had}");
}

#[test]
fn a_rollback_replays_what_every_job_heard_from_any_checkpoint_any_number_of_times() {
    /// It cannot be copied.
    struct Unique(u32);
    /// The number of the run, and all that jobs have heard.
    #[derive(Clone, Debug, Default, PartialEq)]
    struct Heard(u32, Vec<(u32, u32)>);
    let reader = |period: u32| {
        let read = move |events: EventReader<Unique>, mut heard: ResMut<Heard>, mut runs: Local<u32>| {
            *runs += 1;
            heard.1.extend(events.iter().map(|event| (*runs, event.0)));
        };
        Job::new(period.to_string(), read).run_if(move |heard: Res<Heard>| heard.0.is_multiple_of(period))
    };
    let write = |mut heard: ResMut<Heard>, events: EventWriter<Unique>| {
        heard.0 += 1;
        (0..heard.0 % 3).for_each(|key| events.send(key, Unique(10 * heard.0 + key)));
    };
    let new = || {
        let mut graph = Graph::new();
        let set_up = Job::new("set up", |events: EventWriter<Unique>| events.send(0u64, Unique(7)));
        for job in [set_up.in_stage(Stage::Initialisation), reader(1), Job::new("write", write), reader(5)] {
            graph.add(job).unwrap();
        }
        (graph, holding(Heard::default()))
    };
    let (mut graph, mut resources) = new();
    let (mut checkpoints, mut unbroken) = (Vec::new(), Vec::new());
    for _ in 0..40 {
        checkpoints.push(graph.checkpoint(&resources));
        unbroken.push(resources.get::<Heard>().unwrap().clone());
        graph.run(&mut resources, &Workers::single()).unwrap();
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let from = random.usize(..30);
        graph.rollback(&mut resources, &checkpoints[from]).unwrap();
        resources.insert(unbroken[from].clone());
        for expected in &unbroken[from + 1..][..random.usize(..10)] {
            graph.run(&mut resources, &Workers::single()).unwrap();
            assert_eq!(resources.get(), Some(expected));
        }
    }

    // Events that are under way can be in one place only.
    graph.rollback(&mut resources, &checkpoints[8]).unwrap();
    let (mut other, mut others) = new();
    assert_eq!(other.rollback(&mut others, &checkpoints[8]).unwrap_err().event, "Unique");
    drop(resources);
    other.rollback(&mut others, &checkpoints[8]).unwrap();
    others.insert(unbroken[8].clone());
    (0..5).for_each(|_| other.run(&mut others, &Workers::single()).unwrap());
    assert_eq!(others.get(), Some(&unbroken[13]));
}
