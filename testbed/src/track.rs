//! The way of one agent.

use throng::crowd::PartyId;
use throng::prelude::*;

/// One agent, in the frame of the scenario as it is written.
#[derive(Clone, Debug)]
pub struct Track {
    /// The name of its group.
    pub group: String,
    /// Its body at the start.
    pub body: Body,
    /// The party that it started in.
    pub party: Option<PartyId>,
    /// The second of its first sample.
    pub starts_at: f32,
    /// Seconds between samples.
    pub interval: f32,
    /// One a sample.
    pub positions: Vec<Vec2>,
    /// As the crowd reports them, to compare with how it really moves.
    pub velocities: Vec<Vec2>,
    /// As the crowd reports them.
    pub states: Vec<AgentState>,
    /// The second at which it left.
    pub left_at: Option<f32>,
}

impl Track {
    /// A track with no samples yet.
    pub fn new(group: &str, body: Body, interval: f32) -> Self {
        let (positions, velocities, states) = Default::default();
        let (group, party, left_at) = (group.to_owned(), None, None);
        Self { group, body, party, starts_at: 0.0, interval, positions, velocities, states, left_at }
    }

    /// Adds a sample.
    pub fn push(&mut self, position: Vec2, velocity: Vec2, state: AgentState) {
        self.positions.push(position);
        self.velocities.push(velocity);
        self.states.push(state);
    }

    /// Its first position.
    pub fn start(&self) -> Vec2 {
        self.positions[0]
    }

    /// Its last position.
    pub fn end(&self) -> Vec2 {
        self.positions[self.positions.len() - 1]
    }

    /// Where it was at a second, if it was there then.
    pub fn at(&self, second: f32) -> Option<Vec2> {
        let sample = ((second - self.starts_at) / self.interval).round();
        self.positions.get(sample as usize).copied().filter(|_| sample >= 0.0)
    }

    /// Its positions, each with its second.
    pub fn timed(&self) -> impl Iterator<Item = (f32, Vec2)> + Clone {
        (0..).zip(&self.positions).map(|(sample, &at)| (self.starts_at + sample as f32 * self.interval, at))
    }

    /// When it left; infinite if it has not.
    pub fn leaving_time(&self) -> f32 {
        self.left_at.unwrap_or(f32::INFINITY)
    }

    /// When it last moved; infinite if it had not arrived or was still moving at the end.
    pub fn resting_time(&self) -> f32 {
        let still = self.positions.iter().rev().take_while(|&&position| position == self.end()).count();
        let has_arrived = self.states.last() == Some(&AgentState::Arrived) && still as f32 * self.interval > 1.0;
        if has_arrived { (self.positions.len() - still) as f32 * self.interval } else { f32::INFINITY }
    }

    /// Its real velocity from each sample to the next.
    pub fn steps(&self) -> impl Iterator<Item = Vec2> + Clone {
        self.positions.windows(2).map(|pair| (pair[1] - pair[0]) / self.interval)
    }

    /// The metres that it went.
    pub fn length(&self) -> f32 {
        self.steps().map(|step| step.length() * self.interval).sum()
    }

    /// The size of each change of its real velocity, a second.
    pub fn accelerations(&self) -> impl Iterator<Item = f32> {
        self.steps().zip(self.steps().skip(1)).map(|(before, now)| before.distance(now) / self.interval)
    }

    /// Whether its mean speed over the second round a sample is under half its own.
    pub(crate) fn is_slow_at(&self, sample: usize) -> bool {
        let half = (0.5 / self.interval).round() as usize;
        let (first, last) = (sample.saturating_sub(half), (sample + half).min(self.positions.len() - 1));
        let seconds = (last - first) as f32 * self.interval;
        self.positions[first].distance(self.positions[last]) < 0.5 * self.body.speed() * seconds
    }
}
