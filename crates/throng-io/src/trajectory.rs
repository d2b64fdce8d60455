//! Trajectories, as CSV or as the text that PedPy loads.

use std::fmt::{self, Write as _};
use std::io::{self, Write};
use std::num::NonZeroU64;

use throng_crowd::Agent;
use throng_jobs::par;

use crate::{Coordinates, Simulation};

/// The rows that one thread formats at a time.
const ROWS_A_TASK: usize = 4096;
/// The tasks between two writes, which bounds the text in memory.
const TASKS_A_WRITE: usize = 16;

/// Streams `tick,id,group,x,y,vx,vy,state,z,party`, a row for each active agent, by rising id.
///
/// The agents of the start have the ids from 0. One that takes the place of another has an id of its own, 2³² higher.
/// Positions are in the world, and `z` is the height. They and velocities are in the [coordinates](Simulation::coordinates) of the scenario's file. Numbers have the
/// digits that it takes to read back the very same `f32`; positions that are shifted or turned, six decimals.
///
/// ```
/// use throng_io::{Scene, Simulation, TrajectoryWriter};
///
/// let simulation = Simulation::new(&Scene::Uniform.scenario(10)?)?;
/// let mut trajectory = TrajectoryWriter::new(Vec::new())?;
/// trajectory.record(&simulation)?;
/// assert_eq!(String::from_utf8(trajectory.into_inner())?.lines().count(), 11);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct TrajectoryWriter<W> {
    output: W,
    /// The ticks of a frame, if it writes for PedPy.
    frame_ticks: Option<NonZeroU64>,
    agents: Vec<Agent>,
    texts: [String; TASKS_A_WRITE],
}

impl<W: Write> TrajectoryWriter<W> {
    /// Writes the header.
    pub fn new(mut output: W) -> io::Result<Self> {
        output.write_all(b"tick,id,group,x,y,vx,vy,state,z,party\n")?;
        Ok(Self { output, frame_ticks: None, agents: Vec::new(), texts: Default::default() })
    }

    /// Writes `id frame x y z` instead, under the header that PedPy's `load_trajectory` reads. A frame is `every`
    /// ticks of `simulation`, and [`record`](Self::record) skips the ticks between.
    pub fn for_pedpy(mut output: W, simulation: &Simulation, every: NonZeroU64) -> io::Result<Self> {
        writeln!(output, "# framerate: {}\n# id frame x/m y/m z/m", simulation.tick_rate() / every.get() as f64)?;
        Ok(Self { output, frame_ticks: Some(every), agents: Vec::new(), texts: Default::default() })
    }

    /// Writes the rows of the present tick. A squad that is no group of the scenario is called `squad <id>`.
    pub fn record(&mut self, simulation: &Simulation) -> io::Result<()> {
        let (crowd, tick, coordinates) = (simulation.crowd(), simulation.ticks(), simulation.coordinates());
        if self.frame_ticks.is_some_and(|every| tick % every != 0) {
            return Ok(());
        }
        let frame = self.frame_ticks.map(|every| tick / every);
        let squads = crowd.squads().last().map_or(0, |last| last.index() + 1);
        let mut names: Vec<String> = (0..squads).map(|index| format!("squad {index}")).collect();
        for (name, squad) in simulation.groups().filter(|(_, squad)| squad.index() < squads) {
            names[squad.index()] = text_field(name);
        }
        self.agents.clear();
        self.agents.extend(crowd.agents());
        self.agents.sort_unstable_by_key(id_of);
        for batch in self.agents.chunks(ROWS_A_TASK * TASKS_A_WRITE) {
            let texts = &mut self.texts[..batch.len().div_ceil(ROWS_A_TASK)];
            crowd.workers().install(|| {
                par::for_each_task(texts, |task, text| {
                    text.clear();
                    for agent in batch[task * ROWS_A_TASK..].iter().take(ROWS_A_TASK) {
                        match frame {
                            Some(frame) => push_pedpy_row(text, frame, agent, coordinates),
                            None => push_row(text, tick, agent, &names[agent.squad.index()], simulation),
                        }
                    }
                });
            });
            texts.iter().try_for_each(|text| self.output.write_all(text.as_bytes()))?;
        }
        Ok(())
    }

    /// The output, which may need flushing.
    pub fn into_inner(self) -> W {
        self.output
    }
}

fn id_of(agent: &Agent) -> u64 {
    u64::from(agent.entity.generation() - 1) << 32 | u64::from(agent.entity.index())
}

fn push_row(text: &mut String, tick: u64, agent: &Agent, group: &str, simulation: &Simulation) {
    let (crowd, coordinates) = (simulation.crowd(), simulation.coordinates());
    let z = agent.position_3d.z;
    let party = fmt::from_fn(|f| crowd.party_of(agent.entity).map_or(Ok(()), |party| write!(f, "{party}")));
    let ([x, y], [vx, vy]) =
        (place_of(agent, coordinates), coordinates.vector_to_file(agent.velocity).map(|v| v as f32));
    writeln!(text, "{tick},{},{group},{x},{y},{vx},{vy},{},{z},{party}", id_of(agent), agent.state)
        .expect("a string takes all text");
}

fn push_pedpy_row(text: &mut String, frame: u64, agent: &Agent, coordinates: &Coordinates) {
    let [x, y] = place_of(agent, coordinates);
    writeln!(text, "{} {frame} {x} {y} {}", id_of(agent), agent.position_3d.z).expect("a string takes all text");
}

fn place_of(agent: &Agent, coordinates: &Coordinates) -> [impl fmt::Display + use<>; 2] {
    let is_exact = coordinates.is_exact();
    coordinates.to_file(agent.position_3d.truncate()).map(|at| {
        fmt::from_fn(move |f| {
            if is_exact { write!(f, "{}", at as f32) } else { write!(f, "{}", (at * 1e6).round() / 1e6 + 0.0) }
        })
    })
}

/// A field that CSV readers take as one, and spreadsheets as text: they would run a leading `=` as a formula.
fn text_field(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    let text = if is_formula { format!("'{name}") } else { name.to_owned() };
    // Spreadsheets in many countries split at these too.
    let style = if text.contains([';', '\t']) { csv::QuoteStyle::Always } else { csv::QuoteStyle::Necessary };
    let mut writer = csv::WriterBuilder::new().quote_style(style).buffer_capacity(64).from_writer(Vec::new());
    writer.write_record([text]).expect("memory takes all bytes");
    let record = writer.into_inner().expect("memory takes all bytes");
    String::from_utf8_lossy(&record).trim_end_matches('\n').to_owned()
}
