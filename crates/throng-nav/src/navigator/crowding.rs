//! The maps of congestion that a navigator holds.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::Navigator;
use crate::congestion::{Congestion, STEPS};
use crate::hash::StableHash;
use crate::request::Style;
use crate::wave::key::UNIT;
use crate::{Cell, NavError, Toll};

#[derive(Clone, Default)]
pub(super) struct CongestionMaps {
    /// None of them is empty.
    pub all: BTreeMap<u64, Congestion>,
    empty: Congestion,
}

impl CongestionMaps {
    pub(super) fn get(&self, map: u64) -> &Congestion {
        self.all.get(&map).unwrap_or(&self.empty)
    }

    pub(super) fn of(&self, style: Style) -> &Congestion {
        style.congestion.map_or(&self.empty, |map| self.get(map))
    }

    pub(super) fn set(&mut self, map: u64, congestion: Congestion) {
        if congestion.hash == 0 {
            self.all.remove(&map)
        } else {
            self.all.insert(map, congestion)
        };
    }

    pub(super) fn hash(&self) -> u64 {
        let others = self.all.range(1..).map(|(&map, each)| StableHash::new().word(map).word(each.hash).finish());
        others.fold(self.get(0).hash, u64::wrapping_add)
    }
}

impl Navigator {
    /// Replaces the extra costs that fields with [`FieldRequest::congestion`](crate::FieldRequest::congestion) add to the
    /// terrain's.
    ///
    /// Each is rounded to a sixteenth; entries for one cell add up; a cell's total stops at 255 and never blocks.
    /// Cells off the map are ignored. A list that comes to the same as the last causes no build.
    ///
    /// # Errors
    /// If an extra cost is not from 0 to 255.
    pub fn set_congestion(&mut self, extra_costs: &[(Cell, f32)]) -> Result<(), NavError> {
        self.set_congestion_map(0, extra_costs, &[])
    }

    /// The same for one of several maps, such as one for each size of body, and with tolls on links. A request names
    /// its map by any number.
    ///
    /// # Errors
    /// Also if a toll is not a number.
    pub fn set_congestion_map(
        &mut self,
        map: u64,
        extra_costs: &[(Cell, f32)],
        tolls: &[Toll],
    ) -> Result<(), NavError> {
        extra_costs.iter().try_for_each(|&(_, extra)| NavError::check_range("a congestion cost", extra, 0.0, 255.0))?;
        tolls.iter().try_for_each(|toll| NavError::check_range("a toll", toll.metres, f32::MIN, f32::MAX))?;
        if extra_costs.is_empty() && tolls.is_empty() && !self.congestion.all.contains_key(&map) {
            return Ok(());
        }
        let in_steps = |extra: f32| (extra * f32::from(STEPS) + 0.5) as u16;
        let in_units = |toll: &Toll| (toll.metres / self.terrain.cell_size() * UNIT as f32) as i32;
        let tolls = tolls.iter().map(|toll| ((toll.link, toll.is_reversed), in_units(toll))).filter(|toll| toll.1 != 0);
        let mut extra_costs = Cow::Borrowed(extra_costs);
        if let Some(sheets) = self.terrain.several() {
            let copies =
                extra_costs.iter().flat_map(|&(cell, extra)| sheets.twins(cell).map(move |twin| (twin, extra)));
            extra_costs = extra_costs.iter().copied().chain(copies).collect();
        }
        let congestion = Congestion::new(&extra_costs, in_steps, self.terrain.costs.bounds(), tolls.collect());
        self.is_restless |= congestion.hash != self.congestion.get(map).hash;
        self.congestion.set(map, congestion);
        Ok(())
    }

    /// The cells that have congestion, with their extra cost. Of several maps, it is that with the lowest number.
    pub fn congestion(&self) -> impl Iterator<Item = (Cell, f32)> {
        let entries = self.congestion.all.values().take(1).flat_map(Congestion::entries);
        entries.map(|(cell, steps)| (cell, f32::from(steps) / f32::from(STEPS)))
    }

    pub(crate) fn congestion_for(&self, request: &crate::FieldRequest) -> &Congestion {
        if request.congestion { self.congestion.get(request.congestion_map) } else { &self.congestion.empty }
    }

    /// A number that changes with a map of congestion; zero while that is empty.
    pub fn congestion_hash(&self, map: u64) -> u64 {
        self.congestion.get(map).hash
    }
}
