//! A scenario made from a seed: walls and doors, groups of all sorts, and sometimes links, a new wall or a new order.

use std::fmt::Write;

use fastrand::Rng;
use throng::io::{Scenario, Simulation};
use throng::jobs::Workers;
use throng::prelude::*;

/// The text of a scenario file, and what it says.
pub(crate) fn generate(seed: u64) -> (String, Scenario) {
    let mut dice = Dice { rng: Rng::with_seed(seed), size: Vec2::ZERO };
    loop {
        let text = dice.scene(seed);
        let scenario = Scenario::from_toml(&text).unwrap_or_else(|error| panic!("{error} in\n{text}"));
        // A group may not fit where it was put.
        if Simulation::with_workers(&scenario, Workers::single()).is_ok() {
            return (text, scenario);
        }
    }
}

struct Dice {
    rng: Rng,
    size: Vec2,
}

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    /// In quarters of a metre.
    fn between(&mut self, low: f32, high: f32) -> f32 {
        ((low + self.rng.f32() * (high - low)) * 4.0).round() / 4.0
    }

    fn point(&mut self) -> [f32; 2] {
        [self.between(1.0, self.size.x - 1.0), self.between(1.0, self.size.y - 1.0)]
    }

    fn rect(&mut self, least: f32, most: f32) -> [f32; 4] {
        let (width, height) = (self.between(least, most), self.between(least, most));
        let (x, y) = (self.between(0.0, self.size.x - width), self.between(0.0, self.size.y - height));
        [x, y, x + width, y + height]
    }

    fn scene(&mut self, seed: u64) -> String {
        let cell_size = self.pick(&[0.25, 0.5, 1.0, 1.0, 1.0]);
        self.size = Vec2::new(self.rng.u8(20..50).into(), self.rng.u8(16..40).into());
        let cells = (self.size / cell_size).as_uvec2();
        let mut text = format!("seed = {seed}\n[map]\nsize = {cells}\ncell_size = {cell_size}\npaint = [\n");
        if !self.one_in(3) {
            let (x, bottom) = (self.between(6.0, self.size.x - 7.0).round(), self.size.y);
            writeln!(text, "  {{ rect = [{x}, 0, {}, {bottom}], cost = 255 }},", x + 1.0).unwrap();
            for _ in 0..self.rng.u8(1..=3) {
                let (y, width) = (self.between(0.0, bottom - 4.0).round(), self.pick(&[1.0, 2.0, 2.0, 3.0, 4.0]));
                writeln!(text, "  {{ rect = [{x}, {y}, {}, {}], cost = 1 }},", x + 1.0, y + width).unwrap();
            }
        }
        for _ in 0..self.rng.u8(..7) {
            let (cost, [x, y]) = (self.pick(&[255, 255, 255, 255, 5]), self.point());
            match self.one_in(3) {
                true => writeln!(text, "  {{ circle = [{x}, {y}, {}], cost = {cost} }},", self.between(1.0, 4.0)),
                false => writeln!(text, "  {{ rect = {:?}, cost = {cost} }},", self.rect(1.0, 9.0)),
            }
            .unwrap();
        }
        text += "]\n";
        for _ in 0..if self.one_in(4) { self.rng.u8(1..=3) } else { 0 } {
            let (from, to, seconds) = (self.point(), self.point(), self.pick(&[0, 1, 3]));
            writeln!(text, "[[link]]\nfrom = {from:?}\nto = {to:?}\nseconds = {seconds}").unwrap();
            text += self.pick(&["", "", "per_second = 1\n"]);
        }
        let (groups, shared_goal) = (self.rng.u8(1..=4), self.goal());
        for group in 0..groups {
            text += &self.group(group, &shared_goal);
        }
        if self.one_in(5) {
            let (time, wall) = (self.between(2.0, 20.0), self.rect(1.0, 6.0));
            writeln!(text, "[[event]]\ntime = {time}\npaint = [{{ rect = {wall:?}, cost = 255 }}]").unwrap();
        }
        if self.one_in(4) {
            let (time, group, goal) = (self.between(5.0, 50.0), self.rng.u8(..groups), self.goal());
            writeln!(text, "[[event]]\ntime = {time}\ngroup = \"g{group}\"\ngoals = [{goal}]").unwrap();
        }
        text
    }

    fn goal(&mut self) -> String {
        if self.rng.bool() {
            format!("{{ at = {:?} }}", self.point())
        } else {
            format!("{{ rect = {:?} }}", self.rect(2.0, 10.0))
        }
    }

    fn group(&mut self, number: u8, shared_goal: &str) -> String {
        let (radius, most) =
            self.pick(&[("0.25", 90), ("0.25", 90), ("[0.2, 0.3]", 70), ("0.15", 60), ("0.4", 40), ("0.8", 6)]);
        let count = if self.one_in(5) { self.rng.u8(1..4) } else { self.rng.u8(1..=most) };
        let (speed, spawn) = (self.pick(&["1.4", "1.4", "[1.1, 1.7]", "0.8", "2.5", "4"]), self.rect(7.0, 15.0));
        let mut text = format!(
            "[[group]]\nname = \"g{number}\"\ncount = {count}\nspawn = {spawn:?}\nradius = {radius}\nspeed = {speed}\n"
        );
        for (odds, line) in [(7, "priority = 2\n"), (9, "acceleration = 2\n"), (10, "turn_rate = 120\n")] {
            text += if self.one_in(odds) { line } else { "" };
        }
        if !self.one_in(7) {
            let goal = if self.one_in(4) { shared_goal.to_owned() } else { self.goal() };
            let (field, then) =
                (self.pick(&["auto", "auto", "auto", "dense", "tiled", "lazy"]), self.pick(&["stop", "stop", "leave"]));
            writeln!(text, "goals = [{goal}]\nfield = \"{field}\"\non_arrival = \"{then}\"").unwrap();
            if self.one_in(3) {
                text += "individually = true\n";
            }
            if self.one_in(5) {
                let waypoints = Vec::from_iter((0..self.rng.u8(1..=2)).map(|_| self.point()));
                writeln!(text, "waypoints = {waypoints:?}").unwrap();
            }
            if self.one_in(7) {
                writeln!(text, "range = {}", self.pick(&[0.5, 2.0, 6.0])).unwrap();
            }
        }
        text
    }
}
