use std::fs;

use crate::{Folder, assert_refused, json, output};

#[test]
fn a_resumed_run_matches_the_unbroken_one_and_its_events_still_happen() {
    let folder = Folder::new();
    let snapshot = folder.path("gate.snapshot");
    let unbroken = json("run gate.toml --seed 3 --ticks 700 --json", &[]);
    output("run gate.toml --seed 3 --ticks 400 --save", &[&snapshot]);
    for options in ["--ticks 300", "gate.toml --seed 3 --agents 50 --steering walk --seconds 5 --threads 1"] {
        let resumed = json(&format!("run {options} --json --resume"), &[&snapshot]);
        ["hash", "ticks", "seconds", "agents", "scene"]
            .into_iter()
            .for_each(|key| assert_eq!(resumed[key], unbroken[key], "{key}"));
    }
    assert_refused("run --agents 7 --resume", &[&snapshot], "--agents 50 --seed 3");

    let bytes = fs::read(&snapshot).unwrap();
    for (at, part) in [(bytes.len() / 2, "damaged"), (9, "newer")] {
        fs::write(&snapshot, [&bytes[..at], &[!bytes[at]], &bytes[at + 1..]].concat()).unwrap();
        assert_refused("run --resume", &[&snapshot], part);
    }
}

#[test]
fn a_snapshot_as_the_scene_resumes_whatever_its_name() {
    let folder = Folder::new();
    let unbroken = json("run gate.toml --ticks 30 --json", &[]);
    for name in ["gate.snapshot", "checkpoint", "gate.bin"] {
        let snapshot = folder.path(name);
        output("run gate.toml --ticks 10 --save", &[&snapshot]);
        output("run --ticks 10", &[&snapshot, "--save", &snapshot]);
        assert_eq!(json("run --ticks 10 --json", &[&snapshot])["hash"], unbroken["hash"]);
        let runs = json("bench --warmup 4 --ticks 6 --json", &[&snapshot])["runs"].take();
        assert_eq!((runs.as_array().unwrap().len(), &runs[0]["hash"]), (1, &unbroken["hash"]));
    }
}

#[test]
fn options_that_a_snapshot_would_ignore_are_refused() {
    let folder = Folder::new();
    let snapshot = folder.path("gate.snapshot");
    output("run gate.toml --ticks 1 --save", &[&snapshot]);
    for command in ["run --resume", "run", "bench", "view"] {
        for option in ["--layer=Walls", "--level=One", "--wall-below=128", "--cell-size=2"] {
            assert_refused(command, &[&snapshot, option], "options for reading a map");
        }
        assert_refused(command, &[&snapshot, "--seed=9"], "--agents 50 --seed 1");
    }
    for scene in ["door.toml", "city", "none.toml"] {
        assert_refused("run --resume", &[&snapshot, scene], "holds the scene `gate.toml`");
    }
}
