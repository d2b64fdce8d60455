//! Patches: the connected pieces of one sector.

use crate::sector::{AREA, Flags, SIDE, runs};

/// A patch's number within its sector.
pub(crate) type Patch = u16;

pub(crate) struct Patches {
    /// Each passable cell's patch; left out when there is only one.
    labels: Option<Box<[Patch; AREA]>>,
    /// The number of cells in each patch.
    pub sizes: Vec<u16>,
}

impl Patches {
    /// Joins each run of passable cells to the runs that touch it in the row above.
    pub(super) fn new(passable: &Flags) -> Self {
        let mut all_runs: Vec<(usize, std::ops::Range<usize>)> = Vec::new();
        let mut sets = DisjointSets::default();
        let mut above = 0..0usize;
        for (y, &row) in passable.iter().enumerate() {
            let first = all_runs.len();
            for run in runs(row) {
                let set = sets.add(1);
                // Both rows' runs are in order, so those above that end before this one starts are done with.
                above.start += all_runs[above.clone()].iter().take_while(|(_, other)| other.end <= run.start).count();
                for other in above.clone().take_while(|&other| all_runs[other].1.start < run.end) {
                    sets.join(set, other as u32);
                }
                all_runs.push((y, run));
            }
            above = first..all_runs.len();
        }
        let mut sizes = Vec::new();
        for (index, (_, run)) in all_runs.iter().enumerate() {
            let patch = sets.number(index) as usize;
            sizes.resize(sizes.len().max(patch + 1), 0);
            sizes[patch] += run.len() as u16;
        }
        let labels = (sizes.len() > 1).then(|| {
            let mut labels = Box::new([0; AREA]);
            for ((y, run), patch) in all_runs.into_iter().zip(sets.into_numbers()) {
                labels[y * SIDE..][run].fill(patch as Patch);
            }
            labels
        });
        Self { labels, sizes }
    }

    /// The patch of the passable cell at `index`.
    #[inline]
    pub(crate) fn of(&self, index: usize) -> Patch {
        self.labels.as_ref().map_or(0, |labels| labels[index])
    }
}

/// Union-find in which a set's root is its lowest member, so that the sets can be numbered in one pass.
#[derive(Default)]
pub(super) struct DisjointSets {
    parents: Vec<u32>,
    numbered: u32,
}

impl DisjointSets {
    /// Adds `count` sets of one member, and returns the first.
    pub(super) fn add(&mut self, count: usize) -> u32 {
        let first = self.parents.len() as u32;
        self.parents.extend(first..first + count as u32);
        first
    }

    pub(super) fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b) as usize] = a.min(b);
    }

    fn root(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            let grandparent = self.parents[self.parents[member as usize] as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    /// The number of the set of `member`, counting from 0. Call it once for each member, in order, after the last join.
    pub(super) fn number(&mut self, member: usize) -> u32 {
        let parent = self.parents[member] as usize;
        self.parents[member] = if parent == member { self.numbered } else { self.parents[parent] };
        self.numbered += u32::from(parent == member);
        self.parents[member]
    }

    /// What [`number`](Self::number) returned for each member.
    pub(super) fn into_numbers(self) -> Vec<u32> {
        self.parents
    }
}
