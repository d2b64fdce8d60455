//! Finding the groups and links of a simulation by name.

use std::collections::BTreeMap;

use throng_crowd::SquadId;
use throng_nav::LinkId;

#[derive(Debug, Default)]
pub(super) struct Names {
    pub(super) squads: BTreeMap<String, SquadId>,
    /// Those of each name in their order.
    pub(super) links: BTreeMap<String, Vec<LinkId>>,
}

impl Names {
    pub(super) fn new(groups: &[(String, SquadId)], links: &[(String, LinkId)]) -> Self {
        let mut names = Self { squads: groups.iter().rev().cloned().collect(), ..Self::default() };
        links.iter().for_each(|(name, link)| names.links.entry(name.clone()).or_default().push(*link));
        names
    }
}
