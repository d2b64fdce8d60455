//! Default agents beside measured people.

use throng::prelude::CrowdSettings;
use throng_testbed::mean;
use throng_testbed::people::{CORRIDOR_SPEEDS, flow_at, flow_with, speed_at};

use crate::long_form;

fn seeds() -> std::ops::Range<u64> {
    0..long_form().unwrap_or(1)
}

#[test]
fn speed_falls_with_density_as_in_a_real_corridor() {
    for (density, measured) in CORRIDOR_SPEEDS {
        for width in [4, 8] {
            let speed = mean(seeds().map(|seed| speed_at(density, width, seed)));
            assert!((speed - measured).abs() <= 0.2, "{speed} m/s at {density} a square metre, {width} m wide");
        }
    }
}

#[test]
fn doors_pass_people_at_a_human_rate() {
    for width in [0.8, 1.0, 1.2, 1.6, 2.0, 2.4] {
        let flow = mean((0..seeds().end.max(3)).map(|seed| flow_at(width, seed)));
        assert!((1.6..=2.2).contains(&flow), "{flow} a metre and second at {width} m");
    }
}

#[test]
fn a_longer_headway_gives_the_imos_door_flow() {
    let mut settings = CrowdSettings::default();
    settings.headway = 2.2;
    let flow = mean([1.0, 2.0].into_iter().flat_map(|width| (0..2).map(move |seed| flow_with(settings, width, seed))));
    assert!((flow - 1.33).abs() < 0.08, "{flow}");
}
