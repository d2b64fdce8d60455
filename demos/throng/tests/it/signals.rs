use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::{Folder, json, throng, throng_after};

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

/// Starts a run, and waits for the drafts of its files, which appear once it listens for signals.
fn start(mut command: Command, folder: &Folder, drafts: usize) -> Child {
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    while folder.len() < drafts {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(20));
    }
    child
}

fn send(signal: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}

#[test]
fn ctrl_c_and_other_requests_to_stop_leave_valid_output() {
    ["INT", "TERM", "HUP"].into_iter().for_each(assert_stops_with_valid_output);
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let folder = Folder::new();
    let words = "run gather.toml --agents 50 --ticks 600 --trajectory - --save";
    // It cannot finish before its trajectory is read.
    let child = start(throng_after("trap '' HUP", words, &[&folder.path("run.snapshot")]), &folder, 1);
    send("HUP", &child);
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(0));
    assert_eq!(json("run --ticks 0 --json", &[&folder.path("run.snapshot")])["ticks"], 600);
}

#[test]
fn a_second_signal_does_not_wait_and_leaves_no_draft() {
    let folder = Folder::new();
    // Nobody reads the trajectory, and the pipe cannot hold its first tick.
    let command = throng("run uniform --agents 20000 --trajectory - --save", &[&folder.path("run.snapshot")]);
    let mut child = start(command, &folder, 1);
    while child.try_wait().unwrap().is_none() {
        send("TERM", &child);
        std::thread::sleep(Duration::from_millis(300));
    }
    assert_eq!((child.wait().unwrap().code(), folder.len()), (Some(130), 0));
}

fn assert_stops_with_valid_output(signal: &str) {
    let folder = Folder::new();
    let [csv, png, snapshot] = ["t.csv", "run.png", "run.snapshot"].map(|name| folder.path(name));
    let command = throng(
        "run gather.toml --agents 50 --ticks 1000000000 --json",
        &["--trajectory", &csv, "--png", &png, "--save", &snapshot],
    );
    let child = start(command, &folder, 3);
    send(signal, &child);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));

    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(summary["interrupted"], true);
    let text = std::fs::read_to_string(csv).unwrap();
    assert_eq!(text.lines().count() as u64, 1 + 50 * (summary["ticks"].as_u64().unwrap() + 1));
    assert!(text.ends_with('\n') && image::open(png).is_ok() && folder.len() == 3);
    assert_eq!(json("run --ticks 0 --json --resume", &[&snapshot])["hash"], summary["hash"]);
}
