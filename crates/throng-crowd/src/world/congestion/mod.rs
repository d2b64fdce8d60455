//! What agents teach the fields: where there are queues, and where bodies do not give way.

pub(crate) mod jams;
pub(crate) mod obstructions;
pub(crate) mod queues;

use throng_nav::Navigator;

use self::jams::Jams;
use self::obstructions::Obstructions;
use self::queues::Queues;
use crate::base::digest::Digest;

#[derive(Clone, Debug, Default)]
pub(crate) struct Congestion {
    pub(crate) jams: Jams,
    pub(crate) obstructions: Obstructions,
    /// A hash of the queues whose costs the navigator has.
    pub(crate) published: u64,
}

impl Congestion {
    /// Ends a second in which each agent had `turns` turns to report, and gives the navigator the new costs.
    pub(crate) fn publish(&mut self, nav: &mut Navigator, turns: f32, strength: f32, queues: &mut Queues) {
        self.jams.end_second(turns);
        let found = queues.find(&self.jams, nav.terrain(), strength);
        if std::mem::take(&mut self.obstructions.have_changed)
            | (std::mem::replace(&mut self.published, found) != found)
        {
            let mut costs = queues.cell_costs(nav.terrain());
            costs.extend(self.obstructions.cell_costs());
            nav.set_congestion(&costs).expect("costs are finite and positive");
        }
    }

    pub(crate) fn digest(&self, digest: &mut Digest) {
        self.jams.digest(digest.add(self.published));
        self.obstructions.digest(digest);
    }
}
