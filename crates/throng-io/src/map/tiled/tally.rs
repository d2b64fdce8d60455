//! Which rules have applied to each cell, and the costs that follow.

use std::ops::Range;

use throng_nav::{Cell, CellRect, Cost, CostGrid, Layout, Shape};

use crate::error::Result;
use crate::map::{Map, MapFormat};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rule {
    /// Everything in a collision layer is a wall.
    Layer,
    /// A tile or an object with `collides = true` is a wall.
    Collides,
    /// A tile's collision shapes block each cell that they reach into.
    Shapes,
    /// The user's table makes it a wall.
    Listed,
    /// It has this cost, by the table or by a property.
    Cost(Cost),
    /// Its class or its layer is named for walls.
    Named,
    /// Its layer is named for where one can walk.
    Walkable,
}

/// The rules that make walls whatever else applies.
const SURE: u8 = Rule::Layer.bit() | Rule::Collides.bit() | Rule::Shapes.bit() | Rule::Listed.bit();
const COST: u8 = Rule::Cost(Cost::OPEN).bit();

impl Rule {
    pub(super) fn is_wall(self) -> bool {
        !matches!(self, Self::Walkable | Self::Cost(_)) || self == Self::Cost(Cost::BLOCKED)
    }

    const fn bit(self) -> u8 {
        match self {
            Self::Layer => 1,
            Self::Collides => 2,
            Self::Shapes => 4,
            Self::Listed => 8,
            Self::Cost(_) => 16,
            Self::Named => 32,
            Self::Walkable => 64,
        }
    }
}

pub(super) struct Tally {
    /// The map's tiles that the grid stands for.
    pub(super) bounds: CellRect,
    /// The topmost costs, without the walls.
    grid: CostGrid,
    /// For each cell, a bit for each rule that applied.
    applied: Vec<u8>,
}

impl Tally {
    pub(super) fn new(bounds: CellRect) -> Result<Self> {
        let grid = CostGrid::new(bounds.width(), bounds.height(), Cost::OPEN)?;
        Ok(Self { bounds, applied: vec![0; grid.costs().len()], grid })
    }

    /// `shape` is in cells.
    pub(super) fn fill(&mut self, shape: &Shape, rule: Rule) -> Result<()> {
        let (layout, bounds) = (Layout::default(), self.bounds);
        let set = |y, run: Range<i32>| run.for_each(|x| self.set(Cell::new(x, y), rule));
        Ok(if rule.is_wall() {
            shape.for_each_wall_run(&layout, bounds, set)
        } else {
            shape.for_each_run(&layout, bounds, set)
        }?)
    }

    pub(super) fn set(&mut self, cell: Cell, rule: Rule) {
        if self.bounds.contains(cell) {
            let index = (cell.y - self.bounds.min.y) as usize * self.bounds.width() as usize
                + (cell.x - self.bounds.min.x) as usize;
            self.applied[index] |= rule.bit();
            if let Rule::Cost(cost) = rule {
                self.grid.costs_mut()[index] = cost;
            }
        }
    }

    fn count(&self, rules: u8) -> usize {
        self.applied.iter().filter(|&applied| applied & rules != 0).count()
    }

    /// Whether what is named for walls blocks. If the map itself blocks most of that, it has left the rest open on purpose.
    pub(super) fn heeds_names(&self) -> bool {
        let named = self.applied.iter().filter(|&applied| applied & Rule::Named.bit() != 0);
        2 * named.filter(|&applied| applied & SURE != 0).count() <= self.count(Rule::Named.bit())
    }

    /// With a note for each rule that applied.
    pub(super) fn into_map(mut self, collision_layers: &str) -> Map {
        let walls = SURE | if self.heeds_names() { Rule::Named.bit() } else { 0 };
        let effects = [
            (Rule::Layer.bit(), &*format!("the collision layer {collision_layers} blocks")),
            (Rule::Collides.bit(), "the property `collides` blocks"),
            (Rule::Shapes.bit(), "collision shapes of tiles block"),
            (Rule::Listed.bit(), "the table of costs blocks"),
            (Rule::Named.bit() & walls, "layers and classes that are named for walls block"),
            (COST, "costs are set for"),
        ]
        .map(|(rule, effect)| {
            Some(self.count(rule)).filter(|&cells| cells > 0).map(|cells| format!("{effect} {cells} cells"))
        });
        let mut notes = Vec::from_iter(effects.into_iter().flatten());
        let is_void = self.count(walls & !Rule::Listed.bit()) == 0 && self.count(Rule::Walkable.bit()) > 0;
        notes.extend(is_void.then(|| "all that lies outside the walkable layer is a wall".into()));
        if self.bounds.min != Cell::default() {
            notes.push(format!("cell (0, 0) is the infinite map's tile {}", self.bounds.min));
        }
        for (cost, applied) in self.grid.costs_mut().iter_mut().zip(self.applied) {
            if applied & walls != 0 || is_void && applied & Rule::Walkable.bit() == 0 {
                *cost = Cost::BLOCKED;
            }
        }
        Map { notes, ..Map::new(self.grid, MapFormat::Tiled) }
    }
}
