//! The simulation, on a thread of its own. On a web page it takes turns with the window instead.
//!
//! The window never waits for a tick. It sends [`Command`]s, which are obeyed between ticks, and draws the latest
//! [`Frame`] that it has. A frame is made only once the window has taken the one before, so a slow window costs the
//! simulation nothing, and a slow simulation only makes the crowd move slowly.

mod headcount;
mod instances;
mod orders;
mod pacer;
mod protocol;
mod publisher;
mod reserves;
mod save;
mod selection;
mod stage;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use throng_io::{Ground, Scenario, Scene};
use throng_jobs::Workers;
use throng_profiling::Instant;

use pacer::Pacer;
use protocol::Report;
pub(super) use protocol::{Command, Figures, Form, Frame, Instance, Look, Notice, Pace, SceneInfo, Stroke, Tuning};
use publisher::Publisher;
pub(super) use save::map_files;
pub(super) use stage::Stage;

use super::page;
use super::text::thousands;
use crate::host::IS_WEB;

/// How soon an overlay or a figure that was put off is caught up with while nothing else happens.
const IDLE_WAIT: Duration = Duration::from_millis(40);
/// How long ticks may keep a window waiting that shares their thread.
const LONGEST_TURN: Duration = Duration::from_millis(25);

/// The window's end of the line. Dropping it ends the thread.
pub(super) struct Link {
    commands: Sender<Command>,
    reports: Receiver<Report>,
    /// The other end, where there is no thread for it.
    local: Option<(Engine, Receiver<Command>)>,
}

impl Link {
    /// Starts the thread, and gives the first frame.
    pub(super) fn start(stage: Stage, pace: Pace, look: Look) -> Result<(Self, Frame)> {
        let ((commands, inbox), (outbox, reports)) = (mpsc::channel(), mpsc::channel());
        let mut publisher = Publisher::new(look);
        let first = publisher.frame(&stage, None, Vec::new());
        let file = stage.info().is_from_scenario_file.then(|| stage.original().clone());
        let engine = Engine { stage, file, pacer: Pacer::new(pace, Instant::now()), publisher, spare: None, outbox };
        engine.warn_of_file();
        let local = if IS_WEB {
            Some((engine, inbox))
        } else {
            let thread = std::thread::Builder::new().name("simulation".into());
            thread.spawn(move || engine.run(&inbox)).context("cannot start the simulation's thread")?;
            None
        };
        let link = Self { commands, reports, local };
        link.send(Command::NextFrame(Vec::new()));
        Ok((link, first))
    }

    pub(super) fn send(&self, command: Command) {
        // If the thread is gone, `receive` says so.
        let _ = self.commands.send(command);
    }

    /// Replaces `frame` if there is a newer one, and tells whether there was.
    pub(super) fn receive(&mut self, frame: &mut Frame, mut on_notice: impl FnMut(Notice)) -> Result<bool> {
        if let Some((engine, inbox)) = &mut self.local {
            engine.take_turn(inbox.try_iter(), LONGEST_TURN);
        }
        loop {
            match self.reports.try_recv() {
                Ok(Report::Notice(notice)) => on_notice(notice),
                Ok(Report::Frame(new)) => {
                    self.send(Command::NextFrame(std::mem::replace(frame, *new).instances));
                    return Ok(true);
                }
                Err(TryRecvError::Empty) => return Ok(false),
                Err(TryRecvError::Disconnected) => bail!("the simulation has stopped unexpectedly"),
            }
        }
    }
}

struct Engine {
    stage: Stage,
    /// The last scenario from a file that has started.
    file: Option<Scenario>,
    pacer: Pacer,
    publisher: Publisher,
    /// Memory for the next frame, while the window waits for one.
    spare: Option<Vec<Instance>>,
    outbox: Sender<Report>,
}

