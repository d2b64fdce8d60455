//! The tool in hand, and what the mouse or the fingers are in the middle of.

use egui_macroquad::egui::{Key, PointerButton};
use glam::Vec2;
use throng_nav::Cost;

const MUD: Option<Cost> = Cost::new(8);

/// What the left button does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tool {
    Target,
    Select,
    Wall,
    Mud,
    Erase,
}

impl Tool {
    /// Each with its key and its name.
    pub(super) const ALL: [(Self, Key, &str); 5] = [
        (Self::Target, Key::Num1, "Target"),
        (Self::Select, Key::Num2, "Select"),
        (Self::Wall, Key::Num3, "Wall"),
        (Self::Mud, Key::Num4, "Mud"),
        (Self::Erase, Key::Num5, "Erase"),
    ];

    /// What it paints, if it is a brush.
    pub(super) fn cost(self) -> Option<Cost> {
        match self {
            Self::Target | Self::Select => None,
            Self::Wall => Some(Cost::BLOCKED),
            Self::Mud => MUD,
            Self::Erase => Some(Cost::OPEN),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pointer {
    pub(super) at: Vec2,
    pub(super) is_over_world: bool,
    /// The button that went down over the world, and where.
    pub(super) held: Option<(PointerButton, Vec2)>,
    pub(super) is_selecting: bool,
    /// A finger has come down, and a second may follow it, so the tool is not used yet.
    pub(super) is_undecided: bool,
}

impl Pointer {
    pub(super) fn over_world(&self) -> Option<Vec2> {
        self.is_over_world.then_some(self.at)
    }

    /// The corners of the rectangle that is being dragged out.
    pub(super) fn selecting(&self) -> Option<(Vec2, Vec2)> {
        self.held.filter(|_| self.is_selecting).map(|(_, from)| (from, self.at))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fingers {
    /// Their middle and their distance in the last frame, in points.
    pub(super) pinch: Option<(Vec2, f32)>,
    /// A finger was on the screen in this frame.
    pub(super) are_down: bool,
    /// The last press was a finger's.
    pub(super) are_in_use: bool,
    /// Since there were none, there have been two, or the system has taken one over.
    pub(super) use_no_tool: bool,
}
