//! Who is on whose side.

use crate::base::error::check_range;
use crate::{CrowdError, SquadId};

/// One of 32 sides. Agents of one team are friends, and all others enemies. By default everybody is on team 0.
///
/// One at rest makes way for friends only. [Queries](crate::Finder::of) and [targets](crate::Target::ChaseTeam) take teams.
///
/// ```
/// use throng_crowd::{Orders, Target, Team};
///
/// let red = Team::new(1)?;
/// let attack = Orders::toward(Target::ChaseTeam(red.enemies())).with_range(0.5);
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(try_from = "u8", into = "u8"))]
#[derive(bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Team(u8);

/// One team, or all the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Teams {
    /// This one.
    Only(Team),
    /// Its enemies.
    AllBut(Team),
}

impl Team {
    /// How many teams there are.
    pub const COUNT: u8 = 32;

    /// The team with this number.
    ///
    /// # Errors
    /// If it is not below [`COUNT`](Self::COUNT).
    pub fn new(number: u8) -> Result<Self, CrowdError> {
        check_range("a team", number.into(), 0.0..=f32::from(Self::COUNT - 1)).map(|_| Self(number))
    }

    /// Its number.
    #[inline]
    pub fn number(self) -> u8 {
        self.0
    }

    /// All other teams.
    pub fn enemies(self) -> Teams {
        Teams::AllBut(self)
    }
}

impl Teams {
    /// Whether `team` is among them.
    #[inline]
    pub fn contains(self, team: Team) -> bool {
        self.mask() >> team.0 & 1 == 1
    }

    /// A bit for each.
    #[inline]
    pub(crate) fn mask(self) -> u32 {
        match self {
            Self::Only(team) => 1 << team.0,
            Self::AllBut(team) => !(1 << team.0),
        }
    }

    /// A number below twice [`Team::COUNT`].
    pub(crate) fn index(self) -> usize {
        match self {
            Self::Only(team) => team.0.into(),
            Self::AllBut(team) => (Team::COUNT + team.0).into(),
        }
    }
}

impl From<Team> for Teams {
    fn from(team: Team) -> Self {
        Self::Only(team)
    }
}

impl TryFrom<u8> for Team {
    type Error = CrowdError;

    fn try_from(number: u8) -> Result<Self, CrowdError> {
        Self::new(number)
    }
}

impl From<Team> for u8 {
    fn from(team: Team) -> Self {
        team.0
    }
}

/// Those whom a query or a target means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Members {
    /// Those of a squad.
    Squad(SquadId),
    /// Those of some teams.
    Teams(Teams),
}

impl From<SquadId> for Members {
    fn from(squad: SquadId) -> Self {
        Self::Squad(squad)
    }
}

impl From<Teams> for Members {
    fn from(teams: Teams) -> Self {
        Self::Teams(teams)
    }
}

impl From<Team> for Members {
    fn from(team: Team) -> Self {
        Self::Teams(team.into())
    }
}
