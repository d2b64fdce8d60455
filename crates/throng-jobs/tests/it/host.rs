//! Work on the threads of a host, however it treats the tasks.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

use throng_jobs::{Graph, HostTask, Job, Res, ResMut, Workers, par};

use crate::{holding, meet};

fn pool(threads: usize) -> Arc<rayon_core::ThreadPool> {
    Arc::new(rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
}

/// A host that promises `threads` and has `real` ones beside the caller. Its `finish` waits for the task.
pub(crate) fn on_pool(threads: usize, real: usize) -> Workers {
    let pool = pool(real);
    let enqueue = move |task: HostTask| {
        let (done, ticket) = mpsc::channel();
        pool.spawn(move || {
            task.run();
            done.send(()).unwrap();
        });
        ticket
    };
    Workers::from_host(threads, enqueue, |ticket| ticket.recv().unwrap()).unwrap()
}

pub(crate) fn odd_hosts() -> Vec<(&'static str, Workers)> {
    let held = Mutex::new(None);
    let run_the_one_before = move |task| {
        let before = held.lock().unwrap().replace(task);
        before.map(HostTask::run)
    };
    let hosts = [
        ("inline", Workers::from_host(4, HostTask::run, drop)),
        ("when finished", Workers::from_host(4, |task| task, HostTask::run)),
        ("late", Workers::from_host(4, run_the_one_before, drop)),
        ("dropped", Workers::from_host(4, drop, drop)),
        ("panics", Workers::from_host(4, |_| std::panic::resume_unwind(Box::new(())), |()| {})),
        ("waits for each", Workers::from_host(4, |task| thread::spawn(|| task.run()).join().unwrap(), drop)),
        ("never waits", Workers::from_host(4, |task| thread::spawn(|| task.run()), drop)),
        ("one after another", Ok(on_pool(8, 1))),
        ("fewer threads", Ok(on_pool(8, 3))),
        ("one thread", Ok(on_pool(1, 1))),
    ];
    hosts.into_iter().map(|(name, workers)| (name, workers.unwrap())).collect()
}

#[test]
fn results_are_those_of_one_thread_whatever_the_host_does() {
    let play = |workers: &Workers| {
        let grow = |mut values: ResMut<Vec<f32>>| par::for_each(&mut values, |at, value| *value += (at as f32).sqrt());
        let sum = |values: Res<Vec<f32>>, mut total: ResMut<f32>| {
            *total += par::reduce(values.len(), 100, |part| values[part].iter().sum(), |a: f32, b| a + b).unwrap();
        };
        let (mut graph, mut resources) = (Graph::new(), holding(vec![0.0f32; 200_000]));
        resources.insert(0.0f32);
        graph.add(Job::new("grow", grow)).unwrap().add(Job::new("sum", sum)).unwrap();
        graph.add(Job::new("aside", || {})).unwrap();
        (0..20).for_each(|_| graph.run(&mut resources, workers).unwrap());
        resources.get::<f32>().unwrap().to_bits()
    };
    for (name, workers) in odd_hosts() {
        assert_eq!(play(&workers), play(&Workers::single()), "{name}");
    }
}

#[test]
fn the_hosts_threads_do_the_work_and_every_ticket_comes_back_on_the_callers() {
    let (caller, open) = (thread::current().id(), Arc::new(AtomicUsize::new(0)));
    let (opened, closed) = (open.clone(), open.clone());
    let enqueue = move |task: HostTask| {
        opened.fetch_add(1, SeqCst);
        (thread::current().id(), thread::spawn(|| task.run()))
    };
    let finish = move |(enqueuer, helper): (_, thread::JoinHandle<()>)| {
        assert_eq!([enqueuer, thread::current().id()], [caller; 2]);
        helper.join().unwrap();
        closed.fetch_sub(1, SeqCst);
    };
    let (workers, arrived) = (Workers::from_host(2, enqueue, finish).unwrap(), AtomicUsize::new(0));
    for _ in 0..3 {
        workers.install(|| par::for_each_task(&mut [(); 2], |_, ()| meet(&arrived, 2)));
        assert_eq!(open.load(SeqCst), 0);
    }
    assert!(Workers::from_host(0, drop, drop).is_err());
}

#[test]
fn a_job_may_wait_for_the_thread_that_helps_it() {
    let (pool, arrived) = (pool(1), AtomicUsize::new(0));
    let lent = pool.clone();
    let workers = Workers::from_host(2, move |task| lent.spawn(|| task.run()), drop).unwrap();
    let answer = workers.install(|| {
        par::join(|| meet(&arrived, 2), || meet(&arrived, 2));
        pool.install(|| 42)
    });
    assert_eq!(answer, 42);
}

#[test]
fn a_task_may_outlive_its_workers() {
    let (sender, tasks) = mpsc::channel();
    let workers = Workers::from_host(3, move |task| sender.send(task).unwrap(), drop).unwrap();
    (0..10).for_each(|_| assert_eq!(workers.install(|| par::join(|| 1, || 2)), (1, 2)));
    drop(workers);
    // A host that is behind is not given more and more.
    assert!((1..=2).contains(&tasks.try_iter().map(HostTask::run).count()));
}
