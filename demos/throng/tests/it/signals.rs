use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{Folder, json, throng};

#[test]
fn a_closed_pipe_ends_quietly() {
    for words in [
        "map maps/plaza.png --csv",
        "route maps/cave.map --scen maps/cave.map.scen",
        "run --agents 100 --ticks 1000000000 --trajectory -",
        "run --agents 100 --ticks 1000000000 --trajectory /dev/stdout",
        "run --agents 100 --ticks 1 --json",
        "bench --agents 100 --ticks 1",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = throng(words, &[]).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), String::from_utf8_lossy(&output.stderr).as_ref()), (Some(0), ""), "{words}");
    }
}

#[test]
fn a_closed_pipe_costs_no_file() {
    let (folder, (reader, writer)) = (Folder::new(), std::io::pipe().unwrap());
    drop(reader);
    let snapshot = folder.path("run.snapshot");
    let mut command = throng("run --agents 100 --ticks 50 --trajectory - --save", &[&snapshot]);
    assert!(command.stdout(writer).output().unwrap().status.success());
    assert_eq!(json("run --ticks 0 --json --resume", &[&snapshot])["ticks"], 50);
}

#[test]
fn ctrl_c_leaves_valid_output() {
    let folder = Folder::new();
    let [csv, png, snapshot] = ["t.csv", "run.png", "run.snapshot"].map(|name| folder.path(name));
    let mut command = throng(
        "run gather.toml --agents 50 --ticks 1000000000 --json",
        &["--trajectory", &csv, "--png", &png, "--save", &snapshot],
    );
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    // The drafts of its files appear once it listens for the signal.
    while folder.len() < 3 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(50));
    }
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));

    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(summary["interrupted"], true);
    let text = std::fs::read_to_string(csv).unwrap();
    assert_eq!(text.lines().count() as u64, 1 + 50 * (summary["ticks"].as_u64().unwrap() + 1));
    assert!(text.ends_with('\n') && image::open(png).is_ok() && folder.len() == 3);
    assert_eq!(json("run --ticks 0 --json --resume", &[&snapshot])["hash"], summary["hash"]);
}
