//! Which job runs before which.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use throng_jobs::{Graph, GraphError, Group, Job, Res, ResMut, Resources, Stage, Workers};

use crate::{all_workers, await_that, holding, meet, on_rayon};

fn writer(name: &str) -> Job {
    Job::new(name, |_: ResMut<u32>| {})
}

fn chain(names: &[&str]) -> Graph {
    let mut graph = Graph::new();
    for name in names {
        graph.add(writer(name)).unwrap();
    }
    graph
}

fn names(graph: &Graph) -> Vec<&str> {
    graph.names().collect()
}

#[test]
fn a_late_job_goes_between_two_that_it_conflicts_with() {
    for workers in all_workers() {
        let step = |name: &'static str| Job::new(name, move |mut log: ResMut<Vec<&'static str>>| log.push(name));
        let (mut graph, mut resources) = (Graph::new(), holding(Vec::<&str>::new()));
        for name in ["sort", "velocity", "integrate", "events"] {
            graph.add(step(name)).unwrap();
        }
        graph.run(&mut resources, &workers).unwrap();
        graph.add(step("wind").after("velocity").before("integrate")).unwrap();
        graph.run(&mut resources, &workers).unwrap();
        assert_eq!(resources.get::<Vec<&str>>().unwrap()[4..], ["sort", "velocity", "wind", "integrate", "events"]);
    }
}

#[test]
fn a_refused_job_is_explained_and_changes_nothing() {
    let mut graph = chain(&["a", "b", "c"]);
    graph.add(writer("end").in_stage(Stage::Completion)).unwrap();
    let before = graph.to_dot();
    let mut refusal = |job| graph.add(job).unwrap_err().to_string();
    assert!(refusal(writer("x").after("b").before("a")).ends_with("x -> a -> b -> x"));
    assert!(refusal(writer("x").after("b").before("b")).ends_with("x -> b -> x"));
    assert!(refusal(writer("x").after("x")).ends_with("x -> x"));
    assert!(refusal(writer("x").after("end")).ends_with("x -> end -> x"));
    assert!(refusal(writer("x").in_stage(Stage::Completion).before("a")).ends_with("x -> a -> x"));
    assert_eq!(refusal(writer("a")), "the graph already has a job named `a`");
    assert!(refusal(Job::new("x", |_: Res<u32>, _: ResMut<u32>| {})).contains("borrows `u32` twice"));
    assert!(refusal(writer("x").run_if(|_: ResMut<u8>, _: ResMut<u8>| true)).contains("borrows `u8` twice"));
    let unknown = graph.add_strict(writer("x").before("d")).unwrap_err().to_string();
    assert!(unknown.contains("`d`, which is not in the graph (it has: a, b, c, end)"));
    assert_eq!((graph.to_dot(), names(&graph)), (before, vec!["a", "b", "c", "end"]));
}

#[test]
fn a_job_may_name_one_that_comes_later_and_the_first_run_finds_a_name_that_never_came() {
    let (mut graph, mut resources) = (Graph::new(), holding(0u32));
    let count = Job::new("count", |mut runs: ResMut<u32>| *runs += 1);
    graph.add(writer("draw").after("move").before("save")).unwrap().add(count).unwrap();
    let error = graph.run(&mut resources, &Workers::single()).unwrap_err().to_string();
    assert_eq!(error, "job `draw` is ordered against `move`, which is not in the graph (it has: count, draw)");
    graph.add(writer("save")).unwrap().add(writer("move").after("count")).unwrap();
    graph.run(&mut resources, &Workers::single()).unwrap();
    assert_eq!((names(&graph), resources.get()), (vec!["count", "move", "draw", "save"], Some(&1u32)));
}

