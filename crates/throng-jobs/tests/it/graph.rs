//! Stages, conditions, failures, timings, diagrams and the fixed step.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use throng_jobs::{FixedStep, Graph, Job, Local, Res, ResMut, Resources, RunError, Stage, Workers, par};

use crate::{all_workers, await_that, holding, meet, on_rayon};

fn letter(name: &'static str) -> Job {
    Job::new(name, move |mut text: ResMut<String>| text.push_str(name))
}

#[test]
fn stages_run_in_order_and_initialisation_once() {
    for workers in all_workers() {
        let (mut graph, mut resources) = (Graph::new(), holding(String::new()));
        graph.add(letter(".").in_stage(Stage::Completion)).unwrap().add(letter("s")).unwrap();
        graph.add(letter("p").in_stage(Stage::Preparation).before("s")).unwrap();
        graph.add(letter("I").in_stage(Stage::Initialisation)).unwrap();
        (0..2).for_each(|_| graph.run(&mut resources, &workers).unwrap());
        graph.add(letter("J").in_stage(Stage::Initialisation).run_if(|text: Res<String>| text.len() > 7)).unwrap();
        (0..3).for_each(|_| graph.run(&mut resources, &workers).unwrap());
        assert_eq!(resources.get::<String>().unwrap(), "Ips.ps.ps.Jps.ps.");
    }
}

#[test]
fn conditions_skip_a_job_but_not_those_after_it_and_timings_say_so() {
    let from_second_run = |mut on: Local<bool>| std::mem::replace(&mut *on, true);
    let (mut graph, mut resources) = (Graph::new(), holding(String::new()));
    graph.add(letter("a").run_if(from_second_run)).unwrap().add(letter("b")).unwrap();
    graph.add(Job::new("nap", || std::thread::sleep(Duration::from_millis(2)))).unwrap();
    graph.run(&mut resources, &Workers::new(2).unwrap()).unwrap();
    let timings: Vec<_> = graph.timings().collect();
    assert_eq!(
        timings.iter().map(|job| (job.name, job.ran)).collect::<Vec<_>>(),
        [("a", false), ("b", true), ("nap", true)]
    );
    assert!(timings[0].duration.is_zero() && timings[2].duration >= Duration::from_millis(2));
    graph.run(&mut resources, &Workers::single()).unwrap();
    assert_eq!(resources.get::<String>().unwrap(), "bab");
}

#[test]
fn a_missing_resource_is_named_before_anything_runs() {
    let (mut graph, mut resources) = (Graph::new(), holding(String::new()));
    graph.add(letter("a")).unwrap().add(Job::new("b", |_: Res<Vec<Duration>>| {})).unwrap();
    let error = graph.run(&mut resources, &Workers::single()).unwrap_err();
    assert_eq!(error.to_string(), "job `b` needs the resource `Vec<Duration>`, which has not been inserted");
    assert_eq!(resources.get::<String>().unwrap(), "");
}

#[test]
fn a_panic_in_a_loop_names_its_job_and_the_next_run_is_whole() {
    for workers in all_workers() {
        let faulty = |_: ResMut<String>, mut runs: Local<u32>| {
            *runs += 1;
            let runs = *runs;
            par::for_each_task(&mut [(); 16], |index, ()| assert!(runs != 1 || index != 11, "task {index} broke"));
        };
        let (mut graph, mut resources) = (Graph::new(), holding(String::new()));
        graph.add(letter("a")).unwrap().add(Job::new("faulty", faulty)).unwrap().add(Job::new("free", || {})).unwrap();
        graph.add(letter("b").after("free")).unwrap().add(letter("c").in_stage(Stage::Completion)).unwrap();
        let expected = RunError::Panicked { job: "faulty".into(), message: "task 11 broke".into() };
        assert_eq!(graph.run(&mut resources, &workers), Err(expected));
        graph.run(&mut resources, &workers).unwrap();
        assert_eq!(resources.get::<String>().unwrap(), "aabc");
    }
}

#[test]
fn a_returned_error_ends_the_run_keeps_its_type_and_lets_an_initialisation_try_again() {
    for workers in all_workers() {
        let open = |mut tries: Local<u32>| {
            *tries += 1;
            if *tries == 1 { Err(std::io::Error::from(std::io::ErrorKind::NotFound)) } else { Ok(()) }
        };
        let (mut graph, mut resources) = (Graph::new(), holding(String::new()));
        graph.add(Job::fallible("open", open).in_stage(Stage::Initialisation)).unwrap();
        graph.add(letter("I").in_stage(Stage::Initialisation).after("open")).unwrap().add(letter("s")).unwrap();
        let Err(RunError::Failed { job, error, .. }) = graph.run(&mut resources, &workers) else { panic!() };
        let kind = error.get().downcast_ref::<std::io::Error>().map(std::io::Error::kind);
        assert_eq!((job.as_str(), kind), ("open", Some(std::io::ErrorKind::NotFound)));
        (0..2).for_each(|_| graph.run(&mut resources, &workers).unwrap());
        assert_eq!(resources.get::<String>().unwrap(), "Iss");
    }
}

