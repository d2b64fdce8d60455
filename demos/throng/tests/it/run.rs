use std::fs;

use crate::{Folder, SCENARIOS, assert_refused, json, output};

#[test]
fn the_summary_has_every_promised_field() {
    let summary = json("run uniform --agents 200 --seconds 0.1 --threads 3 --simd scalar --json", &[]);
    let expected = serde_json::json!({"agents": 200, "ticks": 6, "seconds": 0.1, "stuck": 0, "unreachable": 0, "simd": "scalar", "threads": 3});
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&summary[key], value, "{key}"));
    assert!(summary["arrived"].is_u64() && summary["setup_ms"].is_f64() && summary["jobs_ms"]["velocity"].is_f64());
    let [p50, p99, max] = ["p50", "p99", "max"].map(|key| summary["tick_ms"][key].as_f64().unwrap());
    assert!(0.0 < p50 && p50 <= p99 && p99 <= max);
    assert_eq!(json("run --agents 0 --ticks 0 --json", &[])["tick_ms"]["max"], 0.0);
}

#[test]
fn the_hash_follows_the_scene_and_not_the_machine() {
    let hash = |options: &str| json(&format!("run gate.toml --ticks 30 --json {options}"), &[])["hash"].clone();
    ["--threads 1", "--threads 7 --simd portable", "--simd scalar --seed 1"]
        .into_iter()
        .for_each(|same| assert_eq!(hash(same), hash("")));
    ["--seed 2", "--agents 49", "--steering swarm", "--field lazy"]
        .into_iter()
        .for_each(|other| assert_ne!(hash(other), hash("")));
}

#[test]
fn a_run_ends_sooner_only_when_everyone_has_left() {
    let left = json("run mud.toml --seconds 100 --json", &[]);
    assert!(left["arrived"] == 1 && left["seconds"].as_f64() < Some(40.0), "{left}");
    let stopped = json("run maps/cave.map --agents 10 --seconds 100 --json", &[]);
    assert!(stopped["arrived"] == 10 && stopped["ticks"] == 6000, "{stopped}");
}

#[test]
fn every_shipped_scenario_and_map_runs() {
    let paths =
        ["", "examples", "maps"].into_iter().flat_map(|folder| fs::read_dir(format!("{SCENARIOS}/{folder}")).unwrap());
    let paths = paths.map(|entry| entry.unwrap().path().to_str().unwrap().to_owned());
    let scenes: Vec<String> = paths
        .filter(|path| [".toml", ".map", ".csv", ".tmx", "plaza.png"].iter().any(|end| path.ends_with(end)))
        .collect();
    assert!(scenes.len() >= 17);
    scenes.iter().for_each(|scene| assert_eq!(json("run --ticks 20 --json", &[scene])["unreachable"], 0, "{scene}"));
}

#[test]
fn outputs_start_at_tick_0_and_change_no_hash() {
    let folder = Folder::new();
    let [csv, png, heat] = ["t.csv", "run.png", "heat.png"].map(|name| folder.path(name));
    let summary =
        json("run swap.toml --ticks 25 --every 10 --json", &["--trajectory", &csv, "--png", &png, "--heatmap", &heat]);
    assert_eq!(summary["hash"], json("run swap.toml --ticks 25 --json", &[])["hash"]);
    let text = fs::read_to_string(csv).unwrap();
    assert!(
        text.starts_with(
            "tick,id,group,x,y,vx,vy,state,z,party\n0,0,east,5.5,5.5,0,0,moving,0,\n0,1,west,24.5,5.5,0,0,moving,0,\n10,0,"
        ),
        "{text}"
    );
    assert_eq!(text.lines().count(), 7);
    assert_eq!(output("run swap.toml --ticks 25 --every 10 --trajectory -", &[]), text);
    assert!(image::open(png).is_ok() && image::open(heat).is_ok() && folder.len() == 3);
}

#[test]
fn a_trace_holds_every_sub_step_and_field_build_and_changes_no_hash() {
    let folder = Folder::new();
    let trace = folder.path("trace.json");
    let scene = folder.file(
        "slow.toml",
        "tick_rate = 10\nmap.size = [90, 90]\n[[group]]\nname = 'all'\ncount = 5000\ngoals = [{ at = [80, 80] }]\n\
         [[event]]\ntime = 0.2\ngroup = 'all'\ngoals = [{ at = [5, 5] }]",
    );
    let summary = json("run --ticks 5 --threads 2 --json", &[&scene, "--trace", &trace]);
    assert_eq!(summary["hash"], json("run --ticks 5 --json", &[&scene])["hash"]);
    let trace: serde_json::Value = serde_json::from_slice(&fs::read(trace).unwrap()).unwrap();
    let events = |category: &'static str, name: &'static str| {
        trace["traceEvents"]
            .as_array()
            .unwrap()
            .iter()
            .filter(move |event| event["cat"] == category && event["name"] == name)
    };
    assert!(events("run", "graph run").count() >= 15);
    assert_eq!(events("job", "integrate").count(), events("run", "graph run").count());
    assert!(events("share", "integrate").any(|event| event["args"]["rows"].as_u64() > Some(0)));
    assert!(events("section", "dense field").filter_map(|event| event["args"]["cells"].as_u64()).sum::<u64>() >= 8100);
    assert_refused("run", &[&scene, "--trace", &scene], "would overwrite");
}

#[test]
fn the_summary_counts_those_in_a_link() {
    let folder = Folder::new();
    let scene = folder.file(
        "ferry.toml",
        "map = { size = [20, 6], paint = [{ rect = [9, 0, 11, 6], cost = 255 }] }\n\
         link = [{ from = [7.5, 3.5], to = [12.5, 3.5], seconds = 60 }]\n\
         group = [{ count = 5, spawn = [1, 1, 5, 5], goals = [{ at = [17, 3] }] }]",
    );
    let summary = output("run --seconds 20", &[&scene]);
    let line = summary.lines().find(|line| line.starts_with("agents")).unwrap();
    assert_eq!(line.split(' ').filter_map(|word| word.parse::<u32>().ok()).sum::<u32>(), 5, "{line}");
    assert!(!line.contains(" 0 linking"), "{line}");
}

#[test]
fn every_scene_of_the_manual_runs() {
    for scene in ["stress", "uniform", "city", "armies", "stadium", "towers", "endless", "flock", "castle"] {
        let summary = json("run --agents 20 --ticks 1 --json", &[scene]);
        assert!(summary["scene"] == scene && summary["agents"] == 20, "{summary}");
    }
}
