use throng_io::{ErrorKind, Simulation};
use throng_nav::Cell;

use crate::scenarios::EVERY_KEY;
use crate::{advance, assert_refused, start};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version_1.snapshot");

/// Just after the first event, with fields half repaired and the second event to come.
fn under_way() -> Simulation {
    let mut simulation = start(EVERY_KEY).unwrap();
    advance(&mut simulation, 17);
    assert!(simulation.crowd().navigator().is_building());
    simulation
}

#[test]
fn a_resumed_run_matches_the_unbroken_one_on_every_tick() {
    let file = tempfile::NamedTempFile::new().unwrap();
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
    assert_refused(Simulation::restore(&newer), &["version 2", "newer"]);
}

/// If this fails, a stored type has changed: that needs a new version, and a reader for the old one.
#[test]
fn a_file_of_version_1_still_resumes() {
    if std::env::var_os("THRONG_WRITE_FIXTURES").is_some() {
        under_way().save(FIXTURE).unwrap();
    }
    let mut simulation = Simulation::resume(FIXTURE).unwrap();
    assert_eq!(simulation.to_snapshot(), std::fs::read(FIXTURE).unwrap());
    assert_eq!((simulation.ticks(), simulation.seed(), simulation.crowd().len()), (17, 7, 28));
    assert_eq!((simulation.pending_events().len(), simulation.crowd().settings().stuck_after), (1, 30.0));
    assert!(simulation.crowd().terrain().cost(Cell::new(12, 5)).is_blocked());
    advance(&mut simulation, 900);
    assert!(simulation.crowd().counts().left > 5);
}