#[test]
fn a_panic_is_reported_only_when_running_jobs_have_ended() {
    #[derive(Default)]
    struct Flags {
        arrived: AtomicUsize,
        panicking: AtomicBool,
        ended: AtomicBool,
    }
    for workers in [Workers::new(2).unwrap(), on_rayon(2)] {
        let (mut graph, mut resources) = (Graph::new(), holding(Flags::default()));
        let faulty = |flags: Res<Flags>| {
            meet(&flags.arrived, 2);
            assert!(flags.panicking.swap(true, SeqCst));
        };
        let slow = |flags: Res<Flags>| {
            meet(&flags.arrived, 2);
            await_that(|| flags.panicking.load(SeqCst));
            std::thread::sleep(Duration::from_millis(30));
            flags.ended.store(true, SeqCst);
        };
        graph.add(Job::new("faulty", faulty)).unwrap().add(Job::new("slow", slow)).unwrap();
        assert!(graph.run(&mut resources, &workers).is_err());
        assert!(resources.get::<Flags>().unwrap().ended.load(SeqCst));
    }
}

#[test]
fn diagrams_show_access_and_only_direct_edges() {
    let mut graph = Graph::new();
    graph.add(Job::new("a \"1\"", |_: Res<u8>, _: ResMut<Vec<String>>| {})).unwrap();
    graph.add(Job::new("b", |_: ResMut<Vec<String>>| {})).unwrap();
    graph.add(Job::new("c", |_: Res<Vec<String>>| {})).unwrap();
    graph.add(Job::new("d", || {}).in_stage(Stage::Completion)).unwrap();
    let expected = r#"flowchart TD
  subgraph Simulation
    j0["a #34;1#34;<br/>reads: u8<br/>writes: Vec#60;String#62;"]
    j1["b<br/>writes: Vec#60;String#62;"]
    j2["c<br/>reads: Vec#60;String#62;"]
    j0 --> j1
    j1 --> j2
  end
  subgraph Completion
    j3["d"]
  end
  Simulation --> Completion
"#;
    assert_eq!(graph.to_mermaid(), expected);
    let dot = graph.to_dot();
    assert!(dot.contains(r#"j0 [label="a \"1\"\nreads: u8\nwrites: Vec<String>"];"#));
    assert!(dot.contains("j0 -> j1;") && !dot.contains("j0 -> j2"));
}

#[test]
fn the_fixed_step_accounts_for_all_time() {
    let (mut graph, mut resources) = (Graph::new(), holding(String::new()));
    graph.add(letter("a")).unwrap();
    let mut clock = FixedStep::new(Duration::from_millis(10)).with_max_steps(3);
    let frames = [4, 4, 4, 29, 1000, 0, 9];
    let steps =
        frames.map(|ms| clock.run(Duration::from_millis(ms), &mut graph, &mut resources, &Workers::single()).unwrap());
    assert_eq!(steps, [0, 0, 1, 3, 3, 0, 1]);
    assert_eq!((clock.dropped(), clock.fraction()), (Duration::from_millis(970), 0.0));
    assert_eq!(resources.get::<String>().unwrap().len(), 8);
    assert_eq!(clock.advance(Duration::MAX), 3);
}

#[test]
fn a_job_at_a_lower_rate_keeps_its_beat_across_sub_steps_rollbacks_and_a_new_graph() {
    let build = || {
        let note = |name: char| Job::new(name, move |mut log: ResMut<String>| log.push(name));
        let mut graph = Graph::new();
        for job in [note('.'), note('a').every(3), note('b').every_from(2, 3)] {
            graph.add(job).unwrap();
        }
        graph
    };
    for workers in all_workers() {
        let (mut graph, mut resources) = (build(), holding(String::new()));
        let play = |graph: &mut Graph, resources: &mut Resources, steps: usize| {
            (0..steps).for_each(|_| graph.run(resources, &workers).unwrap());
            std::mem::take(resources.get_mut::<String>().unwrap())
        };
        assert_eq!(play(&mut graph, &mut resources, 4), ".a...ab");
        graph.run_again(&mut resources, &workers).unwrap();
        assert_eq!((play(&mut graph, &mut resources, 0).as_str(), graph.next_step()), (".ab", 4));

        let (checkpoint, mut loaded) = (graph.checkpoint(&resources), build());
        loaded.set_next_step(graph.next_step());
        assert_eq!(play(&mut graph, &mut resources, 5), "..b.a.b.");
        graph.rollback(&mut resources, &checkpoint).unwrap();
        assert_eq!([&mut graph, &mut loaded].map(|graph| play(graph, &mut resources, 5)), ["..b.a.b."; 2]);
    }
    let refusal = build().add(Job::new("never", || {}).every(0)).unwrap_err();
    assert_eq!(refusal.to_string(), "job `never` cannot run every 0 steps; the least period is 1");
}
