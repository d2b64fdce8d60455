//! Whom the user has selected.

use throng_crowd::{Entity, SquadId};

#[derive(Debug, PartialEq)]
pub(super) enum Selection {
    None,
    Squad(SquadId),
    /// Agents that become a squad with their first order. Each stands at its handle's index, for a quick look-up.
    Agents(Vec<Option<Entity>>),
}

impl Selection {
    pub(super) fn of(selected: impl Iterator<Item = Entity>) -> Self {
        let mut agents = Vec::new();
        for agent in selected {
            agents.resize(agents.len().max(agent.index() as usize + 1), None);
            agents[agent.index() as usize] = Some(agent);
        }
        if agents.is_empty() { Self::None } else { Self::Agents(agents) }
    }

    #[inline]
    pub(super) fn contains(&self, agent: Entity, squad_index: usize) -> bool {
        match self {
            Self::None => false,
            Self::Squad(selected) => selected.index() == squad_index,
            Self::Agents(agents) => agents.get(agent.index() as usize) == Some(&Some(agent)),
        }
    }
}
