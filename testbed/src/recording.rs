//! A run as the positions of its agents, from which all motion is judged.

use std::collections::BTreeMap;

use throng::io::{Scenario, Simulation};
use throng::jobs::Workers;
use throng::prelude::*;

use crate::Track;
use crate::orientation::Orientation;
use crate::overlap::worst_overlap;

/// Larger crowds are recorded ten times a second, not in every tick.
const MOST_IN_FULL: usize = 200;

/// A whole run.
#[derive(Clone, Debug)]
pub struct Recording {
    /// In the order in which the agents were spawned.
    pub tracks: Vec<Track>,
    /// As a share of two radii.
    pub worst_overlap: f32,
}

/// How calmly agents move. The first two figures count only the time in which they are slow.
#[derive(Clone, Copy, Debug)]
pub struct Smoothness {
    /// How often a step points against the one before, an agent and second.
    pub reversals: f32,
    /// The share of the way that is covered with no velocity, or at over 45° to it.
    pub slide: f32,
    /// The 99th percentile of all accelerations.
    pub acceleration: f32,
}

impl Recording {
    /// Plays a scenario in one of its eight orientations, until everybody has left or for `seconds`.
    pub fn play(scenario: &Scenario, orientation: u8, seconds: f64) -> Self {
        Self::sample(scenario, orientation, seconds, if scenario.agents() > MOST_IN_FULL { 6 } else { 1 })
    }

    /// Plays a scenario as it is written, and records every tick however many its agents are.
    pub fn play_in_full(scenario: &Scenario, seconds: f64) -> Self {
        Self::sample(scenario, 0, seconds, 1)
    }

    fn sample(scenario: &Scenario, orientation: u8, seconds: f64, every: u64) -> Self {
        let orientation = Orientation::new(orientation, scenario);
        let mut simulation = Simulation::with_workers(&orientation.turn(scenario), Workers::single()).unwrap();
        let names = BTreeMap::from_iter(simulation.groups().map(|(name, squad)| (squad, name.to_owned())));
        let interval = every as f32 / simulation.tick_rate() as f32;
        let mut recording = Self { tracks: Vec::new(), worst_overlap: 0.0 };
        let mut track_of = BTreeMap::new();
        let leaves = |group: &&throng::io::Group| group.orders.on_arrival == OnArrival::Leave;
        let all_leave = scenario.groups.iter().all(|group| leaves(&group));
        loop {
            let crowd = simulation.crowd();
            if simulation.ticks().is_multiple_of(every) {
                let mut agents = Vec::from_iter(crowd.agents());
                agents.sort_by_key(|agent| agent.entity);
                for agent in agents {
                    let number = *track_of.entry(agent.entity).or_insert_with(|| {
                        let (party, starts_at) = (crowd.party_of(agent.entity), simulation.seconds() as f32);
                        let track = Track::new(&names[&agent.squad], agent.body, interval);
                        recording.tracks.push(Track { party, starts_at, ..track });
                        recording.tracks.len() - 1
                    });
                    let track = &mut recording.tracks[number];
                    let ground = crowd.terrain().for_movement(agent.kind.movement()).unwrap();
                    assert!(!ground.cost(ground.cell_at(agent.position)).is_blocked(), "{agent:?}");
                    let velocity = orientation.original_vector(agent.velocity);
                    track.push(orientation.original(agent.position), velocity, agent.state);
                }
            }
            if simulation.ticks().is_multiple_of(every.max(2)) {
                recording.worst_overlap = recording.worst_overlap.max(worst_overlap(crowd));
            }
            for event in crowd.events().iter().filter(|event| crowd.agent(event.agent).is_err()) {
                if let Some(&number) = track_of.get(&event.agent) {
                    recording.tracks[number].left_at = Some(simulation.seconds() as f32);
                }
            }
            if simulation.seconds() >= seconds || all_leave && simulation.everyone_has_left() {
                return recording;
            }
            simulation.step().unwrap();
        }
    }

    /// The tracks of a group.
    pub fn of<'a>(&'a self, group: &'a str) -> impl Iterator<Item = &'a Track> + Clone {
        assert!(self.tracks.iter().any(|track| track.group == group), "there is no group {group}");
        self.tracks.iter().filter(move |track| track.group == group)
    }

    /// Over all tracks.
    pub fn smoothness(&self) -> Smoothness {
        let (mut seconds, mut reversals, mut way, mut slid) = (0.0, 0.0, 0.0, 0.0);
        for track in &self.tracks {
            let steps = track.steps().skip(1).zip(track.steps()).zip(2..);
            for ((now, before), sample) in steps.filter(|&(_, sample)| track.is_slow_at(sample)) {
                let (speed, told) = (now.length(), track.velocities[sample]);
                seconds += f64::from(track.interval);
                reversals += f64::from(speed > 0.05 && before.length() > 0.05 && now.dot(before) < 0.0);
                way += f64::from(speed);
                slid += f64::from(speed) * f64::from(now.dot(told) <= 0.5f32.sqrt() * speed * told.length());
            }
        }
        let mut accelerations = Vec::from_iter(self.tracks.iter().flat_map(Track::accelerations));
        let place = accelerations.len() * 99 / 100;
        let acceleration = *accelerations.select_nth_unstable_by(place, f32::total_cmp).1;
        Smoothness { reversals: (reversals / seconds) as f32, slide: (slid / way) as f32, acceleration }
    }
}
