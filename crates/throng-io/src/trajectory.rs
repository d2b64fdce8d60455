//! Trajectories as CSV.

use std::io::{self, Write};

use throng_crowd::Agent;
use throng_jobs::par;

use crate::Simulation;

/// The rows that one thread formats at a time.
const ROWS_A_TASK: usize = 4096;
/// The tasks between two writes, which bounds the text in memory.
const TASKS_A_WRITE: usize = 16;

/// Streams `tick,id,group,x,y,vx,vy,state`, a row for each active agent, by rising id.
///
/// The agents of the start have the ids from 0. One that takes the place of another has an id of its own, 2³² higher.
/// Numbers have the digits that it takes to read back the very same `f32`.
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
    agents: Vec<Agent>,
    texts: [String; TASKS_A_WRITE],
}

impl<W: Write> TrajectoryWriter<W> {
    /// Writes the header.
    pub fn new(mut output: W) -> io::Result<Self> {
        output.write_all(b"tick,id,group,x,y,vx,vy,state\n")?;
        Ok(Self { output, agents: Vec::new(), texts: Default::default() })
    }

    /// Writes the rows of the present tick. A squad that is no group of the scenario is called `squad <id>`.
    pub fn record(&mut self, simulation: &Simulation) -> io::Result<()> {
        let (crowd, tick) = (simulation.crowd(), simulation.ticks());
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
                        push_row(text, tick, agent, &names[agent.squad.index()]);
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

fn push_row(text: &mut String, tick: u64, agent: &Agent, group: &str) {
    use std::fmt::Write;
    // Adding zero turns -0 into 0.
    let ([x, y], [vx, vy]) = ((agent.position + 0.0).to_array(), (agent.velocity + 0.0).to_array());
    writeln!(text, "{tick},{},{group},{x},{y},{vx},{vy},{}", id_of(agent), agent.state)
        .expect("a string takes all text");
}

/// A field that CSV readers take as one, and spreadsheets as text: they would run a leading `=` as a formula.
fn text_field(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    let text = if is_formula { format!("'{name}") } else { name.to_owned() };
    let needs_quotes = text.contains([',', ';', '"', '\t', '\r', '\n']) || text.trim() != text;
    if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
