//! What the window knows and what the user has chosen.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use glam::Vec2;
use throng_crowd::FormationShape;
use throng_profiling::Instant;
use throng_spatial::Bounds;

use super::WindowOptions;
use super::camera::Camera;
use super::drawing::area_of;
use super::engine::{Command, Frame, Link, Look, Notice, Pace, SceneInfo, Stage, Tuning};
use super::options::Coloring;
use super::overlay::Overlay;
use super::pointer::{Fingers, Pointer, Tool};
use super::render::Submitted;
use super::text::smooth;
use super::ui::Panel;

/// The share of the view's size by which agents beyond it are kept, so that none is missing while it moves.
const CULLING_MARGIN: f32 = 0.12;

pub(super) struct State {
    link: Link,
    pub(super) frame: Frame,
    /// The simulated time at which agents are drawn. It runs evenly, a little behind the frame's.
    shown_seconds: f64,
    pub(super) notice: Option<(Notice, Instant)>,
    pub(super) times: Times,
    pub(super) submitted: Submitted,

    pub(super) camera: Camera,
    /// Whether the camera stays with the crowd.
    pub(super) follows: bool,
    pub(super) pointer: Pointer,
    pub(super) fingers: Fingers,
    pub(super) tool: Tool,
    /// The brush's radius in points.
    pub(super) brush: f32,
    pub(super) formation: Option<FormationShape>,

    pub(super) pace: Pace,
    pub(super) tuning: Tuning,
    pub(super) coloring: Coloring,
    pub(super) overlay: Overlay,
    /// What the simulation's thread was last told.
    sent: (Pace, Tuning, Look),

    /// Whether a scenario from a file has started, to which the user can go back.
    pub(super) has_file: bool,
    pub(super) save_path: String,
    /// The count's slider, while it is held.
    pub(super) dragged_count: Option<usize>,
    pub(super) shows_panels: bool,
    /// The panel that has been asked for in a window that has no room for it.
    pub(super) opened: Option<Panel>,
    pub(super) shows_help: bool,
    /// The middle of each button, for scripts.
    pub(super) buttons: BTreeMap<String, Vec2>,
    /// Where each panel and card is, for scripts.
    pub(super) panels: BTreeMap<&'static str, [f32; 4]>,
}

impl State {
    pub(super) fn new(stage: Stage, options: &WindowOptions) -> Result<Self> {
        let pace = Pace { is_paused: options.paused, speed: 1.0 };
        let nothing = Look {
            area: Bounds::EMPTY,
            scale: 1.0,
            coloring: Coloring::Squad,
            overlay: Overlay::None,
            is_perspective: false,
        };
        let (link, frame) = Link::start(stage, pace, nothing)?;
        Ok(Self {
            link,
            shown_seconds: frame.seconds,
            notice: None,
            times: Times::default(),
            submitted: Submitted::default(),
            camera: Camera::new(options.perspective || has_mesh(&frame)),
            follows: false,
            pointer: Pointer::default(),
            fingers: Fingers::default(),
            tool: Tool::Target,
            brush: 8.0,
            formation: Some(FormationShape::Box),
            pace,
            tuning: frame.scene.first_tuning,
            coloring: options.color.unwrap_or_else(|| usual_coloring(&frame)),
            overlay: options.overlay,
            sent: (pace, frame.scene.first_tuning, nothing),
            has_file: frame.scene.is_from_scenario_file,
            save_path: save_path(&frame.scene),
            dragged_count: None,
            shows_panels: true,
            opened: None,
            shows_help: false,
            buttons: BTreeMap::new(),
            panels: BTreeMap::new(),
            frame,
        })
    }

    pub(super) fn send(&self, command: Command) {
        self.link.send(command);
    }

    /// Pauses, and takes one tick.
    pub(super) fn step(&mut self) {
        self.pace.is_paused = true;
        self.send_changes();
        self.send(Command::Step);
    }

