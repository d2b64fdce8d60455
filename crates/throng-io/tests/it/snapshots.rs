use throng_io::{ErrorKind, Simulation};
use throng_nav::Cell;

use crate::scenarios::EVERY_KEY;
use crate::{advance, assert_refused, start};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version_1.snapshot");
/// Saved by the first release's `throng run armies --agents 300 --seconds 12`.
const ARMIES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version_1_armies.snapshot");

/// Just after the first event, with fields half repaired and the second event to come.
fn under_way() -> Simulation {
    let mut simulation = start(EVERY_KEY).unwrap();
    advance(&mut simulation, 17);
    assert!(simulation.crowd().navigator().is_building());
    simulation
}

#[test]
fn a_resumed_run_matches_the_unbroken_one_on_every_tick() {
    // Closed, as Windows replaces no file that is open.
    let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let mut unbroken = under_way();
    unbroken.save(&file).unwrap();
    let mut resumed = Simulation::resume(&file).unwrap();
    assert_eq!(resumed.to_snapshot(), unbroken.to_snapshot());
    for _ in 0..900 {
        [&mut unbroken, &mut resumed].into_iter().for_each(|simulation| simulation.step().unwrap());
        assert_eq!(resumed.state_hash(), unbroken.state_hash(), "tick {}", resumed.ticks());
    }
    assert!(resumed.crowd().counts().left > 5 && resumed.pending_events().len() == 0);
}

#[test]
fn every_changed_byte_and_every_cut_is_refused() {
    let bytes = under_way().to_snapshot();
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 1 << (at % 8);
        assert_refused(Simulation::restore(&changed), &["snapshot"]);
        assert_refused(Simulation::restore(&bytes[..at]), &["snapshot"]);
    }
    let mut newer = bytes;
    newer[8] += 1;
    assert_eq!(Simulation::restore(&newer).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_refused(Simulation::restore(&newer), &["version 5", "newer"]);
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_file_of_version_1_still_resumes() {
    let mut simulation = Simulation::resume(FIXTURE).unwrap();
    assert_eq!(Simulation::restore(&simulation.to_snapshot()).unwrap().state_hash(), simulation.state_hash());
    assert_eq!((simulation.ticks(), simulation.seed(), simulation.crowd().len()), (17, 7, 28));
    assert_eq!((simulation.pending_events().len(), simulation.crowd().settings().stuck_after), (1, 30.0));
    assert!(simulation.crowd().terrain().cost(Cell::new(12, 5)).is_blocked());
    advance(&mut simulation, 900);
    assert!(simulation.crowd().counts().left > 5);
}

#[test]
fn armies_of_version_1_march_on() {
    let mut simulation = Simulation::resume(ARMIES).unwrap();
    assert_eq!((simulation.crowd().len(), simulation.crowd().clock().seconds().round()), (300, 12.0));
    let mut saved_again = Simulation::restore(&simulation.to_snapshot()).unwrap();
    let before = Vec::from_iter(simulation.crowd().agents());
    [&mut simulation, &mut saved_again].into_iter().for_each(|simulation| advance(simulation, 300));
    assert_eq!(simulation.state_hash(), saved_again.state_hash());
    let walked = before.iter().map(|old| simulation.crowd().agent(old.entity).unwrap().position.distance(old.position));
    assert!(walked.filter(|&metres| metres > 2.0).count() > 270);
}
