//! One agent and its surroundings, as the scalar layers see them.

use glam::Vec2;
use throng_ecs::Entity;
use throng_nav::{Navigator, Terrain};
use throng_simd::{F32, F32x2, I32, Lanes, Scalar};

use super::destinations::Destinations;
use crate::agent::body::BodyLanes;
use crate::agent::progress::{Progress, ProgressLanes};
use crate::agent::status::StatusLanes;
use crate::agent::walking::{Clearance, Gait, Intent, Mark, Notes, NotesLanes};
use crate::motion::neighbours::{Avoided, Neighbours};
use crate::orders::party::Parties;
use crate::orders::squads::Squads;
use crate::world::congestion::Congestion;
use crate::world::traffic::Traffic;
use crate::{AgentIndex, AgentKind, AgentStatus, Body, CrowdSettings, Layers};

/// What the thoughts of a step share, as one agent meets it.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(crate) nav: &'a Navigator,
    pub(crate) terrain: &'a Terrain,
    pub(crate) squads: &'a Squads,
    pub(crate) destinations: &'a Destinations,
    pub(crate) everybody: &'a Neighbours,
    pub(crate) neighbours: Avoided<'a>,
    pub(crate) layers: Layers,
    pub(crate) has_links: bool,
    /// People may have to wait at some link.
    pub(crate) has_queues: bool,
    /// In metres, of those at links.
    pub(crate) longest_line: f32,
    pub(crate) settings: &'a CrowdSettings,
    pub(crate) targets: &'a AgentIndex,
    pub(crate) congestion: &'a Congestion,
    pub(crate) traffic: &'a Traffic,
    /// The position and radius of any agent. For one in a link, that is its exit.
    pub(crate) body_of: &'a (dyn Fn(Entity) -> Option<(Vec2, f32)> + Sync),
    pub(crate) parties: &'a Parties,
    pub(crate) seconds: f64,
    pub(crate) beat: u64,
    pub(crate) seed: u64,
}

impl Surroundings<'_> {
    #[inline]
    pub(crate) fn turn_to(&mut self, kind: AgentKind) {
        (self.terrain, self.layers) = (kind.ground(self.nav.terrain()), kind.layers());
        self.neighbours = self.everybody.avoided_by(kind.layers());
    }
}

pub(crate) struct Walker<'a> {
    pub(crate) entity: &'a Entity,
    pub(crate) position: Vec2,
    pub(crate) velocity: Vec2,
    pub(crate) heading: &'a crate::Heading,
    pub(crate) gait: &'a Gait,
    pub(crate) body: Body,
    pub(crate) kind: AgentKind,
    pub(crate) status: &'a mut AgentStatus,
    pub(crate) clearance: &'a mut Clearance,
    pub(crate) intent: &'a mut Intent,
    pub(crate) notes: &'a mut Notes,
    pub(crate) mark: &'a mut Mark,
    pub(crate) progress: &'a mut Progress,
    /// It is its regular thought. Only those count as time passed.
    pub(crate) on_turn: bool,
    /// A plan follows this thought.
    pub(crate) plans: bool,
    /// A place just ahead of it and whether that is clear of others, if a GPU has looked.
    pub(crate) room_ahead: Option<(Vec2, bool)>,
}

/// What the parts of a thought that are written on lanes read. Of the last four, they may change some.
#[derive(Clone, Copy)]
pub(crate) struct WalkerLanes<L: Lanes> {
    pub(crate) position: F32x2<L>,
    pub(crate) velocity: F32x2<L>,
    pub(crate) body: BodyLanes<L>,
    /// That of its last thought.
    pub(crate) desired: F32x2<L>,
    pub(crate) status: StatusLanes<L>,
    pub(crate) notes: NotesLanes<L>,
    pub(crate) mark: F32x2<L>,
    pub(crate) progress: ProgressLanes<L>,
}

impl<L: Lanes> WalkerLanes<L> {
    #[inline(always)]
    pub(crate) fn diameter(&self) -> F32<L> {
        self.body.radius * 2.0
    }
}

impl Walker<'_> {
    /// It, as one lane.
    #[inline(always)]
    pub(crate) fn lanes(&self) -> WalkerLanes<Scalar> {
        WalkerLanes {
            position: F32x2::splat(self.position),
            velocity: F32x2::splat(self.velocity),
            body: BodyLanes::splat(self.body),
            desired: F32x2::splat(self.intent.desired.get()),
            status: StatusLanes(I32::splat(self.status.0 as i32)),
            notes: NotesLanes(I32::splat(self.notes.0 as i32)),
            mark: F32x2::splat(self.mark.0),
            progress: ProgressLanes(I32::splat(self.progress.0 as i32)),
        }
    }

    /// Takes over what may have changed in that.
    #[inline(always)]
    pub(crate) fn take(&mut self, WalkerLanes { status, notes, mark, progress, .. }: WalkerLanes<Scalar>) {
        (self.status.0, self.notes.0, self.progress.0) =
            (status.0.get() as u32, notes.0.get() as u32, progress.0.get() as u32);
        self.mark.0 = mark.get();
    }

    #[inline]
    pub(crate) fn diameter(&self) -> f32 {
        2.0 * self.body.radius()
    }

    #[inline]
    pub(crate) fn meets_resting(&self) -> bool {
        self.status.has(AgentStatus::MEETS_RESTING)
    }
}
