//! The user's table from values, tiles and layers to costs.

use std::cell::Cell;
use std::collections::BTreeMap;

use throng_nav::Cost;

use crate::IoError;
use crate::error::{Result, quoted, refuse};

/// The most entries that a message shows.
const MOST_SHOWN: usize = 24;

/// [`MapOptions::costs`](super::MapOptions::costs), by keys in lower case, each with whether it was asked for.
pub(super) struct CostTable(BTreeMap<String, (Cost, Cell<bool>)>);

impl CostTable {
    pub(super) fn new(costs: &BTreeMap<String, Cost>) -> Result<Self> {
        let mut table = BTreeMap::new();
        for (key, &cost) in costs {
            if table.insert(key.trim().to_lowercase(), (cost, Cell::new(false))).is_some() {
                refuse!("the table of costs has {} twice", quoted(key));
            }
        }
        Ok(Self(table))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn get(&self, key: impl std::fmt::Display) -> Option<Cost> {
        if self.is_empty() {
            return None;
        }
        let (cost, is_used) = self.0.get(&key.to_string().trim().to_lowercase())?;
        is_used.set(true);
        Some(*cost)
    }

    /// For a value or a tile: by its layer or tileset and its name or number, or else by one of the latter alone.
    #[cfg(any(feature = "ldtk", feature = "tiled"))]
    pub(super) fn of(&self, scope: &str, name: Option<&str>, number: u32) -> Option<Cost> {
        let by_name = name.map(|name| [self.get(format_args!("{scope}:{name}")), self.get(name)]).unwrap_or_default();
        by_name[0].or(self.get(format_args!("{scope}:{number}"))).or(by_name[1]).or(self.get(number))
    }

    /// Refuses a name that nothing has had. A number may well be missing from one map among many.
    pub(super) fn check_used(&self) -> Result<()> {
        match self.0.iter().find(|(key, (_, is_used))| !is_used.get() && key.parse::<i64>().is_err()) {
            Some((key, _)) => refuse!("the table of costs has {}, but the map has nothing of that name", quoted(key)),
            None => Ok(()),
        }
    }
}

/// `error`, with the table to write. Each entry has a guess at its cost.
pub(super) fn asking_for(error: IoError, entries: impl IntoIterator<Item = (String, Cost)>) -> IoError {
    let entries = Vec::from_iter(entries.into_iter().take(MOST_SHOWN));
    let table = Vec::from_iter(entries.iter().map(|(key, cost)| format!("{key:?} = {cost}"))).join(", ");
    let flags = entries.iter().map(|(key, cost)| format!("--cost {:?}", format!("{key}={cost}")));
    error.with_advice(&format!(
        "give each a cost from 1 to 254, or 255 for a wall, as with `costs = {{ {table} }}` under [map], or with {}",
        Vec::from_iter(flags).join(" ")
    ))
}
