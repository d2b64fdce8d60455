//! Every colour of the window. The ground is dark and dull, so that the agents are the brightest thing in it.

use std::collections::BTreeSet;

use throng_crowd::AgentState;
use throng_nav::{Cost, MovementId, Terrain};

/// Red, green, blue and opacity.
pub(super) type Color = [u8; 4];

const fn rgb(hex: u32) -> Color {
    [(hex >> 16) as u8, (hex >> 8) as u8, hex as u8, 255]
}

pub(super) const CLEAR: Color = [0; 4];
pub(super) const WHITE: Color = rgb(0xffffff);
pub(super) const BACKDROP: Color = rgb(0x10141b);
pub(super) const GROUND: Color = rgb(0x1e2631);
pub(super) const WALL: Color = rgb(0x4d5b70);
const WATER: Color = rgb(0x1f4468);
/// Grass for costs of 2 and 3, and ever redder mud beyond.
const ROUGH: &[Color] =
    &[rgb(0x22332e), rgb(0x254034), rgb(0x54432f), rgb(0x634930), rgb(0x725033), rgb(0x825735), rgb(0x915e37)];

pub(super) const PANEL: Color = rgb(0x171c25);
pub(super) const CONTROL: Color = rgb(0x262e3b);
pub(super) const CONTROL_LIT: Color = rgb(0x354052);
pub(super) const CHOSEN: Color = rgb(0x24626a);
pub(super) const TEXT: Color = rgb(0xdde3ec);
pub(super) const FAINT_TEXT: Color = rgb(0x93a0b3);

pub(super) const TEAL: Color = rgb(0x5fd0c5);
pub(super) const CORAL: Color = rgb(0xf58a6e);
pub(super) const GOLD: Color = rgb(0xf0c866);
pub(super) const VIOLET: Color = rgb(0xb19cf5);
pub(super) const BLUE: Color = rgb(0x6aaef7);
pub(super) const GREEN: Color = rgb(0x9bd67d);
pub(super) const PINK: Color = rgb(0xee8fc4);
pub(super) const RED: Color = rgb(0xf0686a);

/// From standing to free speed.
pub(super) const SPEED: &[Color] = &[RED, CORAL, GOLD, GREEN, TEAL];
/// From nobody to a crush.
pub(super) const DENSITY: &[Color] = &[rgb(0x4f7fd0), TEAL, GOLD, CORAL, rgb(0xf0486e)];
/// Once round the compass.
pub(super) const HEADING: &[Color] = &[TEAL, BLUE, VIOLET, PINK, CORAL, GOLD, GREEN, TEAL];
/// From the goal outward.
pub(super) const DISTANCE: &[Color] = &[rgb(0xc9b458), rgb(0x3f9a7c), rgb(0x2f6690), rgb(0x44347a)];
/// From the cheapest ground to the dearest.
pub(super) const COST: &[Color] = &[rgb(0x1f4a4c), rgb(0x8f9440), rgb(0xd98a3d), rgb(0xd9534f)];

/// A squad called "red 2" should look it. The others take turns.
pub(super) fn of_squad(index: usize, name: &str) -> Color {
    const IN_TURN: [Color; 7] = [TEAL, CORAL, GOLD, VIOLET, BLUE, GREEN, PINK];
    const NAMED: [(&str, Color); 7] = [
        ("red", RED),
        ("blue", BLUE),
        ("green", GREEN),
        ("yellow", GOLD),
        ("orange", CORAL),
        ("purple", VIOLET),
        ("pink", PINK),
    ];
    let is_called = |color: &str| name.split(|c: char| !c.is_alphabetic()).any(|word| word.eq_ignore_ascii_case(color));
    match NAMED.into_iter().find(|(word, _)| is_called(word)) {
        Some((_, color)) => blend(color, WHITE, (index % 3) as f32 * 0.12),
        None => IN_TURN[index % IN_TURN.len()],
    }
}

pub(super) fn of_job(index: usize) -> Color {
    const IN_TURN: [Color; 10] = [VIOLET, PINK, GOLD, GREEN, CORAL, TEAL, BLUE, RED, TEXT, rgb(0xb08968)];
    IN_TURN[index % IN_TURN.len()]
}

pub(super) fn of_state(state: AgentState) -> Color {
    match state {
        AgentState::Moving => TEAL,
        AgentState::Stuck => RED,
        AgentState::Unreachable => VIOLET,
        AgentState::Arrived => GOLD,
        AgentState::Linking => BLUE,
        AgentState::Queueing => PINK,
        AgentState::Using => GREEN,
        _ => FAINT_TEXT,
    }
}

pub(super) fn of_ground(cost: Cost) -> Color {
    match cost {
        Cost::OPEN => GROUND,
        Cost::BLOCKED => WALL,
        _ => ramp(ROUGH, cost_share(cost.get().into())),
    }
}

/// The colour of each painted cost, by what it means to a scene's squads.
pub(super) struct Grounds([Color; 256]);

impl Grounds {
    pub(super) fn new(terrain: &Terrain, in_use: impl Iterator<Item = MovementId>) -> Self {
        let find = |id| {
            terrain
                .movements()
                .find(|&(other, _)| other == id)
                .map(|(_, movement)| movement.clone())
                .unwrap_or_default()
        };
        let movements = Vec::from_iter(BTreeSet::from_iter(in_use).into_iter().map(find));
        Self(std::array::from_fn(|cost| {
            let cost = Cost::new(cost as u8).unwrap_or_default();
            let mut crossing = movements.iter().filter(|movement| !movement.cost(cost).is_blocked()).peekable();
            if crossing.peek().is_none() && !movements.is_empty() && !cost.is_blocked() {
                return BACKDROP;
            }
            // Those who cannot go on open ground are taken for boats.
            if crossing.any(|movement| movement.cost(Cost::OPEN).is_blocked()) { WATER } else { of_ground(cost) }
        }))
    }

    pub(super) fn color(&self, cost: Cost) -> Color {
        self.0[usize::from(cost.get())]
    }

    /// Whether it is no wall, and yet nobody can go there.
    pub(super) fn is_void(&self, cost: Cost) -> bool {
        self.color(cost) == BACKDROP
    }
}

/// Where a cost lies between the least and the greatest. Most maps use low costs, so those get most of the range.
pub(super) fn cost_share(cost: f32) -> f32 {
    cost.ln() / 254_f32.ln()
}

pub(super) fn blend(under: Color, over: Color, share: f32) -> Color {
    let share = share.clamp(0.0, 1.0);
    std::array::from_fn(|i| (f32::from(under[i]) * (1.0 - share) + f32::from(over[i]) * share + 0.5) as u8)
}

/// `color` made see-through. All colours have their opacity multiplied in, which lets textures be filtered.
pub(super) fn faded(color: Color, opacity: f32) -> Color {
    blend(CLEAR, color, opacity)
}

/// The colour at `share`, from 0 to 1, of the way along `stops`.
pub(super) fn ramp(stops: &[Color], share: f32) -> Color {
    let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f32;
    let index = (place as usize).min(stops.len() - 2);
    blend(stops[index], stops[index + 1], place - index as f32)
}

/// A ramp worked out in advance, for colouring a million agents.
pub(super) struct Shades([Color; 256]);

impl Shades {
    pub(super) fn new(stops: &[Color]) -> Self {
        Self(std::array::from_fn(|step| ramp(stops, step as f32 / 255.0)))
    }

    pub(super) fn at(&self, share: f32) -> Color {
        self.0[usize::from((share * 255.0) as u8)]
    }
}
