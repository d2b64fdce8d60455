//! The numbers that set how agents walk, each with its unit and its reason.
//!
//! None is in metres, so bodies of any size and speed behave alike. A *diameter* is the body's own, or of two the smaller's,
//! and a *contact* is two radii summed. Before you add a number, see whether one of these already means the same.

// Time, in regular thoughts.

/// Stalled for this long, a walker stops hoping that things will sort themselves out. Half of it makes a queue.
pub(crate) const PATIENCE: u32 = 6;
/// The longest wait of one who cannot get to its spot: time for whoever is in the way to have run out of patience.
pub(crate) const PATIENCE_FOR_SPOT: u32 = 2 * PATIENCE;
/// The longest wait for anything, before it settles for less or gives up its right of way.
pub(crate) const MOST_PATIENCE: u32 = 5 * PATIENCE;
/// Lots for the right of way are drawn anew so often in a standstill, and the lowest so many of the eight concede.
pub(crate) const LOTS: (i32, i32) = (8, 3);
/// In a queue, a stall counts only up to this share of the time after which an agent is stuck.
pub(crate) const IN_A_QUEUE: f32 = 0.6;

// Speeds, as shares of that which an agent wants.

/// Below this it is held up. One who waits for its way keeps this much from thought to thought.
pub(crate) const HELD_UP: f32 = 0.5;
/// Below this it is in a jam, and not just in a dense stream.
pub(crate) const JAMMED: f32 = 0.3;
/// Below this it is stalled, and does not turn with every change of course.
pub(crate) const STALLED: f32 = 0.12;
/// Below this one at rest stops dead, so that it can sleep.
pub(crate) const STANDSTILL: f32 = 0.01;
/// Shoves move it at most this fast, or a crush would throw bodies out.
pub(crate) const SHOVED_SPEED: f32 = 1.2;
/// The share of its acceleration that a body counts on for braking or for turning, as it may have to do both at once.
pub(crate) const SPARE_ACCELERATION: f32 = 0.7;

// Angles, as dot products of directions.

/// Above this a body faces something: a turn is finished, and a way is head on to a wall.
pub(crate) const FACING: f32 = 0.97;
/// Below this a way has bent.
pub(crate) const BENT: f32 = 0.9;
/// Above this two walk the same way.
pub(crate) const ALIKE: f32 = 0.3;
/// The least that counts as lying ahead, or as going aside.
pub(crate) const SLIGHTLY: f32 = 0.22;

// Distances, in diameters.

/// A few steps: the last stretch to a spot or a range.
pub(crate) const AT_HAND: f32 = 3.0;
/// Room to move about in. A passage that is narrower is a door, and one who stays within it gets nowhere.
pub(crate) const WIDE: f32 = 6.0;
/// Within this a walker gets ready for what is ahead: a goal and its group, a bottleneck, or another body.
pub(crate) const NEARBY: f32 = 10.0;
/// Within this it chooses a place or a queue. Carried further off, an idle agent does not walk back.
pub(crate) const AFAR: f32 = 24.0;
/// One who has a ticket looks this far for a better link, and an area is filled at least this deep.
pub(crate) const OUTLOOK: f32 = 48.0;
/// A stream starts to widen this far before a bend, as it takes long to.
pub(crate) const BEND_RANGE: f32 = 100.0;
/// One at rest walks back when it is this far off its place, until it is this near. With one limit it would never stop.
pub(crate) const OFF_PLACE: (f32, f32) = (0.3, 0.1);

// Room, in contacts.

/// What a spot needs from every body. It is the gap that is left to one with the right of way, so a queue stays loose.
pub(crate) const SPACING: f32 = 1.06;
/// What a step needs, and so how far apart the spots lie that are tried.
pub(crate) const STEP_ROOM: f32 = 1.1;
/// How widely an agent would like to pass another.
pub(crate) const PASSING: f32 = 1.4;
/// A step heeds those on a disc of this radius, whose middle lies so far ahead. They also count as its queue or opponents.
pub(crate) const REACH: f32 = 1.9;
pub(crate) const LEAD: f32 = 0.4;
/// In radii from its centre: where an agent starts to turn along a wall.
pub(crate) const WALL_RANGE: f32 = 1.6;
/// Bodies that would cover the ground they are on this many times were put on each other. A search that finds so many
/// looks no further, as that would take the square of the pile's size.
pub(crate) const PILE: f32 = 2.25;

// Arrival areas.

/// The ground that one body at rest takes, in squared diameters: three people a square metre.
pub(crate) const FOOTPRINT: f32 = 1.33;
/// Fewer free places than this together are a pore in the group, and nowhere to go.
pub(crate) const LEAST_ROOM: usize = 6;
/// The level leaves room for this share of the walkers, and lies so many diameters higher still.
pub(crate) const LEVEL: (f32, f32) = (0.5, 0.5);
/// The metres of walking that a place one metre better is worth, below the level and above it.
pub(crate) const WORTH: (f32, f32) = (2.0, 16.0);
/// How many times as long it takes to get through bodies at rest as round them.
pub(crate) const SQUEEZING: f32 = 6.0;
/// The diameters by which a place has to be better for one at rest to move up. More would leave spurs on a group.
pub(crate) const LEAST_RISE: f32 = 0.2;

