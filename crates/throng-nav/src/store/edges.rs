//! The edges of one version of the terrain, kept by what they belong to, so that an edit costs by its own edges.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use crate::ground::edges::Edges;
use crate::link::{Edge, EdgeKind};
use crate::{DirectedAreaId, LinkId};

/// Edges are listed in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    Link(LinkId),
    /// The seams. In an earlier version that was restored, which is never edited, it has all edges.
    Map,
    Area(DirectedAreaId),
}

#[derive(Clone, Default)]
pub(crate) struct EdgeList {
    /// None is empty.
    by_owner: Arc<BTreeMap<Owner, Arc<[Edge]>>>,
    quick: Arc<OnceLock<Edges>>,
}

impl EdgeList {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &Edge> {
        self.by_owner.values().flat_map(|edges| edges.iter())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_owner.is_empty()
    }

    /// Those that cost less than the straight line between their ends.
    pub(crate) fn quick(&self) -> &Edges {
        let is_quick = |edge: &&Edge| edge.kind != EdgeKind::Seam && edge.cells() < edge.entry.straight(edge.exit);
        self.quick.get_or_init(|| Edges::new(self.iter().filter(is_quick).copied().collect()))
    }

    /// Returns those that it had.
    pub(super) fn replace(&mut self, owner: Owner, edges: Arc<[Edge]>) -> Arc<[Edge]> {
        let all = Arc::make_mut(&mut self.by_owner);
        self.quick = Arc::default();
        if edges.is_empty() { all.remove(&owner) } else { all.insert(owner, edges) }.unwrap_or_default()
    }
}
