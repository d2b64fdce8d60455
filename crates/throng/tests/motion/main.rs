//! How agents move, judged from their positions.
//!
//! The tests play each scene in a few ways. `THRONG_MOTION_SEEDS=N` plays them in all eight orientations on each of N
//! seeds, and `THRONG_SWEEP=FROM..TO` names the random scenes: see `scripts/motion.sh` and `scripts/sweep.sh`.

mod floors;
mod orders;
mod outcomes;
mod people;
mod places;
mod random_scene;
mod sweep;
mod units;

use std::ops::RangeInclusive;

use throng::io::Scenario;
use throng_testbed::{Recording, Track, most};

/// The most that two bodies may overlap, as a share of their radii summed.
const MOST_OVERLAP: f32 = 0.15;
/// Scenes of up to this many agents are played in all orientations in the quick form too.
const FEW: usize = 40;

/// What is measured, its value, and what it may be.
type Figure = (&'static str, f32, RangeInclusive<f32>);

fn at_most(what: &'static str, value: f32, limit: f32) -> Figure {
    (what, value, f32::MIN..=limit)
}

fn at_least(what: &'static str, value: f32, limit: f32) -> Figure {
    (what, value, limit..=f32::MAX)
}

fn left_by(run: &Recording, group: &str, seconds: f32) -> Figure {
    at_most("the last left", most(run.of(group).map(Track::leaving_time)), seconds)
}

fn all_left_by(run: &Recording, seconds: f32) -> Figure {
    at_most("the last left", most(run.tracks.iter().map(Track::leaving_time)), seconds)
}

fn count(tracks: impl Iterator<Item = bool>) -> f32 {
    tracks.filter(|&holds| holds).count() as f32
}

/// The number of seeds of the long form, if that is asked for.
fn long_form() -> Option<u64> {
    Some(std::env::var("THRONG_MOTION_SEEDS").ok()?.parse().expect("THRONG_MOTION_SEEDS is a number"))
}

fn load(file: &str) -> Scenario {
    Scenario::load(format!("{}/../../scenarios/{file}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The same scene with each agent under orders of its own, or with none. Only a formation takes a squad.
fn individually(scenario: &Scenario, own: bool) -> Scenario {
    let mut scenario = scenario.clone();
    let forms_up = scenario.events.iter().flat_map(|event| &event.orders).any(|change| change.formation.is_some());
    scenario
        .groups
        .iter_mut()
        .for_each(|group| group.individually = own && group.orders.formation.is_none() && !forms_up);
    scenario
}

/// Plays a file of `scenarios` for at most `seconds` in several orientations, in squads and under own orders, and
/// holds its figures to their limits.
fn check(file: &str, seconds: f64, figures: fn(&Recording) -> Vec<Figure>) {
    check_turned(file, seconds, figures, FEW);
}

/// The same in all orientations.
fn check_every_way(file: &str, seconds: f64, figures: fn(&Recording) -> Vec<Figure>) {
    check_turned(file, seconds, figures, usize::MAX);
}

fn check_turned(file: &str, seconds: f64, figures: fn(&Recording) -> Vec<Figure>, few: usize) {
    let mut scenario = load(file);
    let is_quick = long_form().is_none() && scenario.agents() > few;
    let orientations = (0..8).filter(|orientation| !is_quick || [0, 5].contains(orientation));
    let mut misses = Vec::new();
    for seed in (scenario.seed..).take(long_form().unwrap_or(1) as usize) {
        scenario.seed = seed;
        for orientation in orientations.clone() {
            for (whose, scenario) in
                [("squads", false), ("own orders", true)].map(|(whose, own)| (whose, individually(&scenario, own)))
            {
                let run = Recording::play(&scenario, orientation, seconds);
                let mut figures = figures(&run);
                figures.push(at_most("overlap", run.worst_overlap, MOST_OVERLAP));
                for (what, value, limits) in figures.into_iter().filter(|(_, value, limits)| !limits.contains(value)) {
                    misses.push(format!(
                        "{whose}, seed {seed}, orientation {orientation}: {what} is {value}, not in {limits:?}"
                    ));
                }
            }
        }
    }
    assert!(misses.is_empty(), "{file}:\n{}", misses.join("\n"));
}
