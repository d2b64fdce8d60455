//! What the names that people give to layers, values and tiles say about them, in LDtk and in Tiled alike.

use heck::ToSnakeCase;
use throng_nav::Cost;

const COLLISION: &[&str] = &["collision", "collider", "collide", "collidable"];
const WALL: &[&str] = &["wall", "solid", "obstacle", "blocked", "blocking", "unwalkable", "impassable", "locked"];
const WALKABLE: &[&str] = &["walkable", "passable", "navmesh"];
const OPEN: &[&str] = &["floor", "path", "road", "bridge", "ladder", "stair"];
const EITHER: &[&str] = &["door", "grass"];
const NEGATIONS: &[&str] = &["no", "non", "not", "without"];
/// As in `Wall shadows`.
const ART: &[&str] = &["art", "background", "decal", "deco", "decor", "decoration", "detail", "shadow", "top"];

/// What a name says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    /// It is there to stop bodies.
    Collision,
    /// It shows something that does.
    Wall,
    /// It is there to say where one can walk.
    Walkable,
    /// It shows something that one walks on.
    Open,
    /// One walks there in some games, and not in others.
    Either,
    Nothing,
}

/// What a layer's name makes of the values or tiles in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// They are walls.
    Walls,
    /// They are all the ground that there is.
    Walkable,
    /// Their own names must tell.
    Mixed,
}

impl Meaning {
    pub(super) fn of(name: &str) -> Self {
        let name = name.to_snake_case();
        let words = Vec::from_iter(name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()));
        let is_among =
            |known: &[&str], word: &str| known.contains(&word) || known.contains(&word.trim_end_matches('s'));
        let has = |known: &[&str]| words.iter().any(|word| is_among(known, word));
        match has(NEGATIONS) {
            false if has(COLLISION) => Self::Collision,
            false if has(WALL) && !has(ART) => Self::Wall,
            false if has(WALKABLE) => Self::Walkable,
            false if has(OPEN) => Self::Open,
            false if has(EITHER) => Self::Either,
            true if has(COLLISION) || has(WALL) => Self::Open,
            true if has(WALKABLE) => Self::Wall,
            _ => Self::Nothing,
        }
    }

    /// Of a layer with this name.
    pub(super) fn role(self) -> Role {
        match self {
            Self::Collision | Self::Wall => Role::Walls,
            Self::Walkable => Role::Walkable,
            _ => Role::Mixed,
        }
    }

    /// Of a value or a tile with this name, in such a layer. `None` if that is in doubt.
    pub(super) fn cost_in(self, layer: Role) -> Option<Cost> {
        match (self, layer) {
            (Self::Collision | Self::Wall, _) | (Self::Nothing, Role::Walls) => Some(Cost::BLOCKED),
            (Self::Either, Role::Walls) | (Self::Nothing, Role::Mixed) => None,
            _ => Some(Cost::OPEN),
        }
    }
}

/// Whether `name` is the one that the user has typed.
pub(super) fn is_same(name: &str, typed: &str) -> bool {
    name.trim().to_lowercase() == typed.trim().to_lowercase()
}
