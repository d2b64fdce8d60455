//! What a job has declared that it reads and writes, and when two declarations conflict.

use std::any::{TypeId, type_name};
use std::fmt;

use crate::Events;
use crate::events::Channel;

/// Any type that threads can share can be a resource, and no other:
///
/// ```compile_fail,E0277
/// struct Mine(std::cell::Cell<u8>);
/// impl throng_jobs::Resource for Mine {}
/// ```
pub trait Resource: Send + Sync + 'static {}

impl<T: Send + Sync + 'static> Resource for T {}

/// A type's identity, with its name for messages. Displays without module paths.
#[derive(Debug, Clone, Copy)]
pub struct TypeKey {
    pub(crate) id: TypeId,
    name: &'static str,
}

impl TypeKey {
    /// The key of `T`.
    pub fn of<T: 'static>() -> Self {
        Self { id: TypeId::of::<T>(), name: type_name::<T>() }
    }

    /// The type's id.
    pub fn id(self) -> TypeId {
        self.id
    }
}

impl PartialEq for TypeKey {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for TypeKey {}

impl fmt::Display for TypeKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut paths = self.name.split_inclusive(|c: char| !(c.is_alphanumeric() || c == '_' || c == ':'));
        paths.try_for_each(|path| f.write_str(path.rsplit("::").next().unwrap_or(path)))
    }
}

/// How data is used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Through a shared reference.
    Read,
    /// Through a mutable reference.
    Write,
    /// Changed through atomics, or in [`Param::finish`](crate::extend::Param::finish). Other jobs are ordered as
    /// for a write, but the same job may also read it.
    Update,
}

/// A piece of a resource that can be borrowed apart from the rest, such as one component of a world.
///
/// Two claims on one piece do not meet if one is confined to records with a tag and the other to records without it.
#[derive(Debug, Clone)]
pub struct Part {
    key: TypeKey,
    with: Vec<TypeKey>,
    without: Vec<TypeKey>,
}

impl Part {
    /// The piece `key`, in the records that have every tag of `with` and none of `without`.
    pub fn new(key: TypeKey, with: &[TypeKey], without: &[TypeKey]) -> Self {
        Self { key, with: with.to_vec(), without: without.to_vec() }
    }

    fn meets(&self, other: &Self) -> bool {
        let excludes = |a: &Self, b: &Self| a.with.iter().any(|tag| b.without.contains(tag));
        self.key == other.key && !excludes(self, other) && !excludes(other, self)
    }
}

#[derive(Debug, Clone)]
struct Claim {
    resource: TypeKey,
    part: Option<Part>,
    mode: Mode,
}

impl Claim {
    fn meets(&self, other: &Self) -> bool {
        self.resource == other.resource && self.part.as_ref().zip(other.part.as_ref()).is_none_or(|(a, b)| a.meets(b))
    }

    fn key(&self) -> TypeKey {
        self.part.as_ref().map_or(self.resource, |part| part.key)
    }
}

/// Everything that one job has declared.
#[derive(Debug, Clone, Default)]
pub struct Access {
    claims: Vec<Claim>,
    required: Vec<TypeKey>,
    pub(crate) channels: Vec<Channel>,
}

impl Access {
    /// Declares a use of the whole resource `R`, which includes all its parts.
    pub fn whole<R: Resource>(&mut self, mode: Mode) {
        self.require::<R>();
        self.claims.push(Claim { resource: TypeKey::of::<R>(), part: None, mode });
    }

    /// Declares a use of one part of `R`. No job writes the whole of `R` meanwhile.
    pub fn part<R: Resource>(&mut self, part: Part, mode: Mode) {
        self.require::<R>();
        self.claims.push(Claim { resource: TypeKey::of::<R>(), part: Some(part), mode });
    }

    /// Declares that `R` must exist, without using it while the job runs.
    pub fn require<R: Resource>(&mut self) {
        self.required.push(TypeKey::of::<R>());
    }

    pub(crate) fn events<T: Resource>(&mut self, mode: Mode) {
        self.whole::<Events<T>>(mode);
        self.channels.push(Channel::of::<T>());
    }

    pub(crate) fn required(&self) -> &[TypeKey] {
        &self.required
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.claims.extend(other.claims);
        self.required.extend(other.required);
        self.channels.extend(other.channels);
    }

    pub(crate) fn conflicts_with(&self, other: &Self) -> bool {
        let conflict = |a: &Claim, b: &Claim| (a.mode != Mode::Read || b.mode != Mode::Read) && a.meets(b);
        self.claims.iter().any(|a| other.claims.iter().any(|b| conflict(a, b)))
    }

    /// Data that would be borrowed twice, at least once mutably, if all claims were held at once.
    pub(crate) fn aliased(&self) -> Option<TypeKey> {
        let alias = |a: &Claim, b: &Claim| (a.mode == Mode::Write || b.mode == Mode::Write) && a.meets(b);
        let mut claims = self.claims.iter().enumerate();
        claims.find(|&(index, a)| self.claims[..index].iter().any(|b| alias(a, b))).map(|(_, claim)| claim.key())
    }

    /// The names of what is only read, and of what is written.
    pub(crate) fn names(&self) -> (Vec<String>, Vec<String>) {
        let mut keys: Vec<TypeKey> = Vec::new();
        for key in self.claims.iter().map(Claim::key) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        let written = |key: &TypeKey| self.claims.iter().any(|claim| claim.key() == *key && claim.mode != Mode::Read);
        let names = |wanted| keys.iter().filter(|key| written(key) == wanted).map(TypeKey::to_string).collect();
        (names(false), names(true))
    }
}
