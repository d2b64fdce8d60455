//! Settings on their own, as users store them, and in a snapshot.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::v1;
use crate::{CrowdSettings, Side, Steering};

/// For formats that people read, where a field can be left out.
#[derive(Serialize, Deserialize)]
#[serde(remote = "CrowdSettings", rename = "CrowdSettings")]
struct Readable {
    steering: Steering,
    headway: f32,
    repulsion: f32,
    sidestep: f32,
    #[serde(default)]
    keep_to: Side,
    swarm_range: f32,
    swarm_smoothing: f32,
    arrival_distance: f32,
    stuck_after: f32,
    terrain_slowdown: f32,
    congestion: f32,
}

/// Compact formats have no version and no names, so what the first layout lacks is a further choice of steering.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Steering", rename_all = "lowercase")]
enum Manner {
    Walk,
    Swarm,
    More(Steering, Side),
}

impl<S> v1::CrowdSettings<S> {
    pub(super) fn of(live: CrowdSettings, steering: S) -> Self {
        let CrowdSettings { headway, repulsion, sidestep, swarm_range, swarm_smoothing, .. } = live;
        let CrowdSettings { arrival_distance, stuck_after, terrain_slowdown, congestion, .. } = live;
        Self {
            steering,
            headway,
            repulsion,
            sidestep,
            swarm_range,
            swarm_smoothing,
            arrival_distance,
            stuck_after,
            terrain_slowdown,
            congestion,
        }
    }

    pub(super) fn live(&self, steering: Steering, keep_to: Side) -> CrowdSettings {
        let Self { headway, repulsion, sidestep, swarm_range, swarm_smoothing, .. } = *self;
        let Self { arrival_distance, stuck_after, terrain_slowdown, congestion, .. } = *self;
        CrowdSettings {
            steering,
            headway,
            repulsion,
            sidestep,
            keep_to,
            swarm_range,
            swarm_smoothing,
            arrival_distance,
            stuck_after,
            terrain_slowdown,
            congestion,
        }
    }
}

impl Serialize for CrowdSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            return Readable::serialize(self, serializer);
        }
        v1::CrowdSettings::of(*self, Manner::More(self.steering, self.keep_to)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for CrowdSettings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return Readable::deserialize(deserializer);
        }
        let stored = v1::CrowdSettings::deserialize(deserializer)?;
        Ok(match stored.steering {
            Manner::Walk => stored.live(Steering::Walk, Side::Right),
            Manner::Swarm => stored.live(Steering::Swarm, Side::Right),
            Manner::More(steering, side) => stored.live(steering, side),
        })
    }
}
