//! Pictures of what the simulation knows. They are made from shared references, so they cannot change it.

mod field;
mod occupancy;
mod sight;
mod structure;

use clap::ValueEnum;
use throng_crowd::{Crowd, SquadId};
use throng_nav::FieldKind;

pub(super) use occupancy::Density;

use super::drawing::{Lines, Raster};
use super::engine::Look;
use super::palette::Color;

/// The most texels along a side of an overlay.
const MOST_TEXELS: u32 = 384;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(super) enum Overlay {
    #[default]
    None,
    Cost,
    Integration,
    Flow,
    Sight,
    Sectors,
    Lazy,
    Hash,
    Density,
}

/// An overlay, ready to be shown.
#[derive(Debug, Default)]
pub(super) struct Drawing {
    pub(super) overlay: Overlay,
    pub(super) raster: Option<Raster>,
    pub(super) lines: Lines,
    pub(super) caption: String,
    pub(super) legend: Legend,
    /// The kind of field with which there would be more to see.
    pub(super) wants: Option<FieldKind>,
}

#[derive(Clone, Debug, Default)]
pub(super) enum Legend {
    #[default]
    None,
    /// Colours, and what the two ends stand for.
    Ramp(&'static [Color], String, String),
    Keys(Vec<(Color, &'static str)>),
}

impl Overlay {
    /// Whether what it shows is just where the agents are, so that they must be faint.
    pub(super) fn lies_under_the_crowd(self) -> bool {
        matches!(self, Self::Cost | Self::Hash | Self::Density)
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Cost => "cost",
            Self::Integration => "integration",
            Self::Flow => "flow",
            Self::Sight => "sight",
            Self::Sectors => "sectors",
            Self::Lazy => "lazy",
            Self::Hash => "hash",
            Self::Density => "density",
        }
    }
}

/// The overlay that `look` asks for. Those of a field show the one that `squad` follows.
pub(super) fn draw(crowd: &Crowd, squad: Option<SquadId>, look: &Look) -> Drawing {
    let view = squad.and_then(|squad| crowd.navigator().view(crowd.field(squad)?).ok());
    let terrain = crowd.terrain();
    let mut drawing = match (look.overlay, view) {
        (Overlay::None, _) => Drawing::default(),
        (Overlay::Cost, _) => field::cost(crowd.navigator(), look),
        (Overlay::Hash, _) => occupancy::spatial_hash(crowd, look),
        (Overlay::Density, _) => occupancy::density(crowd, look),
        (Overlay::Sight, _) => {
            let goals = squad.and_then(|squad| crowd.orders(squad).ok()).map_or(&[][..], |orders| &orders.goals);
            let ground = squad.and_then(|squad| terrain.for_movement(crowd.movement(squad).ok()?).ok());
            sight::draw(ground.unwrap_or(terrain), goals, look)
        }
        (_, None) => Drawing::captioned("There is no field to show until there is a target."),
        (Overlay::Integration, Some(view)) => field::integration(terrain, view, look),
        (Overlay::Flow, Some(view)) => field::flow(terrain, view, look),
        (Overlay::Sectors, Some(view)) => structure::sectors(terrain, view, look),
        (Overlay::Lazy, Some(view)) => structure::lazy(terrain, view, look),
    };
    if terrain.heightfield().is_some() {
        drawing.lines = drawing.lines.on_floors(terrain);
    }
    // Unbounded terrain has lazy fields only.
    Drawing { overlay: look.overlay, wants: drawing.wants.filter(|_| terrain.bounds().is_some()), ..drawing }
}

impl Drawing {
    fn captioned(caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..Self::default() }
    }
}
