use crate::{Folder, SCENARIOS, assert_refused, json, output, throng};

#[test]
fn map_prints_counts_or_the_costs_alone() {
    let counts = output("map maps/warehouse.csv", &[]);
    assert!(counts.contains("36 x 20") && counts.contains("96 of 720"), "{counts}");
    assert_eq!(
        output("map maps/warehouse.csv --csv", &[]),
        std::fs::read_to_string(format!("{SCENARIOS}/maps/warehouse.csv")).unwrap().replace('\r', "")
    );

    let tiled = throng("map maps/village.tmx --csv", &[]).output().unwrap();
    assert!(String::from_utf8_lossy(&tiled.stderr).contains("the property `collides` blocks 36 cells"));
    assert!(tiled.stdout.starts_with(b"1,1,1,1,1,1,1,1,1,1,1,30,30,1"));
}

#[test]
fn route_prints_a_row_a_route() {
    let scen = std::fs::read_to_string(format!("{SCENARIOS}/maps/cave.map.scen")).unwrap();
    let row = |(row, line): (usize, &str)| match line.rsplit('\t').next().unwrap().parse::<f64>().unwrap() {
        0.0 => format!("{row},unreachable,\n"),
        length => format!("{row},ok,{length:.4}\n"),
    };
    let expected: String = scen.lines().skip(1).enumerate().map(row).collect();
    assert_eq!(
        output("route maps/cave.map --scen maps/cave.map.scen --metric octile", &[]),
        format!("row,status,length\n{expected}")
    );

    for (options, result) in [
        ("--to 7,5 --metric manhattan", "ok,10.0000"),
        ("--to 7,5 --field lazy", "ok,10.0000"),
        ("--to 5,4", "ok,5.0"),
        ("--to 5,4 --field tiled", "ok,5.0"),
        ("--to 1,1", "ok,0.0000"),
        ("--to 0,0", "unreachable,"),
        ("--to 23,13 --field lazy", "unreachable,"),
    ] {
        let text = output(&format!("route maps/cave.map --from 1,1 {options}"), &[]);
        assert!(text.starts_with(&format!("row,status,length\n0,{result}")), "{options}: {text}");
    }
    let folder = Folder::new();
    output("route maps/cave.map --scen maps/cave.map.scen --row 2 --png", &[&folder.path("route.png")]);
    assert!(image::open(folder.path("route.png")).unwrap().width() > 1000);
}

#[test]
fn bench_reports_each_count_with_its_hash() {
    let report = json("bench --agents 100,300 --ticks 5 --warmup 2 --json", &[]);
    assert!(report["machine"]["cores"].as_u64() >= Some(1));
    assert_eq!((&report["runs"][0]["agents"], &report["runs"][1]["agents"]), (&100.into(), &300.into()));
    let hash = &json("run --agents 300 --ticks 7 --json", &[])["hash"];
    assert_eq!(&report["runs"][1]["hash"], hash);
    let table = output("bench --agents 300 --ticks 5 --warmup 2", &[]);
    assert!(["p50", "p99", "velocity", hash.as_str().unwrap()].iter().all(|part| table.contains(part)), "{table}");
    assert!(table.contains("parallel efficiency") && table.contains("critical path, ms"), "{table}");
}

#[test]
fn bench_reports_the_scaling_with_one_hash_for_each_count() {
    let report = json("bench --agents 100,300 --threads 1,2,4 --ticks 5 --warmup 2 --json", &[]);
    let runs = report["runs"].as_array().unwrap();
    assert_eq!(runs.len(), 6);
    for (runs, agents) in runs.chunks(3).zip([100, 300]) {
        for (run, threads) in runs.iter().zip([1, 2, 4]) {
            assert!(run["agents"] == agents && run["threads"] == threads && run["hash"] == runs[0]["hash"], "{run}");
            let [first, own] = [&runs[0], run].map(|run| run["tick_ms"]["mean"].as_f64().unwrap());
            assert!((run["speedup"].as_f64().unwrap() - first / own).abs() < 1e-3, "{run}");
        }
    }
    let table = output("bench --agents 100 --threads 1,2 --ticks 5 --warmup 2", &[]);
    assert!(["speed-up", "serial share", "span, ms"].iter().all(|part| table.contains(part)), "{table}");
}

#[test]
fn bench_reports_efficiency_and_the_critical_path() {
    let run = |threads: u32| {
        json(&format!("bench --agents 300 --ticks 5 --threads {threads} --json"), &[])["runs"][0].clone()
    };
    let (alone, shared) = (run(1), run(4));
    let keys = |object: &serde_json::Value| object.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!(keys(&shared["efficiency"]), keys(&shared["jobs_ms"]));
    // The field builder keeps to one thread.
    assert!(alone["efficiency"]["velocity"] == 1.0 && shared["efficiency"]["field builder"] == 0.25, "{shared}");
    let is_critical = |job: &str| shared["critical_path"].as_array().unwrap().contains(&job.into());
    assert!(
        is_critical("velocity")
            && is_critical("integrate")
            && is_critical("field builder") != is_critical("spatial hash")
    );
    assert!(shared["critical_path_ms"].as_f64() > Some(0.0));
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_display_view_fails_and_the_bare_command_benchmarks() {
    assert_refused("view --frames 1", &[], "no display");
    let bare = throng("", &[]).output().unwrap();
    assert!(bare.status.success() && String::from_utf8_lossy(&bare.stderr).contains("no display"));
    let table = String::from_utf8(bare.stdout).unwrap();
    assert!([" 5000 ", " 10000 ", " 20000 "].iter().all(|count| table.contains(count)), "{table}");
}

#[test]
fn bad_input_is_one_message_and_exit_code_2() {
    let folder = Folder::new();
    let short = folder.file("short.map", "type octile\nheight 1000000000\nwidth 4\nmap\n....\n");
    let typo = folder.file("typo.toml", "[map]\nsise = [9, 9]\n");
    for command in ["map", "run", "view", "bench", "route --from 0,0 --to 1,1"] {
        assert_refused(command, &[&short], "short.map: a map of 4 × 1000000000");
        assert_refused(command, &["none.map"], "none.map: cannot read");
    }
    assert_refused("run", &[&typo], "typo.toml: line 2: unknown key `sise`");
    for (words, part) in [
        ("run stres", "stress, uniform"),
        ("run maps/cave.map --agents 100000", "do not fit"),
        ("run door.toml --agents 5000", "door.toml: line 11"),
        ("run --agents 99999999999", "more than a crowd can hold"),
        ("run --agents -5", "--agents"),
        ("run --threads 0", "thread"),
        ("run --simd sse9", "sse9"),
        ("run --steering fly", "walk, swarm"),
        ("run --seconds nan", "0 or more"),
        ("run --ticks 1 --seconds 1", "cannot be used with"),
        ("run --trajectory - --every 0", "--every"),
        ("run --trajectory - --json", "share stdout"),
        ("run --layer Walls", "no map file"),
        ("run --resume door.toml", "not a Throng snapshot"),
        ("route maps/cave.map", "--scen"),
        ("route maps/cave.map --from 1,1 --to 2,2 --field lazy --metric octile", "always manhattan"),
        ("route maps/cave.map --from 1,1 --to 32,1", "off the map"),
        ("route maps/cave.map --from -1,1 --to 3,1", "off the map"),
        ("route maps/plaza.png --scen maps/cave.map.scen", "line 2"),
        ("route maps/cave.map --scen maps/cave.map.scen --row 6", "no row 6"),
    ] {
        assert_refused(words, &[], part);
    }
}
