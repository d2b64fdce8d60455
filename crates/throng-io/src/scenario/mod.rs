//! Scenarios: a map, groups of agents and timed events, as plain data.

mod event;
#[cfg(feature = "toml")]
mod file;
mod from_map;
mod ground;
mod group;
mod levels;
#[cfg(feature = "serde")]
mod stored;
mod warnings;

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use throng_crowd::Place;

use throng_crowd::{Crowd, CrowdSettings, LevelOfDetail};
use throng_nav::NavSettings;

pub use event::{OrderChange, Switch, Switched, TimedEvent};
pub use ground::{Ground, Paint, ScenarioMap};
pub use group::{Group, Placement, Quarry};
pub use levels::{ScenarioDirectedArea, ScenarioLink, ScenarioMovement};

use crate::IoError;
use crate::error::{Result, refuse};

/// All that it takes to start a [`Simulation`](crate::Simulation). Nothing is checked until then. Its
/// positions are the crowd's, and [`ScenarioMap::coordinates`] relates them to those of its file.
///
/// ```
/// use throng_crowd::{Orders, Vec2};
/// use throng_io::{Group, Scenario, ScenarioMap, Simulation};
///
/// let mut scenario = Scenario::new(ScenarioMap::open_ground(40, 20));
/// scenario.groups.push(Group::scattered("red", 100).with_orders(Orders::to(Vec2::new(35.0, 10.0))));
/// let mut simulation = Simulation::new(&scenario)?;
/// simulation.step()?;
/// # Ok::<(), throng_io::IoError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// What to call it: a built-in scene's name, or the name of the file that it came from. Default: empty.
    pub name: String,
    /// The same seed scatters agents on the same places. Default 1.
    pub seed: u64,
    /// Ticks a second; 0.001 to 100,000, default 60.
    pub tick_rate: f64,
    /// The ground.
    pub map: ScenarioMap,
    /// The ways of getting about that groups and links can name.
    pub movements: Vec<ScenarioMovement>,
    /// The ladders, lifts, jumps and teleporters.
    pub links: Vec<ScenarioLink>,
    /// The one-way gates, and the ground that is slower one way.
    pub directed_areas: Vec<ScenarioDirectedArea>,
    /// The tills, benches and rides that groups visit.
    pub places: Vec<Place>,
    /// The agents. Each group becomes a squad.
    pub groups: Vec<Group>,
    /// What happens later, in any order. Those with the same time happen in the order given.
    pub events: Vec<TimedEvent>,
    /// The crowd-wide settings. Default: people keep right in the map's own axes.
    pub crowd: CrowdSettings,
    /// The navigator's settings.
    pub navigation: NavSettings,
    /// The level of detail. Default: none.
    pub detail: Option<LevelOfDetail>,
    source: Source,
}

/// The file that a scenario came from and the lines of its parts, so that a fault found at set-up can be placed.
#[derive(Clone, Default)]
struct Source {
    path: Option<PathBuf>,
    lines: BTreeMap<Part, usize>,
}

/// A part of a scenario that can be at fault, by its indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Whole,
    Map,
    Movement(usize),
    Link(usize),
    DirectedArea(usize),
    Place(usize),
    Group(usize),
    Placement(usize),
    Goal { group: usize, goal: usize },
    Event(usize),
}

impl PartialEq for Source {
    /// Where a scenario came from is no part of its value.
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

impl Scenario {
    const DEFAULT_TICK_RATE: f64 = 60.0;

    /// A scenario on `map` with nobody in it.
    pub fn new(map: ScenarioMap) -> Self {
        let mut crowd = CrowdSettings::default();
        crowd.keep_to = map.coordinates.side(crowd.keep_to);
        Self {
            name: String::new(),
            seed: 1,
            tick_rate: Self::DEFAULT_TICK_RATE,
            map,
            movements: Vec::new(),
            links: Vec::new(),
            directed_areas: Vec::new(),
            places: Vec::new(),
            groups: Vec::new(),
            events: Vec::new(),
            crowd,
            navigation: NavSettings::default(),
            detail: None,
            source: Source::default(),
        }
    }