impl Engine {
    fn run(mut self, inbox: &Receiver<Command>) {
        loop {
            let until_tick = self.pacer.wait(Instant::now()).unwrap_or(IDLE_WAIT).min(IDLE_WAIT);
            match inbox.recv_timeout(if self.stage.is_resizing() { Duration::ZERO } else { until_tick }) {
                Ok(first) => self.take_turn(std::iter::once(first).chain(inbox.try_iter()), Duration::ZERO),
                Err(RecvTimeoutError::Timeout) => self.take_turn([], Duration::ZERO),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    /// Obeys, takes the ticks that are due until `patience` has run out, and sends a frame if one is awaited.
    fn take_turn(&mut self, commands: impl IntoIterator<Item = Command>, patience: Duration) {
        for command in commands {
            let outcome = self.obey(command);
            self.complain(outcome);
        }
        if self.stage.is_resizing() {
            let outcome = self.stage.resize_a_little();
            self.complain(outcome);
            self.publisher.note_change();
        }
        let started = Instant::now();
        while self.pacer.take_tick(Instant::now(), self.stage.info().tick_seconds) {
            let outcome = self.tick();
            self.complain(outcome);
            if started.elapsed() >= patience {
                break;
            }
        }
        if let Some(memory) = self.spare.take_if(|_| self.publisher.has_news()) {
            let frame = self.publisher.frame(&self.stage, self.pacer.slowed_to(), memory);
            self.report(Report::Frame(Box::new(frame)));
        }
    }

    fn tick(&mut self) -> Result<()> {
        /// A trace has a GPU wait after each kernel, so there only one tick in this many has one.
        const GPU_TRACES: u64 = 60;
        let crowd = self.stage.crowd();
        let is_traced = crowd.device().gpu().is_none() || crowd.clock().ticks().is_multiple_of(GPU_TRACES);
        if is_traced {
            crowd.graph().start_trace();
        }
        let started = Instant::now();
        self.stage.step()?;
        self.publisher.note_tick(self.stage.crowd(), started.elapsed(), is_traced);
        Ok(())
    }

    fn obey(&mut self, command: Command) -> Result<()> {
        if !matches!(command, Command::NextFrame(_) | Command::Look(_)) {
            self.publisher.note_change();
        }
        match command {
            Command::NextFrame(memory) => self.spare = Some(memory),
            Command::Look(look) => self.publisher.set_look(look),
            Command::Pace(pace) => self.pacer = Pacer::new(pace, Instant::now()),
            Command::Step => self.tick()?,
            Command::Load(scene) => self.load(scene)?,
            Command::Open(scenario) => self.open(*scenario)?,
            Command::Reset => self.restart(self.stage.wanted())?,
            Command::Count(agents) if self.stage.needs_another_map(agents) => {
                self.restart(agents)?;
                self.tell(Notice::Done(format!("The scene began again, on a map for {} agents.", thousands(agents))));
            }
            Command::Count(agents) => self.stage.resize(agents),
            Command::Tune(tuning) => self.stage.tune(tuning)?,
            Command::Field(kind) => self.stage.set_field(kind)?,
            Command::Threads(threads) => self.stage.crowd_mut().set_workers(Workers::new(threads)?),
            Command::Simd(simd) => self.stage.crowd_mut().set_simd(simd),
            Command::Device(device) => self.stage.crowd_mut().set_device(device.open()?)?,
            Command::Target(place) => self.stage.send_to(place)?,
            Command::Halt => self.stage.halt()?,
            Command::SelectArea(corners) => self.stage.select_area(corners),
            Command::SelectSeen(camera, rectangle) => self.stage.select_seen(&camera, rectangle),
            Command::SelectSquad(squad) => self.stage.select_squad(squad),
            Command::Formation(shape) => self.stage.set_formation(shape)?,
            Command::Paint(stroke) => self.stage.paint(stroke)?,
            Command::Save(path) => {
                self.tell(Notice::Busy("Saving…".into()));
                self.stage.save(&path)?;
                self.tell(Notice::Done(format!("Saved as {}.", path.display())));
            }
        }
        Ok(())
    }

    fn load(&mut self, scene: Option<Scene>) -> Result<()> {
        let Some(scene) = scene else { return self.open(self.file.clone().context("no file has been opened")?) };
        let scenario = scene.scenario(scene.default_agents())?;
        self.replace_stage(scenario.agents(), |stage| stage.successor(scenario, Some(scene)))
    }

    fn open(&mut self, scenario: Scenario) -> Result<()> {
        if IS_WEB {
            page::check_agents(scenario.agents()).with_context(|| scenario.name.clone())?;
        }
        self.replace_stage(scenario.agents(), |stage| stage.successor(scenario.clone(), None))?;
        self.file = Some(scenario);
        self.warn_of_file();
        Ok(())
    }

    fn warn_of_file(&self) {
        /// More would cover the world.
        const MOST_SHOWN: usize = 4;
        let Some(file) = &self.file else { return };
        let of_map = if let Ground::File(source) = &file.map.ground { &source.map.warnings[..] } else { &[] };
        let all = [of_map, &file.warnings()].concat();
        let mut lines = Vec::from_iter(all.iter().take(MOST_SHOWN).map(|warning| format!("{}: {warning}", file.name)));
        if all.len() > MOST_SHOWN {
            lines.push(format!("`throng run` prints all {} warnings.", thousands(all.len())));
        }
        if !lines.is_empty() {
            self.tell(Notice::Warning(lines.join("\n")));
        }
    }

    fn restart(&mut self, agents: usize) -> Result<()> {
        self.replace_stage(agents, |stage| stage.restarted(agents))
    }

    /// If the new scene cannot be set up, the old one goes on.
    fn replace_stage(&mut self, agents: usize, set_up: impl FnOnce(&Stage) -> Result<Stage>) -> Result<()> {
        self.tell(Notice::Busy(format!("Setting up {} agents…", thousands(agents))));
        let mut stage = set_up(&self.stage)?;
        if !self.pacer.pace().is_paused {
            stage.get_going()?;
        }
        self.stage = stage;
        self.pacer = Pacer::new(self.pacer.pace(), Instant::now());
        self.publisher = Publisher::new(self.publisher.look());
        Ok(())
    }

    fn complain(&self, outcome: Result<()>) {
        if let Err(error) = outcome {
            self.tell(Notice::Problem(format!("{error:#}")));
        }
    }

    fn tell(&self, notice: Notice) {
        self.report(Report::Notice(notice));
    }

    fn report(&self, report: Report) {
        // If the window is gone, the next look at the inbox ends the thread.
        let _ = self.outbox.send(report);
    }
}
