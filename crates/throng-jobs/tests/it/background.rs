//! Jobs that span ticks.

use std::sync::mpsc;

use throng_jobs::{BackgroundError, BackgroundJob, BackgroundPool, Graph, Job, ResMut, Workers};

use crate::{await_that, holding};

#[test]
fn frames_go_on_while_a_job_is_busy() {
    let pool = BackgroundPool::new(1).unwrap();
    let (release, released) = mpsc::channel();
    let job = pool.spawn("long", move |_| (released.recv().unwrap(), std::thread::current().name().map(str::to_owned)));
    type Long = BackgroundJob<(u32, Option<String>)>;
    let (mut graph, mut resources) = (Graph::new(), holding::<Long>(job));
    graph.add(Job::new("poll", |mut job: ResMut<Long>| assert!(job.try_take().is_none()))).unwrap();
    let workers = Workers::new(2).unwrap();
    (0..100).for_each(|_| graph.run(&mut resources, &workers).unwrap());

    drop(pool);
    release.send(7).unwrap();
    let mut job = resources.remove::<Long>().unwrap();
    await_that(|| job.is_finished());
    assert_eq!(job.try_take(), Some(Ok((7, Some("throng background 0".into())))));
    assert_eq!(job.wait(), Err(BackgroundError::Taken { job: "long".into() }));
}

#[test]
fn cancelling_stops_a_running_job_and_skips_a_queued_one() {
    let pool = BackgroundPool::new(1).unwrap();
    let (start, started) = mpsc::channel();
    let running = pool.spawn("running", move |cancel| {
        start.send(()).unwrap();
        await_that(|| cancel.is_requested());
    });
    let queued = pool.spawn("queued", |_| panic!("it was cancelled"));
    started.recv().unwrap();
    queued.cancel();
    drop(running);
    assert_eq!(queued.wait(), Err::<(), _>(BackgroundError::Cancelled { job: "queued".into() }));
}

#[test]
fn a_panic_is_named_and_the_thread_lives_on() {
    let pool = BackgroundPool::new(1).unwrap();
    let error = pool.spawn::<()>("faulty", |_| panic!("no {}", "luck")).wait().unwrap_err();
    assert_eq!(error.to_string(), "background job `faulty` panicked: no luck");
    assert_eq!(pool.spawn("next", |_| 1).wait(), Ok(1));
    assert!(BackgroundPool::new(0).is_err());
}
