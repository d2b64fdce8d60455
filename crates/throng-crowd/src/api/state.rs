//! All that a later tick depends on, besides the entities and the navigator.

use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::think::destinations::Destinations;
use crate::world::congestion::Congestion;
use crate::world::edits::TerrainEdits;
use crate::world::places::Places;
use crate::world::respawn::Respawns;
use crate::world::sources::Sources;
use crate::world::traffic::Traffic;
use crate::{Clock, CrowdSettings, LevelOfDetail};

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) settings: CrowdSettings,
    pub(crate) detail: Option<LevelOfDetail>,
    pub(crate) clock: Clock,
    pub(crate) squads: Squads,
    pub(crate) destinations: Destinations,
    pub(crate) respawns: Respawns,
    pub(crate) traffic: Traffic,
    pub(crate) places: Places,
    pub(crate) parties: Parties,
    pub(crate) sources: Sources,
    pub(crate) congestion: Congestion,
    pub(crate) edits: TerrainEdits,
    pub(crate) haste: f32,
    pub(crate) left: u64,
}
