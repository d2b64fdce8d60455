//! The live figures as lines of JSON, for scripts that drive the window.

use std::time::Duration;

use anyhow::Result;
use serde_json::json;
use throng_nav::Plane;
use throng_profiling::Instant;

use super::engine::Frame;
use super::state::State;
use super::ui::field_name;
use crate::console;

const INTERVAL: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Status {
    printed: Option<Instant>,
}

impl Status {
    pub(super) fn print(&mut self, state: &State, frame_number: u64, is_last: bool) -> Result<()> {
        if !is_last && self.printed.is_some_and(|printed| printed.elapsed() < INTERVAL) {
            return Ok(());
        }
        self.printed = Some(Instant::now());
        let (Frame { figures, terrain, .. }, frame, camera) = (&state.frame, &state.frame, &state.camera);
        let shown = frame.squads.iter().find(|squad| Some(squad.id) == frame.shown_squad);
        let milliseconds = |time: Duration| time.as_micros() as f64 / 1e3;
        let in_file = |place| frame.scene.coordinates.to_file(place);
        let target = shown.and_then(|squad| squad.goals.first()).map(|goal| goal.center(terrain.layout()));
        let mut line = json!({
            "scene": frame.scene.name,
            "tick": frame.tick,
            "paused": state.pace.is_paused,
            "slowed_to": figures.slowed_to,
            "agents": figures.agents + figures.counts.respawning,
            "arrived": figures.counts.arrived as u64 + figures.counts.left,
            "unreachable": figures.counts.unreachable,
            "selected": frame.selected,
            "squads": frame.squads.len(),
            "target": target.map(|at| in_file(if frame.scene.level.is_some() { terrain.plan_position(at) } else { at })),
            "target_height": target.map(|at| terrain.position_3d(at, Plane::XY).z),
            "field": shown.map(|squad| field_name(squad.field)),
            "edits": terrain.revision(),
            "threads": figures.threads,
            "simd": figures.simd.name(),
            "device": figures.gpu.as_deref().unwrap_or("cpu"),
            "hash": format!("{:016x}", figures.hash),
            "hash_tick": figures.hash_tick,
            "tick_ms": milliseconds(figures.tick_time),
            "lanes": figures.trace.thread_count(),
        });
        line["window"] = json!({
            "frame": frame_number,
            "frame_ms": milliseconds(state.times.frame),
            "draw_ms": milliseconds(state.times.draw),
            "drawn": state.submitted.agents,
            "draw_calls": state.submitted.calls,
            "agent_draw_calls": state.submitted.agent_calls,
            "overlay": frame.drawing.overlay.name(),
            "color": frame.look.coloring.name(),
            "perspective": camera.is_perspective,
            "world": [camera.screen().min.x, camera.screen().min.y, camera.screen().max.x, camera.screen().max.y],
            "center": in_file(camera.center),
            "scale": camera.scale(),
            "notice": state.notice.as_ref().map(|(notice, _)| notice.text()),
            "panels": state.panels,
            "buttons": state.buttons.iter().map(|(name, at)| (name.clone(), json!(at.as_ivec2().to_array()))).collect::<serde_json::Map<_, _>>(),
        });
        console::print(|out| writeln!(out, "{line}"))
    }
}
