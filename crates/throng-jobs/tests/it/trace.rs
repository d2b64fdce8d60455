//! What a trace holds. Threads are made to meet, so nothing here depends on how long anything takes.

use std::sync::atomic::AtomicUsize;
use std::time::Duration;

use throng_jobs::{Graph, Job, Res, ResMut, Resources, Section, Span, SpanKind, Stage, Trace, Workers, par};

use crate::{all_workers, holding, meet};

fn traced(graph: &mut Graph, resources: &mut Resources, workers: &Workers, runs: usize) -> Trace {
    graph.start_trace();
    (0..runs).for_each(|_| graph.run(resources, workers).unwrap());
    graph.finish_trace()
}

fn of_kind(trace: &Trace, kind: SpanKind) -> Vec<Span<'_>> {
    trace.spans().filter(|span| span.kind == kind).collect()
}

#[test]
fn every_thread_has_its_share_and_the_rows_add_up() {
    for workers in all_workers().into_iter().skip(1) {
        let threads = workers.thread_count();
        let everyone = move |arrived: Res<AtomicUsize>| {
            par::for_each_task(&mut vec![(); threads], |_, ()| {
                meet(&arrived, threads);
                Section::enter("part").set_count(7, "cells");
            });
        };
        let mut graph = Graph::new();
        graph
            .add(Job::new("rows", || par::for_each_range(50_000, par::Batch::exactly(99), drop)).after("all"))
            .unwrap();
        graph.add(Job::new("all", everyone)).unwrap();
        let trace = traced(&mut graph, &mut holding(AtomicUsize::new(0)), &workers, 3);

        let shares = of_kind(&trace, SpanKind::Share);
        let rows =
            |name: &str| shares.iter().filter(|span| span.name == name).filter_map(|span| span.count).sum::<u64>();
        assert_eq!((rows("all"), rows("rows"), trace.thread_count()), (3 * threads as u64, 150_000, threads));
        let sections = of_kind(&trace, SpanKind::Section);
        for thread in 0..threads {
            assert!(shares.iter().any(|span| span.thread == thread && span.name == "all" && span.job == Some(0)));
            assert_eq!(sections.iter().filter(|span| span.thread == thread).count(), 3);
        }
        assert!(sections.iter().all(|span| (span.name, span.count, span.unit) == ("part", Some(7), "cells")));
        assert_eq!((of_kind(&trace, SpanKind::Run).len(), of_kind(&trace, SpanKind::Job).len()), (3, 6));
        assert!(trace.jobs().iter().all(|job| job.efficiency > 0.0 && job.efficiency <= 1.0));

        let spans: Vec<_> = trace.spans().collect();
        for (at, span) in spans.iter().enumerate() {
            let holds = |outer: &&Span| outer.thread == span.thread && outer.start + outer.duration > span.start;
            let outer: Vec<_> = spans[..at].iter().filter(holds).collect();
            assert_eq!(outer.len(), span.depth);
            assert!(outer.iter().all(|outer| outer.start + outer.duration >= span.start + span.duration));
        }
    }
}

#[test]
fn waiting_is_shown_and_is_nobodys_work() {
    let uneven = |arrived: Res<AtomicUsize>| {
        let slow = || {
            meet(&arrived, 2);
            std::thread::sleep(Duration::from_millis(20));
        };
        par::join(|| meet(&arrived, 2), slow);
    };
    let (mut graph, workers) = (Graph::new(), Workers::new(2).unwrap().eager());
    graph.add(Job::new("uneven", uneven)).unwrap();
    // The caller rests unless it is held up for as long as the other half takes.
    let mut traces = (0..100).map(|_| traced(&mut graph, &mut holding(AtomicUsize::new(0)), &workers, 1));
    let trace = traces.find(|trace| of_kind(trace, SpanKind::Sleep).iter().any(|span| span.thread == 0)).unwrap();
    let total = |kind, thread| -> Duration {
        of_kind(&trace, kind).iter().filter(|span| span.thread == thread).map(|span| span.duration).sum()
    };
    let rest = total(SpanKind::Wait, 0) + total(SpanKind::Sleep, 0);
    assert_eq!(trace.jobs()[0].busy, total(SpanKind::Job, 0) - rest + total(SpanKind::Share, 1));
}

