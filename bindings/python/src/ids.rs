//! Handles as Python's integers. They count from 0, and an agent's is its id in a trajectory file.

use throng::crowd::{Entity, PlaceId, SourceId, SquadId};
use throng::nav::{LinkId, ObstacleId};

use crate::error::{Error, Result};

pub(crate) trait Id: Copy {
    const NAME: &str;

    fn number(self) -> i64;

    fn from_number(number: u64) -> Option<Self>;

    fn of(number: i64) -> Result<Self> {
        number.try_into().ok().and_then(Self::from_number).ok_or_else(|| stale(Self::NAME, number))
    }

    fn stale(self) -> Error {
        stale(Self::NAME, self.number())
    }
}

fn stale(name: &str, number: i64) -> Error {
    Error::Stale(format!("there is no {name} {number}"))
}

/// The bits of a handle count from 1. `$turn` is 32 for those with an index in the high half and a generation in the low.
macro_rules! ids {
    ($($id:ty: $name:literal, $turn:literal;)*) => {$(
        impl Id for $id {
            const NAME: &str = $name;

            #[inline]
            fn number(self) -> i64 {
                (self.to_bits() - 1).rotate_left($turn) as i64
            }

            fn from_number(number: u64) -> Option<Self> {
                Self::from_bits(number.rotate_right($turn).checked_add(1)?)
            }
        }
    )*};
}

ids! {
    Entity: "agent", 32;
    SquadId: "squad", 32;
    LinkId: "link", 0;
    ObstacleId: "obstacle", 0;
    PlaceId: "place", 0;
    SourceId: "source", 0;
}

/// -1 stands for none.
pub(crate) fn or_none(id: Option<impl Id>) -> i64 {
    id.map_or(-1, Id::number)
}
