//! A table by sector for unbounded terrain. It only grows, so it lends its entries with no lock.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::hash::StableHash;
use crate::sector::Sector;

type Children<T> = [OnceLock<Box<Node<T>>>; 16];

struct Node<T> {
    sector: Sector,
    value: T,
    children: Children<T>,
}

/// A trie over the digits of each sector's hash.
#[derive(Default)]
pub(super) struct Sparse<T> {
    roots: Children<T>,
    len: AtomicUsize,
}

impl<T: Default> Sparse<T> {
    pub(super) fn get(&self, sector: Sector) -> &T {
        let (mut children, mut digits) = (&self.roots, StableHash::new().cell(sector.origin()).finish());
        loop {
            let node = children[digits as usize % children.len()].get_or_init(|| {
                self.len.fetch_add(1, Ordering::Relaxed);
                Box::new(Node { sector, value: T::default(), children: Children::default() })
            });
            if node.sector == sector {
                return &node.value;
            }
            (children, digits) = (&node.children, digits.rotate_right(4));
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len.load(Ordering::Relaxed)
    }
}
