//! The resources that a census and its survey work on.

use throng_nav::Navigator;

use crate::orders::squads::Squads;
use crate::think::destinations::Destinations;
use crate::world::congestion::Congestion;
use crate::{CrowdSettings, SquadId};

pub(super) struct Records<'a> {
    pub(super) squads: &'a mut Squads,
    pub(super) destinations: &'a mut Destinations,
    pub(super) nav: &'a mut Navigator,
    pub(super) congestion: &'a mut Congestion,
    pub(super) settings: &'a CrowdSettings,
    /// Whether a squad has members that are switched off or yet to come.
    pub(super) has_absent: &'a dyn Fn(SquadId) -> bool,
}