#[test]
fn a_cycle_through_waiting_jobs_or_a_group_is_refused_whole() {
    let mut graph = chain(&["a", "b"]);
    graph.add(writer("late").after("x")).unwrap();
    graph.add(writer("early").after("y").in_stage(Stage::Preparation)).unwrap();
    let before = graph.to_dot();
    let mut refusal = |jobs: Vec<Job>| graph.add_group(Group::new("g", jobs)).unwrap_err().to_string();
    assert!(refusal(vec![writer("x").after("late")]).ends_with("x -> late -> x"));
    assert!(refusal(vec![writer("x"), writer("y")]).ends_with("early -> y -> early"));
    assert!(refusal(vec![writer("x"), writer("z").after("b").before("a")]).ends_with("z -> a -> b -> z"));
    assert!(refusal(vec![writer("x").after("g")]).ends_with("x -> x"));
    assert_eq!(refusal(vec![writer("x"), writer("g")]), "the graph already has a job named `g`");
    assert_eq!(refusal(Vec::new()), "the group `g` has no jobs");
    assert_eq!((graph.to_dot(), names(&graph)), (before, vec!["a", "b", "late", "early"]));
    graph.add(writer("x")).unwrap().add(writer("y").in_stage(Stage::Preparation)).unwrap();
    assert_eq!(names(&graph), ["y", "early", "a", "b", "x", "late"]);
}

#[test]
fn wishes_among_groups_and_jobs_hold_in_any_order_of_adding() {
    let (mut random, workers) = (fastrand::Rng::with_seed(2), all_workers());
    for _ in 0..100 {
        // Unit `u` is the job `3u` or a group of it and the next two. Wishes only ever point to higher units.
        let sizes: Vec<usize> = (0..7).map(|_| [1, 3][random.usize(..2)]).collect();
        let pairs = (0..7).flat_map(|second| (0..second).map(move |first| (first, second)));
        let wishes: Vec<_> = pairs.filter_map(|pair| Some((pair, *[true, false].get(random.usize(..6))?))).collect();
        let (mut graph, log, mut units) = (Graph::new(), Log::default(), [0, 1, 2, 3, 4, 5, 6]);
        let name = |unit: usize| if sizes[unit] == 1 { (3 * unit).to_string() } else { format!("group {unit}") };
        random.shuffle(&mut units);
        for unit in units {
            let job = |id: usize| {
                let log = log.clone();
                Job::new(id.to_string(), move || (0..2).for_each(|_| log.lock().unwrap().push(id)))
            };
            let after = wishes.iter().filter(|wish| wish.1 && wish.0.1 == unit).map(|wish| name(wish.0.0));
            let before = wishes.iter().filter(|wish| !wish.1 && wish.0.0 == unit).map(|wish| name(wish.0.1));
            if sizes[unit] == 1 {
                graph.add(before.fold(after.fold(job(3 * unit), Job::after), Job::before)).unwrap();
            } else {
                let group = Group::new(name(unit), (3 * unit..3 * unit + 3).map(job));
                graph.add_group(before.fold(after.fold(group, Group::after), Group::before)).unwrap();
            }
        }
        for workers in &workers {
            graph.run(&mut Resources::new(), workers).unwrap();
            let log = std::mem::take(&mut *log.lock().unwrap());
            assert_eq!(log.len(), 2 * sizes.iter().sum::<usize>());
            for &((first, second), _) in &wishes {
                assert!(log.iter().rposition(|id| id / 3 == first) < log.iter().position(|id| id / 3 == second));
            }
        }
    }
}

#[test]
fn readers_run_side_by_side() {
    for workers in [Workers::new(3).unwrap().eager(), on_rayon(3)] {
        let (mut graph, mut resources) = (Graph::new(), holding(AtomicUsize::new(0)));
        graph.add(Job::new("first", |_: ResMut<AtomicUsize>| {})).unwrap();
        for name in ["a", "b", "c"] {
            graph.add(Job::new(name, |arrived: Res<AtomicUsize>| meet(&arrived, 3))).unwrap();
        }
        (0..5).for_each(|_| graph.run(&mut resources, &workers).unwrap());
        assert_eq!(resources.get::<AtomicUsize>().unwrap().load(SeqCst), 15);
    }
}

#[test]
fn a_chain_does_not_wait_for_a_side_job_and_stays_on_the_caller() {
    let caller = std::thread::current().id();
    let mut graph = Graph::new();
    graph.add(Job::new("side", |done: Res<AtomicBool>| await_that(|| done.load(SeqCst)))).unwrap();
    graph.add(writer("a")).unwrap().add(writer("b")).unwrap();
    let last = move |_: Res<u32>, done: Res<AtomicBool>| {
        done.store(true, SeqCst);
        assert_eq!(std::thread::current().id(), caller);
    };
    graph.add(Job::new("c", last)).unwrap();
    let mut resources = holding(AtomicBool::new(false));
    resources.insert(0u32);
    graph.run(&mut resources, &Workers::new(2).unwrap()).unwrap();
}

