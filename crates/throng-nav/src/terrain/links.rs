//! A terrain's links, and the edges that they give each movement.

use std::num::NonZeroU32;
use std::sync::Arc;

use super::Terrain;
use crate::hash::StableHash;
use crate::link::Edge;
use crate::store::{Costs, Owner};
use crate::{CellRect, Link, LinkId, MovementId, NavError};

#[derive(Clone, Default)]
pub(crate) struct Links {
    /// Sorted by handle.
    all: Vec<(LinkId, Arc<Link>)>,
    /// How many there have ever been.
    pub issued: u32,
}

impl Terrain {
    /// Those of links, then those of seams, and then those of directed areas.
    pub(super) fn edges_for(&self, movement: MovementId) -> Vec<(Owner, Arc<[Edge]>)> {
        let serving = self.links().filter(|(_, link)| link.serves(movement));
        let of_links = serving.map(|(id, link)| (Owner::Link(id), self.edges_of(id, link).into()));
        let walks = !self.for_movement(movement).is_ok_and(|view| view.flies);
        let seams = self.baked().filter(|_| walks).map(|sheets| (Owner::Map, sheets.edges[..].into()));
        let of_areas =
            self.directed_areas().map(|(id, _)| (Owner::Area(id), self.directed.edges(id, movement, self.several())));
        of_links.chain(seams).chain(of_areas).collect()
    }

    /// Nobody stands on a copy, so an end that lies on one moves to its home.
    fn edges_of(&self, id: LinkId, link: &Link) -> Vec<Edge> {
        let mut edges = link.edges(id, &self.layout);
        for Edge { entry, exit, crossing, .. } in &mut edges {
            (crossing.entry, crossing.exit) = (self.home(crossing.entry), self.home(crossing.exit));
            (*entry, *exit) = (self.cell_at(crossing.entry), self.cell_at(crossing.exit));
        }
        edges
    }

    /// Changes the edges of every movement.
    pub(super) fn renew_edges(&mut self, renew: impl Fn(&mut Costs, MovementId)) {
        renew(&mut self.costs, MovementId::default());
        (1..=u8::MAX)
            .zip(self.views_mut())
            .for_each(|(number, view)| renew(&mut view.terrain.costs, MovementId(number)));
    }
}

impl Links {
    #[inline]
    fn find(&self, id: LinkId) -> Result<usize, usize> {
        // Until one is removed, each is at its own index.
        match self.all.get(id.index()) {
            Some(&(found, _)) if found == id => Ok(id.index()),
            _ => self.all.binary_search_by_key(&id, |entry| entry.0),
        }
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
        let id = NonZeroU32::MIN.checked_add(self.links.issued).filter(|&id| id < NonZeroU32::MAX);
        let id = id.ok_or(NavError::TooMany { what: "links" })?;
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
    #[inline]
    pub fn link(&self, id: LinkId) -> Result<&Link, NavError> {
        self.links.find(id).map(|place| &*self.links.all[place].1).map_err(|_| NavError::NoSuchLink)
    }

    /// All links, oldest first.
    pub fn links(&self) -> impl ExactSizeIterator<Item = (LinkId, &Link)> {
        self.links.all.iter().map(|(id, link)| (*id, &**link))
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
        let corners = link.queue.iter().chain(&link.queue_back).map(|&corner| [corner; 2]);
        let off_map = [link.from, link.to].into_iter().chain(corners).find(|line| !is_on_map(line));
        off_map.map_or(Ok(()), |[a, b]| Err(NavError::LinkOffMap { position: a.midpoint(b) }))
    }

    pub(crate) fn place_link(&mut self, id: LinkId, link: Option<Link>) -> Result<(), NavError> {
        link.iter().try_for_each(|link| self.check_link(link))?;
        let (layout, place, link) = (self.layout, self.links.find(id), link.map(Arc::new));
        let replaced = place.map_or_else(|place| place..place, |place| place..place + 1);
        let all = &mut Arc::make_mut(&mut self.links).all;
        let old = all.splice(replaced, link.clone().map(|link| (id, link))).next().map(|(_, old)| old);
        let edges: Arc<[Edge]> = link.as_ref().map_or_else(Vec::new, |link| self.edges_of(id, link)).into();
        self.renew_edges(|costs, movement| {
            let serves = link.as_ref().is_some_and(|link| link.serves(movement));
            costs.set_edges(Owner::Link(id), if serves { edges.clone() } else { Arc::default() });
        });
        let ends = old.iter().chain(&link).flat_map(|link| link.from.into_iter().chain(link.to));
        let changed = ends.fold(CellRect::default(), |all, end| all.union(CellRect::of(layout.cell_at(end))));
        self.revise(changed.intersection(self.costs.bounds()));
        Ok(())
    }
}
