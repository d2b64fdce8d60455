//! The job that takes those who have stepped over a seam to the sheet whose ground they are on. In the world, that is no move.

use throng_ecs::Query;
use throng_jobs::Res;
use throng_nav::Terrain;

use crate::agent::components::IsAgent;
use crate::agent::walking::{Clearance, Mark};
use crate::base::vectors::CHUNKING;
use crate::{AgentKind, AgentStatus, Position};

type Terms =
    (&'static AgentStatus, &'static AgentKind, &'static mut Position, &'static mut Clearance, &'static mut Mark);

pub(super) fn run(mut agents: Query<Terms, IsAgent>, terrain: Res<Terrain>) {
    // A flyer that is put on a floor has a home too.
    if !terrain.has_sheets() && (terrain.floors().is_empty() || terrain.movements().len() == 0) {
        return;
    }
    agents.par_chunks(CHUNKING, (), |chunk, (statuses, kinds, positions, clearances, marks), ()| {
        for row in chunk.enabled_rows().filter(|&row| statuses[row].has(AgentStatus::ACTIVE)) {
            let (Position(before), ground) = (positions[row], kinds[row].ground(&terrain));
            let home = ground.home(before);
            if home != before && home.is_finite() {
                positions[row] = Position(home);
                clearances[row].anchor += home - before;
                marks[row].0 += home - before;
            }
        }
    });
}
