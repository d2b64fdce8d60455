//! The forms in which serde stores a crowd and its public types.
//!
//! They are types of their own, one module a version, so that the live types are free to change. A version that has
//! been released never changes: add another, with a migration from the last. The plain enums among the live types are
//! stored as they are, so their variants may only be added to, at the end.

mod body;
mod destinations;
mod live;
mod migrate;
mod orders;
mod people;
mod settings;
pub(crate) mod v1;
pub(crate) mod v2;
pub(crate) mod v3;
pub(crate) mod v4;
mod world;

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A new layout is a new variant.
#[derive(Serialize, Deserialize)]
enum Versioned<'a> {
    V2(Cow<'a, v2::Snapshot>),
    V3(Cow<'a, v3::Snapshot>),
    V4(Cow<'a, v4::Snapshot>),
}

const NAME: &str = "CrowdSnapshot";
/// The fields of version 1, and the one that holds all later versions.
const FIELDS: &[&str] = &["state", "navigator", "generations", "free_indices", "agents", "versioned"];

/// Version 1 has no number, and compact formats have no names. So there, later versions start with a blank state of
/// version 1 whose first value is one that it never had.
pub(crate) fn serialize<S: Serializer>(snapshot: &v4::Snapshot, serializer: S) -> Result<S::Ok, S::Error> {
    let has_preamble = !serializer.is_human_readable();
    let mut fields = serializer.serialize_struct(NAME, 1 + usize::from(has_preamble))?;
    if has_preamble {
        fields.serialize_field("state", &v1::State::default())?;
    }
    fields.serialize_field("versioned", &Versioned::V4(Cow::Borrowed(snapshot)))?;
    fields.end()
}

/// Reads any version, and brings it up to date.
pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<v4::Snapshot, D::Error> {
    deserializer.deserialize_struct(NAME, FIELDS, AnyVersion)
}

struct AnyVersion;

impl Versioned<'_> {
    fn into_latest(self) -> v4::Snapshot {
        match self {
            Self::V2(snapshot) => snapshot.into_owned().into(),
            Self::V3(snapshot) => snapshot.into_owned().into(),
            Self::V4(snapshot) => snapshot.into_owned(),
        }
    }
}

impl<'de> Visitor<'de> for AnyVersion {
    type Value = v4::Snapshot;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a crowd snapshot")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
        fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(seq: &mut A) -> Result<T, A::Error> {
            seq.next_element()?.ok_or_else(|| de::Error::custom("the crowd snapshot is cut short"))
        }
        let state: v1::State = next(&mut seq)?;
        if state.settings.steering == v1::Start::Versioned {
            return next(&mut seq).map(Versioned::into_latest);
        }
        let (navigator, generations, free_indices) = (next(&mut seq)?, next(&mut seq)?, next(&mut seq)?);
        Ok(v2::Snapshot::from(v1::Snapshot { state, navigator, generations, free_indices, agents: next(&mut seq)? })
            .into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        #[derive(Deserialize)]
        #[serde(field_identifier, rename_all = "snake_case")]
        enum Field {
            State,
            Navigator,
            Generations,
            FreeIndices,
            Agents,
            Versioned,
        }
        let (mut state, mut navigator, mut generations, mut free_indices, mut agents, mut later) = Default::default();
        while let Some(field) = map.next_key()? {
            match field {
                Field::State => state = Some(map.next_value()?),
                Field::Navigator => navigator = Some(map.next_value()?),
                Field::Generations => generations = Some(map.next_value()?),
                Field::FreeIndices => free_indices = Some(map.next_value()?),
                Field::Agents => agents = Some(map.next_value()?),
                Field::Versioned => later = Some(map.next_value::<Versioned>()?),
            }
        }
        if let Some(later) = later {
            return Ok(later.into_latest());
        }
        let missing = de::Error::missing_field;
        let first = v1::Snapshot {
            state: state.ok_or_else(|| missing("state"))?,
            navigator: navigator.ok_or_else(|| missing("navigator"))?,
            generations: generations.ok_or_else(|| missing("generations"))?,
            free_indices: free_indices.ok_or_else(|| missing("free_indices"))?,
            agents: agents.ok_or_else(|| missing("agents"))?,
        };
        Ok(v2::Snapshot::from(first).into())
    }
}