// How far a body goes, in radii, before a layer runs again.

/// Between two steps among others. More would let bodies sink into each other.
pub(crate) const LONGEST_STRIDE: f32 = 0.2;
/// Between two steps with nobody about to touch it.
pub(crate) const FREE_STRIDE: f32 = 0.55;
/// Between two plans.
pub(crate) const RADII_A_PLAN: f32 = 2.5;
/// Between two thoughts near a wall. Elsewhere it is so many cells, within which a field changes little.
pub(crate) const LEASH: f32 = 0.5;
/// Off the line that its neighbours count on, within a sub-step of several strides.
pub(crate) const SWERVE: f32 = 0.3;

// What a plan sees.

/// In seconds: how far it looks ahead, unless the body needs longer to stop.
pub(crate) const HORIZON: f32 = 3.0;
/// The radius of the ground in sight, in diameters: the least, and what even a slow body has with nobody near.
pub(crate) const SIGHT: (f32, f32) = (2.5, 6.0);
/// How far ahead its middle lies, in that radius.
pub(crate) const SIGHT_LEAD: f32 = 0.55;
/// The sight shrinks until about so many are in it. More change little, as the nearest hide the rest.
pub(crate) const IN_SIGHT: f32 = 11.0;
/// So many who walk an agent's way make a crowd.
pub(crate) const CROWD: i32 = 3;
/// The shares of the ground that walkers cover when they start to keep parallel in a bend, and when they do so fully.
pub(crate) const BEND_COVER: (f32, f32) = (0.03, 0.09);
/// The same for slowing each other, and the share of their speed that is then left. They fit measured walking speeds.
pub(crate) const COVER: (f32, f32) = (0.14, 0.46);
pub(crate) const PACKED_PACE: f32 = 0.38;

// What a plan charges a velocity, where a turn that makes no headway at all costs one.

/// For slowing to a stop. It is dear, as the step does most of the slowing.
pub(crate) const SLOWING: f32 = 1.8;
/// For a change as large as its speed, so that it does not dither.
pub(crate) const CHANGE: f32 = 0.42;
/// For going left, so that two who meet choose alike; and besides in a conflict, so that lanes form.
pub(crate) const LEFT: (f32, f32) = (0.02, 0.8);
/// For the soonest collision, if it is upon it. What that leaves of one is charged for each collision.
pub(crate) const SOONEST: f32 = 0.85;
/// The share of that for a collision that only grazes. A velocity with no worse a threat will do for one more plan.
pub(crate) const GRAZING: f32 = 0.35;
/// The share for one with a walker of lower priority, who does the avoiding.
pub(crate) const OUTRANKED: f32 = 0.05;
/// A collision with a wall counts so many times, as does any for a heavy body, which minds changes as many times less.
pub(crate) const HEAVY: f32 = 2.0;

// How a step follows the plan.

/// The share for which another's walking the same way counts, in the gap to it and in a plan. A queue then starts off as one.
pub(crate) const ANTICIPATION: f32 = 0.8;
/// How much neighbours bend its course, against the plan's one.
pub(crate) const REPULSION: f32 = 0.18;
/// How fast the gap to a neighbour grows as it lies further to the side. Less than about one lets arches form at doors.
pub(crate) const GRAZE: f32 = 1.6;
/// The share of a change that is made in one step: where it would overshoot, and otherwise. More makes a crowd shiver.
pub(crate) const EASING: (f32, f32) = (0.45, 0.85);

// Contacts. Gaps and overlaps are in diameters.

/// The right of way applies within this gap.
pub(crate) const NEAR: f32 = 0.25;
/// What it adds to the gap: for the higher rank, and for being in front.
pub(crate) const RIGHT_OF_WAY: (f32, f32) = (0.2, 0.35);
/// Within this gap another is in the way, and an agent starts to give way.
pub(crate) const MARGIN: f32 = 0.13;
/// The share of its speed at which it does when touched, and the share of that for one behind. More would send waves back
/// through a queue.
pub(crate) const GIVING_WAY: (f32, f32) = (0.6, 0.3);
/// How many times a gap that it has to keep counts, and the other's walking away.
pub(crate) const STIFFNESS: (f32, f32) = (4.5, 1.8);
/// The overlap that does not matter. One with the right of way ignores it, so the others give way however many they are.
pub(crate) const SLACK: f32 = 0.04;
/// Nobody advances on one whom it overlaps by this, and what is beyond counts twice. Walking causes less than twice as much.
pub(crate) const DEEP: f32 = 0.075;
/// The share of an overlap that each of two equals undoes in a step.
pub(crate) const CORRECTION: f32 = 0.35;
/// The shove, in radii, that one at rest ignores, also along a wall, so that a group comes to an exact stop.
pub(crate) const FRICTION: f32 = 0.005;
