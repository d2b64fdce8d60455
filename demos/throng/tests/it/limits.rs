//! A full disk, which a limit on the size of files stands in for, and too little memory.

use std::fs;
use std::process::Output;

use crate::{Folder, json, throng_after};

/// At most 400 kB, and at least 200.
const SMALL_FILES: &str = "ulimit -f 400";

#[track_caller]
fn assert_failed(output: &Output, parts: &[&str]) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), message.lines().count()), (Some(2), 1), "{message}");
    assert!(message.starts_with("error: ") && parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn outputs_that_fail_cost_no_other() {
    let folder = Folder::new();
    let [csv, trace] = ["t.csv", "trace.json"].map(|name| folder.file(name, "old"));
    let [snapshot, png] = ["run.snapshot", "run.png"].map(|name| folder.path(name));
    let files = ["--trajectory", &csv, "--trace", &trace, "--save", &snapshot, "--heatmap", &png];
    let output = throng_after(SMALL_FILES, "run gate.toml --ticks 600 --json", &files).output().unwrap();
    assert_failed(&output, &["t.csv: cannot write", "trace.json: cannot write"]);

    let hash = json("run gate.toml --ticks 600 --json", &[])["hash"].take();
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["hash"], hash);
    assert_eq!(json("run --ticks 0 --json", &[&snapshot])["hash"], hash);
    assert_eq!([csv, trace].map(|path| fs::read_to_string(path).unwrap()), ["old", "old"]);
    assert!(image::open(png).is_ok() && folder.len() == 4);
}

#[test]
fn a_run_ends_once_its_only_output_has_failed() {
    let folder = Folder::new();
    let mut command =
        throng_after(SMALL_FILES, "run gather.toml --ticks 1000000000 --trajectory", &[&folder.path("t.csv")]);
    assert_failed(&command.output().unwrap(), &["t.csv: cannot write"]);
    assert_eq!(folder.len(), 0);
}

#[test]
fn routes_are_printed_though_their_picture_fails() {
    let folder = Folder::new();
    let mut command =
        throng_after("ulimit -f 1", "route maps/cave.map --from 1,1 --to 5,4 --png", &[&folder.path("r.png")]);
    let output = command.output().unwrap();
    assert_failed(&output, &["r.png: cannot write"]);
    assert!(output.stdout.starts_with(b"row,status,length\n0,ok,5.0") && folder.len() == 0);
}

#[cfg(target_os = "linux")]
#[test]
fn too_little_memory_is_one_message_and_leaves_no_draft() {
    let folder = Folder::new();
    let old = folder.file("run.snapshot", "old");
    // The first runs out while it is set up, and the second when its drafts are there.
    for words in ["run uniform --agents 5000000", "run gather.toml --agents 1 --ticks 1000000000"] {
        let files = ["--threads=1", "--save", &old, "--trace", &folder.path("trace.json")];
        assert_failed(&throng_after("ulimit -v 100000", words, &files).output().unwrap(), &["not enough memory"]);
        assert_eq!((fs::read_to_string(&old).unwrap().as_str(), folder.len()), ("old", 1));
    }
}