struct Cell<const N: usize>;
type Log = Arc<Mutex<Vec<usize>>>;

/// A job that reads one cell and writes another, and logs its start and end.
fn logging_job(id: usize, (reads, writes): (usize, usize), log: &Log) -> Job {
    fn job<const R: usize, const W: usize>(id: usize, log: Log) -> Job {
        let body = move |_: ResMut<Cell<W>>| {
            log.lock().unwrap().push(id);
            std::thread::yield_now();
            log.lock().unwrap().push(id);
        };
        Job::new(id.to_string(), body).run_if(|_: Res<Cell<R>>| true)
    }
    fn row<const R: usize>() -> [fn(usize, Log) -> Job; 4] {
        [job::<R, 0>, job::<R, 1>, job::<R, 2>, job::<R, 3>]
    }
    [row::<0>(), row::<1>(), row::<2>(), row::<3>()][reads][writes](id, log.clone())
}

#[test]
fn random_graphs_keep_every_conflict_and_wish_in_order() {
    let (mut random, workers) = (fastrand::Rng::with_seed(1), all_workers());
    let mut resources = Resources::new();
    let _ = (resources.insert(Cell::<0>), resources.insert(Cell::<1>));
    let _ = (resources.insert(Cell::<2>), resources.insert(Cell::<3>));
    let mut cycles = 0;
    for _ in 0..60 {
        let (mut graph, log) = (Graph::new(), Log::default());
        let (mut uses, mut ordered) = (Vec::new(), Vec::new());
        let conflict = |a: (usize, usize), b: (usize, usize)| a.1 == b.1 || a.0 == b.1 || a.1 == b.0;
        while uses.len() < 14 {
            let (id, used) = (uses.len(), (random.usize(..4), random.usize(..4)));
            let mut pick = || (id > 0 && random.u8(..3) == 0).then(|| random.usize(..id));
            let (after, before) = (pick(), pick());
            let job = logging_job(id, used, &log);
            let job = after.iter().fold(job, |job, other| job.after(other.to_string()));
            match graph.add(before.iter().fold(job, |job, other| job.before(other.to_string()))) {
                Ok(graph) => {
                    let place = |id: usize| graph.names().position(|name| name == id.to_string());
                    for other in (0..id).filter(|&other| conflict(uses[other], used)) {
                        assert!(before.is_some() || place(other) < place(id));
                        ordered.push(if place(other) < place(id) { (other, id) } else { (id, other) });
                    }
                    ordered.extend(after.map(|other| (other, id)).into_iter().chain(before.map(|other| (id, other))));
                    uses.push(used);
                }
                Err(GraphError::Cycle { jobs }) => {
                    let path: Vec<usize> = jobs[1..jobs.len() - 1].iter().map(|job| job.parse().unwrap()).collect();
                    assert_eq!((path.first().copied(), path.last().copied()), (before, after));
                    assert!(path.windows(2).all(|pair| ordered.contains(&(pair[0], pair[1]))));
                    cycles += 1;
                }
                Err(other) => panic!("{other}"),
            }
        }
        for workers in &workers {
            graph.run(&mut resources, workers).unwrap();
            let log = std::mem::take(&mut *log.lock().unwrap());
            assert_eq!(log.len(), 28);
            for &(first, second) in &ordered {
                assert!(log.iter().rposition(|&id| id == first) < log.iter().position(|&id| id == second));
            }
        }
    }
    assert!(cycles > 10);
}

#[test]
fn long_and_wide_graphs_run() {
    let (mut graph, mut resources) = (Graph::new(), holding(AtomicUsize::new(0)));
    for index in 0..1500 {
        let name = index.to_string();
        let job = if index < 900 && index % 3 == 0 {
            Job::new(name, |mut count: ResMut<AtomicUsize>| *count.get_mut() += 1)
        } else {
            Job::new(name, |count: Res<AtomicUsize>| _ = count.fetch_add(1, SeqCst))
        };
        graph.add(job).unwrap();
    }
    graph.run(&mut resources, &Workers::new(3).unwrap()).unwrap();
    assert_eq!(resources.get::<AtomicUsize>().unwrap().load(SeqCst), 1500);
}
