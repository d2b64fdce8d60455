//! A terrain's links, and the edges that they give each movement.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::sync::Arc;

use super::Terrain;
use crate::hash::StableHash;
use crate::link::Edge;
use crate::{CellRect, Layout, Link, LinkId, MovementId, NavError};

#[derive(Clone, Default)]
pub(crate) struct Links {
    all: BTreeMap<LinkId, Link>,
    /// How many there have ever been.
    pub issued: u32,
}

impl Links {
    pub(super) fn edges(&self, movement: MovementId, layout: &Layout) -> Arc<[Edge]> {
        let admitting = self.all.iter().filter(|(_, link)| link.admits(movement));
        admitting.flat_map(|(&id, link)| link.edges(id, layout)).collect()
    }

    pub(super) fn add_to(&self, hash: StableHash) -> StableHash {
        self.all.iter().fold(hash.word(self.issued), |hash, (id, link)| link.add_to(hash.word(id.0.get())))
    }
}

impl Terrain {
    /// Adds a link. While one of its ends lies in a wall, it leads nowhere.
    ///
    /// # Errors
    /// If an end lies off the map, a number is out of range or a movement is not known.
    pub fn add_link(&mut self, link: Link) -> Result<LinkId, NavError> {
        let id = NonZeroU32::MIN.checked_add(self.links.issued).ok_or(NavError::TooMany { what: "links" })?;
        self.place_link(LinkId(id), Some(link))?;
        Arc::make_mut(&mut self.links).issued += 1;
        Ok(LinkId(id))
    }

    /// Changes a link.
    ///
    /// # Errors
    /// As [`add_link`](Self::add_link), or if it has been removed.
    pub fn set_link(&mut self, id: LinkId, link: Link) -> Result<(), NavError> {
        if *self.link(id)? == link { Ok(()) } else { self.place_link(id, Some(link)) }
    }

    /// Opens or shuts a link.
    ///
    /// # Errors
    /// If it has been removed, as for the methods below.
    pub fn set_link_open(&mut self, id: LinkId, is_open: bool) -> Result<(), NavError> {
        self.set_link(id, self.link(id)?.clone().with_open(is_open))
    }

    /// Removes a link.
    pub fn remove_link(&mut self, id: LinkId) -> Result<(), NavError> {
        self.link(id)?;
        self.place_link(id, None)
    }

    /// One link.
    pub fn link(&self, id: LinkId) -> Result<&Link, NavError> {
        self.links.all.get(&id).ok_or(NavError::NoSuchLink)
    }

    /// All links, oldest first.
    pub fn links(&self) -> impl ExactSizeIterator<Item = (LinkId, &Link)> {
        self.links.all.iter().map(|(&id, link)| (id, link))
    }

    fn check_link(&self, link: &Link) -> Result<(), NavError> {
        link.validate(&self.layout)?;
        let width = [link.from, link.to].map(|[a, b]| a.distance(b) / self.cell_size());
        NavError::check_range(
            "a link's width in cells",
            width[0].max(width[1]),
            0.0,
            2.0 * crate::CostGrid::MAX_SIDE as f32,
        )?;
        link.movements.iter().flatten().try_for_each(|&movement| self.for_movement(movement).map(drop))?;
        // A line may end on the map's very edge.
        let [first, corner] = [self.costs.bounds().min, self.costs.bounds().max].map(|cell| cell.center() - 0.5);
        let is_on_map = |line: &[glam::Vec2; 2]| {
            let is_within = |end: glam::Vec2| end == end.clamp(first, corner);
            line.iter().all(|&end| is_within(self.layout.to_grid(end)))
                && self.costs.bounds().contains(self.cell_at(line[0].midpoint(line[1])))
        };
        let off_map = [link.from, link.to].into_iter().find(|line| !is_on_map(line));
        off_map.map_or(Ok(()), |[a, b]| Err(NavError::LinkOffMap { position: a.midpoint(b) }))
    }

    pub(crate) fn place_link(&mut self, id: LinkId, link: Option<Link>) -> Result<(), NavError> {
        link.iter().try_for_each(|link| self.check_link(link))?;
        let (layout, all) = (self.layout, &mut Arc::make_mut(&mut self.links).all);
        let old = match &link {
            Some(link) => all.insert(id, link.clone()),
            None => all.remove(&id),
        };
        let edges = link.as_ref().map_or_else(Vec::new, |link| link.edges(id, &layout));
        let renew = |terrain: &mut Self, movement: MovementId| {
            // In the order of their links, as a restored terrain has them.
            let (old, admits) = (terrain.costs.edges(), link.as_ref().is_some_and(|link| link.admits(movement)));
            let before = old.iter().filter(|edge| edge.crossing.link < id);
            let after = old.iter().filter(|edge| edge.crossing.link > id);
            terrain.costs.set_edges(before.chain(edges.iter().filter(|_| admits)).chain(after).copied().collect());
        };
        renew(self, MovementId::default());
        (1..=u8::MAX).zip(self.views_mut()).for_each(|(number, view)| renew(&mut view.terrain, MovementId(number)));
        let ends = old.iter().chain(&link).flat_map(|link| link.from.into_iter().chain(link.to));
        let changed = ends.fold(CellRect::default(), |all, end| all.union(CellRect::of(layout.cell_at(end))));
        self.revise(changed.intersection(self.costs.bounds()));
        Ok(())
    }
}