    /// Waits for a frame of what the camera sees, so that the first picture is a whole one.
    pub(super) fn await_first_look(&mut self) -> Result<()> {
        self.send_changes();
        while self.frame.look != self.sent.2 {
            self.link.receive(&mut self.frame, |notice| self.notice = Some((notice, Instant::now())))?;
            if !crate::host::IS_WEB {
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        Ok(())
    }

    /// Takes in what the simulation has to say, and tells whether there is a new frame.
    pub(super) fn catch_up(&mut self, now: Instant) -> Result<bool> {
        let elapsed = self.times.note_frame(now, self.frame.figures.tick_time).as_secs_f32();
        let map_of = |Frame { terrain, .. }: &Frame| terrain.bounds().map(|cells| area_of(terrain.layout(), cells));
        let (scene, map) = (Arc::clone(&self.frame.scene), map_of(&self.frame));
        let is_new = self.link.receive(&mut self.frame, |notice| self.notice = Some((notice, now)))?;
        if is_new {
            self.notice.take_if(|(notice, _)| matches!(notice, Notice::Busy(_)));
        }
        if !Arc::ptr_eq(&scene, &self.frame.scene) {
            (self.tuning, self.sent.1) = (self.frame.scene.first_tuning, self.frame.scene.first_tuning);
            self.has_file |= self.frame.scene.is_from_scenario_file;
            let is_another = scene.name != self.frame.scene.name;
            if is_another {
                self.camera.cut = f32::INFINITY;
                self.camera.is_perspective |= has_mesh(&self.frame);
                (self.coloring, self.save_path) = (usual_coloring(&self.frame), save_path(&self.frame.scene));
            }
            let is_elsewhere = scene.coordinates != self.frame.scene.coordinates;
            if is_another || is_elsewhere || map.is_none() || map != map_of(&self.frame) {
                self.show_whole_scene();
            }
        }

        // Held at either end, the time shown finds by itself the least lag that hides the frames' uneven arrival.
        let speed = self.frame.figures.slowed_to.unwrap_or(self.pace.speed);
        let most_lag =
            if self.pace.is_paused { 0.0 } else { 2.0 * self.frame.scene.tick_seconds * f64::from(speed.max(1.0)) };
        let advanced = self.shown_seconds + f64::from(elapsed * speed);
        self.shown_seconds = advanced.clamp(self.frame.seconds - most_lag, self.frame.seconds);

        if self.follows && !self.frame.extent.is_empty() {
            let middle = self.frame.extent.min.midpoint(self.frame.extent.max);
            self.camera.center = self.camera.center.lerp(middle, (1.5 * elapsed).min(1.0));
        }
        Ok(is_new)
    }

    /// How many simulated seconds before the frame's tick the agents are shown.
    pub(super) fn lag(&self) -> f32 {
        (self.frame.seconds - self.shown_seconds) as f32
    }

    /// Frames the map; or where that has no edges, the crowd with some ground round it.
    pub(super) fn show_whole_scene(&mut self) {
        let (terrain, crowd) = (&self.frame.terrain, self.frame.extent);
        let least = 30.0 * terrain.cell_size();
        let level = self.frame.scene.level.as_ref();
        self.camera.height = level.map_or(0.0, |level| level.usual_height);
        let area = match terrain.bounds() {
            _ if let Some(level) = level => level.area.grown((level.area.max - level.area.min).max_element() / 12.0),
            Some(cells) => area_of(terrain.layout(), cells),
            None if crowd.is_empty() => Bounds::around(Vec2::ZERO, least),
            None => crowd.grown(least.max((crowd.max - crowd.min).max_element() * 0.7)),
        };
        self.camera.is_y_up = self.frame.scene.coordinates.is_y_up();
        self.camera.frame(area, terrain.cell_size());
        self.follows = terrain.bounds().is_none();
    }

    /// The position on the grid that is seen at a point of the screen. On a level there may be none.
    pub(super) fn position_at(&self, point: Vec2) -> Option<Vec2> {
        match &self.frame.scene.level {
            Some(level) => level.pick(&self.frame.terrain, &self.camera, point),
            None => Some(self.camera.ground_at(point)),
        }
    }

    /// Tells the simulation's thread what the user has changed.
    pub(super) fn send_changes(&mut self) {
        let visible = self.camera.visible();
        let area = match &self.frame.scene.level {
            // A floor in view may lie anywhere on the grid.
            Some(level) => level.area.union(super::level::grid_area(&self.frame.terrain)),
            None => visible.grown(CULLING_MARGIN * (visible.max - visible.min).max_element()),
        };
        let look = Look {
            area,
            scale: self.camera.scale(),
            coloring: self.coloring,
            overlay: self.overlay,
            is_perspective: self.camera.is_perspective,
        };
        let before = std::mem::replace(&mut self.sent, (self.pace, self.tuning, look));
        let changes = [
            (before.0 != self.pace).then_some(Command::Pace(self.pace)),
            (before.1 != self.tuning).then_some(Command::Tune(self.tuning)),
            (before.2 != look).then_some(Command::Look(look)),
        ];
        changes.into_iter().flatten().for_each(|change| self.send(change));
    }
}

fn has_mesh(frame: &Frame) -> bool {
    frame.scene.level.as_ref().is_some_and(|level| level.baked.is_some())
}

/// With one squad, its colour would tell nothing.
fn usual_coloring(frame: &Frame) -> Coloring {
    match &frame.squads[..] {
        [roamers] if roamers.goals.is_empty() => Coloring::Heading,
        [_] => Coloring::Speed,
        _ => Coloring::Squad,
    }
}

fn save_path(scene: &SceneInfo) -> String {
    let stem = Path::new(&scene.name).file_stem().unwrap_or_default().to_string_lossy();
    format!("{}-edited.toml", stem.trim_end_matches("-edited"))
}

/// How long frames take.
#[derive(Default)]
pub(super) struct Times {
    last_frame: Option<Instant>,
    /// From one frame to the next, smoothed.
    pub(super) frame: Duration,
    /// What the window's thread spends on a frame until it is handed to the driver, smoothed.
    pub(super) draw: Duration,
    last_draw: Duration,
    /// The time of the frame, of a tick and of drawing, for each of the latest frames.
    pub(super) history: VecDeque<[Duration; 3]>,
}

impl Times {
    pub(super) const HISTORY: usize = 120;

    /// Gives the time since the frame before.
    fn note_frame(&mut self, now: Instant, tick: Duration) -> Duration {
        let Some(elapsed) = self.last_frame.replace(now).map(|last| now - last) else { return Duration::ZERO };
        smooth(&mut self.frame, elapsed);
        if self.history.len() == Self::HISTORY {
            self.history.pop_front();
        }
        self.history.push_back([elapsed, tick, self.last_draw]);
        elapsed
    }

    pub(super) fn note_draw(&mut self, time: Duration) {
        self.last_draw = time;
        smooth(&mut self.draw, time);
    }
}