    /// The number of agents at the start, and of those who appear later.
    pub fn agents(&self) -> usize {
        self.groups.iter().map(Group::count).fold(0, usize::saturating_add)
    }

    /// Scales the scattered groups in proportion, so that there are `agents` in all. The map stays as it is.
    ///
    /// # Errors
    /// If that is more than a crowd can hold, or the groups with fixed positions rule it out.
    pub fn set_agents(&mut self, agents: usize) -> Result<()> {
        let counts = self.scattered_counts(agents).map_err(|error| self.blame(Part::Whole, error))?;
        self.groups.iter_mut().filter_map(Group::scattered_count_mut).zip(counts).for_each(|(count, new)| *count = new);
        Ok(())
    }

    fn scattered_counts(&self, agents: usize) -> Result<Vec<usize>> {
        check_agents(agents)?;
        let (fixed, scattered): (Vec<&Group>, Vec<&Group>) = self.groups.iter().partition(|group| group.is_fixed());
        let fixed: usize = fixed.into_iter().map(Group::count).sum();
        if agents < fixed || (agents > fixed && scattered.is_empty()) {
            refuse!("it cannot have {agents} agents: {fixed} have fixed positions, and only groups with a count scale");
        }
        Ok(shares(agents - fixed, &scattered.into_iter().map(Group::count).collect::<Vec<_>>()))
    }

    /// Names the scenario after its file, and blames that file for faults.
    fn found_in(mut self, path: &Path) -> Self {
        self.name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        self.source.path = Some(path.to_owned());
        self
    }

    /// Adds to `error` which part is at fault, and where that stands in the file.
    pub(crate) fn blame(&self, part: Part, mut error: IoError) -> IoError {
        error = error.in_coordinates(&self.map.coordinates);
        error = match part {
            Part::Whole | Part::Map => error,
            Part::Movement(index) => {
                error.about(format_args!("movement {}", crate::error::quoted(&self.movements[index].name)))
            }
            Part::Link(index) => error.about(format_args!("link {}", index + 1)),
            Part::DirectedArea(index) => error.about(format_args!("directed area {}", index + 1)),
            Part::Place(index) => error.about(format_args!("place {}", crate::error::quoted(&self.places[index].name))),
            Part::Group(group) | Part::Placement(group) | Part::Goal { group, .. } => {
                error.about(format_args!("group {}", crate::error::quoted(&self.groups[group].name)))
            }
            Part::Event(event) => error.about(format_args!("the event at {} s", self.events[event].time)),
        };
        if let Some(&line) = self.source.lines.get(&part) {
            error = error.at_line(line);
        }
        if let Some(path) = &self.source.path { error.in_file(path) } else { error }
    }
}

pub(crate) fn check_agents(agents: usize) -> Result<()> {
    if agents > Crowd::MAX_AGENTS {
        refuse!("{agents} agents are more than a crowd can hold ({})", Crowd::MAX_AGENTS);
    }
    Ok(())
}

pub(crate) fn check_tick_rate(tick_rate: f64) -> Result<f64> {
    if !(0.001..=100_000.0).contains(&tick_rate) {
        refuse!("the tick rate must be from 0.001 to 100000 a second, but is {tick_rate}");
    }
    Ok(tick_rate)
}

/// Splits `total` in proportion to `weights`, or evenly if all are zero. The largest remainders get the odd ones.
pub(crate) fn shares(total: usize, weights: &[usize]) -> Vec<usize> {
    let sum: u128 = weights.iter().map(|&weight| weight as u128).sum();
    if sum == 0 && !weights.is_empty() {
        return shares(total, &vec![1; weights.len()]);
    }
    let exact = |index: usize| total as u128 * weights[index] as u128;
    let mut shares: Vec<usize> = (0..weights.len()).map(|index| (exact(index) / sum) as usize).collect();
    let mut by_remainder: Vec<usize> = (0..weights.len()).collect();
    by_remainder.sort_by_key(|&index| std::cmp::Reverse(exact(index) % sum));
    let odd = total - shares.iter().sum::<usize>();
    by_remainder.into_iter().take(odd).for_each(|index| shares[index] += 1);
    shares
}
