//! What an agent keeps of its own way. One that only follows its squad's field has none, and pays nothing for it.

use throng_nav::Crossing;

use super::route::Route;
use crate::base::digest::Digest;

/// A component that the first thought to need it asks for.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Journey {
    /// The hash in the key of its destination, unless that is its squad's.
    pub(crate) shared: Option<u64>,
    /// The number of the next of its squad's waypoints.
    pub(crate) next_waypoint: u32,
    pub(crate) route: Route,
    pub(crate) ticket: Option<Ticket>,
}

/// An agent's choice of a link that has a queue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ticket {
    pub(crate) crossing: Crossing,
    /// Its guide leads another way just now, so it makes straight for the entry.
    pub(crate) is_against_guide: bool,
}

impl Journey {
    /// Has it find its way anew, as it is somewhere else or gets about in another way.
    pub(crate) fn restart(&mut self) {
        (self.route, self.ticket) = Default::default();
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.route.digest(digest.add(self.shared.unwrap_or(0)).add(self.next_waypoint));
        self.ticket.iter().for_each(|ticket| _ = digest.crossing(ticket.crossing).add(ticket.is_against_guide));
    }
}
