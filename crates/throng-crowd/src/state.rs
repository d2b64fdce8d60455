//! All that a later tick depends on, besides the entities and the navigator.

use crate::congestion::Congestion;
use crate::edits::TerrainEdits;
use crate::respawn::Respawns;
use crate::squad::Squads;
use crate::traffic::Traffic;
use crate::{Clock, CrowdSettings, LevelOfDetail};

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) settings: CrowdSettings,
    pub(crate) detail: Option<LevelOfDetail>,
    pub(crate) clock: Clock,
    pub(crate) squads: Squads,
    pub(crate) respawns: Respawns,
    pub(crate) traffic: Traffic,
    pub(crate) congestion: Congestion,
    pub(crate) edits: TerrainEdits,
    pub(crate) haste: f32,
    pub(crate) left: u64,
}