#[test]
fn the_critical_path_is_the_longest_chain_of_each_stage() {
    let mut graph = Graph::new();
    let nap = |milliseconds| std::thread::sleep(Duration::from_millis(milliseconds));
    graph.add(Job::new("first", |_: ResMut<u8>| {})).unwrap();
    graph.add(Job::new("left", move |_: Res<u8>| nap(2))).unwrap().add(Job::new("right", |_: Res<u8>| {})).unwrap();
    graph.add(Job::new("last", |_: ResMut<u8>| {})).unwrap().add(Job::new("never", || {}).run_if(|| false)).unwrap();
    graph.add(Job::new("end", move || nap(1)).in_stage(Stage::Completion)).unwrap();
    let trace = traced(&mut graph, &mut holding(0u8), &Workers::single(), 2);
    let [left, right] = [1, 2].map(|job| trace.jobs()[job].duration);
    let critical: Vec<_> = trace.jobs().iter().filter(|job| job.is_critical).map(|job| job.name.as_str()).collect();
    assert_eq!(critical, ["first", if left > right { "left" } else { "right" }, "last", "end"]);
    assert_eq!((trace.jobs()[1].efficiency, trace.jobs()[4].efficiency), (1.0, 0.0));
}

#[test]
fn the_chrome_file_is_json_with_every_span_and_nothing_is_recorded_afterwards() {
    const NAME: &str = "a \"job\"\\\n\u{e9}";
    let (mut graph, workers, mut file) = (Graph::new(), Workers::new(2).unwrap(), Vec::new());
    graph.add(Job::new(NAME, || par::for_each_range(9000, par::Batch::AUTO, drop))).unwrap();
    let trace = traced(&mut graph, &mut Resources::new(), &workers, 2);
    trace.write_chrome(&mut file).unwrap();
    let json: serde_json::Value = serde_json::from_slice(&file).unwrap();
    let events: Vec<_> = json["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == "X").collect();
    assert_eq!(events.len(), trace.spans().len());
    for (event, span) in events.iter().zip(trace.spans()) {
        let nanoseconds = |key: &str| (event[key].as_f64().unwrap() * 1e3).round() as u128;
        assert_eq!((nanoseconds("ts"), nanoseconds("dur")), (span.start.as_nanos(), span.duration.as_nanos()));
        assert!(event["name"] == span.name && event["tid"] == span.thread + 1);
        assert_eq!(
            (event["args"]["rows"].as_u64(), event["args"]["job"].as_str()),
            (span.count, span.job.map(|_| NAME))
        );
    }

    graph.run(&mut Resources::new(), &workers).unwrap();
    assert_eq!(graph.finish_trace().spans().len(), 0);
}

/// Naps only ever overrun, so each bound here holds however busy the machine is.
#[test]
fn the_span_counts_one_batch_of_each_loop_and_the_summary_has_every_job() {
    const NAP: Duration = Duration::from_millis(2);
    let nap = || std::thread::sleep(NAP);
    let mixed = move |_: ResMut<u8>| {
        nap();
        par::for_each_task(&mut [(); 4], |_, ()| _ = par::join(nap, nap));
    };
    for workers in [Workers::single(), Workers::new(2).unwrap()] {
        let mut graph = Graph::new();
        graph.add(Job::new("mixed", mixed)).unwrap().add(Job::new("plain", move |_: Res<u8>| nap())).unwrap();
        graph.add(Job::new("skipped", || {}).run_if(|| false)).unwrap();
        let trace = traced(&mut graph, &mut holding(0u8), &workers, 1);
        let [mixed, plain, _] = trace.jobs() else { panic!("there are three jobs") };
        assert!(mixed.serial >= NAP && mixed.span >= mixed.serial + NAP && mixed.span + 7 * NAP <= mixed.busy);
        assert_eq!((plain.serial, plain.span, plain.serial_share()), (plain.duration, plain.duration, 1.0));
        assert_eq!(trace.span(), mixed.span + plain.span);

        let text = trace.to_string();
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
        let ms = |time: Duration| format!("{:.3}", time.as_secs_f64() * 1e3);
        assert_eq!(
            [rows[2][0], rows[2][1], rows[2][2], rows[2][5]],
            ["*", "mixed", &ms(mixed.duration), &ms(mixed.span)]
        );
        assert_eq!((rows[3][6], rows[4].join(" ").as_str()), ("100%", "skipped 0.000 0% 0.000 0.000 0% 0%"));
        assert_eq!(rows[5][4], ms(mixed.duration + plain.duration));
    }
    assert_eq!(Trace::default().to_string(), "no run was traced");
}
