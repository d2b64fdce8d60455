//! What counts as ground.

use crate::BakeError;
use crate::error::check_range;

/// What counts as ground. There is no agent radius: the terrain knows its clearance, so one bake serves every size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BakeSettings {
    /// The side of a cell. A wall takes each cell that it reaches into, so a door may lose up to two. Metres, 0.001 to
    /// 1,000, default 0.25.
    pub cell_size: f32,
    /// The headroom that ground needs. Metres, 0.001 to 10,000, default 1.8.
    pub agent_height: f32,
    /// The highest step that is walked up or down. Metres, less than `agent_height`, default 0.4.
    pub step_height: f32,
    /// The steepest ground. Degrees, 0 to 89, default 45.
    pub max_slope: f32,
    /// Says that the mesh is a navigation mesh, which was baked for agents of this radius. All of it is then ground,
    /// however steep, and it is widened again by that radius. Metres, up to 32 cells. Default: none.
    pub navmesh_radius: Option<f32>,
}

impl Default for BakeSettings {
    fn default() -> Self {
        Self { cell_size: 0.25, agent_height: 1.8, step_height: 0.4, max_slope: 45.0, navmesh_radius: None }
    }
}

impl BakeSettings {
    /// Sets [`cell_size`](Self::cell_size).
    #[must_use]
    pub fn with_cell_size(self, cell_size: f32) -> Self {
        Self { cell_size, ..self }
    }

    /// Sets [`agent_height`](Self::agent_height).
    #[must_use]
    pub fn with_agent_height(self, agent_height: f32) -> Self {
        Self { agent_height, ..self }
    }

    /// Sets [`step_height`](Self::step_height).
    #[must_use]
    pub fn with_step_height(self, step_height: f32) -> Self {
        Self { step_height, ..self }
    }

    /// Sets [`max_slope`](Self::max_slope).
    #[must_use]
    pub fn with_max_slope(self, max_slope: f32) -> Self {
        Self { max_slope, ..self }
    }

    /// Sets [`navmesh_radius`](Self::navmesh_radius).
    #[must_use]
    pub fn with_navmesh_radius(self, radius: f32) -> Self {
        Self { navmesh_radius: Some(radius), ..self }
    }

    /// Checks the ranges, as baking does.
    ///
    /// # Errors
    /// If a setting is out of its range.
    pub fn validate(&self) -> Result<(), BakeError> {
        check_range("the cell size", self.cell_size, 0.001, 1000.0)?;
        check_range("the agent height", self.agent_height, 0.001, 10_000.0)?;
        check_range("the step height", self.step_height, 0.0, self.agent_height.next_down())?;
        check_range("the steepest slope", self.max_slope, 0.0, 89.0)?;
        check_range("the navigation mesh's radius", self.navmesh_radius.unwrap_or(0.0), 0.0, 32.0 * self.cell_size)
    }
}

/// The settings as the inner loops use them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    /// The least headroom, and the highest step, each with room for rounding.
    pub(crate) height: f32,
    pub(crate) step: f32,
    /// Heights that differ by less are one.
    pub(crate) slack: f32,
    /// The least share of a triangle's normal that is vertical if it is ground.
    pub(crate) least_upright: f64,
    /// For a navigation mesh, the cells by which it is widened.
    pub(crate) widening: Option<u8>,
}

impl Rules {
    pub(crate) fn new(settings: &BakeSettings) -> Self {
        let slack = settings.agent_height / 2048.0;
        let slope = if settings.navmesh_radius.is_some() { 89.0 } else { settings.max_slope };
        Self {
            height: settings.agent_height - slack,
            step: settings.step_height + slack,
            slack,
            least_upright: cosine(slope.into()) - 1e-5,
            widening: settings.navmesh_radius.map(|radius| (radius / settings.cell_size + 0.01) as u8),
        }
    }
}

/// By its series, as a maths library's cosine differs between platforms. It is good to 1e-12 up to a right angle.
fn cosine(degrees: f64) -> f64 {
    let angle = degrees * (std::f64::consts::PI / 180.0);
    (1..=9).rev().fold(1.0, |rest, term| 1.0 - angle * angle / f64::from(2 * term * (2 * term - 1)) * rest)
}
