//! Tests that drive the real binary. They run in the folder of the shipped scenarios.

mod commands;
#[cfg(unix)]
mod limits;
mod map_files;
mod meshes;
mod overwriting;
mod published_routes;
mod run;
#[cfg(unix)]
mod signals;
mod snapshots;

use std::process::Command;

use serde_json::Value;

const SCENARIOS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenarios");

/// The command with `words` split at spaces, and then `paths` as they are.
fn throng(words: &str, paths: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_throng"));
    command.args(words.split_whitespace()).args(paths).current_dir(SCENARIOS).env_remove("DISPLAY");
    command
}

/// The same, started by a shell that has first done `preparation`.
#[cfg(unix)]
fn throng_after(preparation: &str, words: &str, paths: &[&str]) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{preparation} && exec \"$@\""), "sh", env!("CARGO_BIN_EXE_throng")]);
    command.args(words.split_whitespace()).args(paths).current_dir(SCENARIOS);
    command
}

/// The stdout of a command that must succeed.
#[track_caller]
fn output(words: &str, paths: &[&str]) -> String {
    let output = throng(words, paths).output().unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn json(words: &str, paths: &[&str]) -> Value {
    serde_json::from_str(&output(words, paths)).unwrap()
}

/// Asserts exit code 2, nothing on stdout, and one error that holds `part`.
#[track_caller]
fn assert_refused(words: &str, paths: &[&str], part: &str) {
    let output = throng(words, paths).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{words}: {message}");
    assert!(message.starts_with("error: ") && message.matches("error: ").count() == 1, "{words}: {message}");
    assert!(message.contains(part), "{words}: {message}");
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    fn file(&self, name: &str, text: &str) -> String {
        std::fs::write(self.path(name), text).unwrap();
        self.path(name)
    }

    fn len(&self) -> usize {
        std::fs::read_dir(&self.0).unwrap().count()
    }
}
