//! Tests through the public API.

mod images;
mod mutation;
mod output;
mod public_data;
mod scenarios;
mod simulation;
mod snapshots;
mod text_maps;
mod tiled_maps;

use std::fmt::Debug;

use throng_io::{IoError, Map, Scenario, Simulation};

/// A map's costs, a list a row.
fn rows(map: &Map) -> Vec<Vec<u8>> {
    map.grid.rows().map(|row| row.iter().map(|cost| cost.get()).collect()).collect()
}

/// Asserts a failure with a message of one line that holds all of `parts`.
#[track_caller]
fn assert_refused<T: Debug>(outcome: Result<T, IoError>, parts: &[&str]) {
    let message = outcome.expect_err(&format!("expected an error with {parts:?}")).to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "expected {parts:?} in: {message}");
    assert!(!message.contains('\n'), "{message}");
}

fn start(toml: &str) -> Result<Simulation, IoError> {
    Simulation::with_workers(&Scenario::from_toml(toml)?, Default::default())
}

fn advance(simulation: &mut Simulation, ticks: u64) {
    (0..ticks).for_each(|_| simulation.step().unwrap());
}

/// `text` as people's programs save it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        text.into(),
        marked.clone().into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "  \n\n").into(),
        text.trim_end().into(),
        format!("{text}\u{1a}").into(),
    ]
}
