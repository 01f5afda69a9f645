//! A layer's potential at many targets: `MarchSummation` for the rows of a march, and `PointSummation` for sensors and slices.

mod blocks;
mod contract;
mod engine;
mod estimate;
mod filtered;
mod losses;
mod multipoles;
mod on_the_fly;
mod pairs;
mod pivots;
mod resident;
mod resources;
mod selected;
mod shelf;
mod skeleton;
mod sparse;
mod split;
mod stored;

pub use contract::{Footprint, MarchSummation, PointSummation, Recent, RowSums, Series, Usage, by_block};
pub use engine::Engine;
pub use estimate::cost::{
    direct_seconds, far_bytes, far_seconds, filter_seconds, free_seconds, history_bytes, incident_seconds, near_seconds,
};
pub use estimate::footprint::LEAST_BYTES_PER_NODE;
pub use estimate::reach::lag_across;
pub use filtered::Filtered;
pub use multipoles::expansion::{Expansion, Place, ball_of};
pub use multipoles::sums::Multipoles;
pub use on_the_fly::OnTheFly;
pub use pairs::{LIST_BYTES, Pairs};
pub use resident::ResidentPanel;
pub use resources::Resources;
pub use selected::Selected;
pub use shelf::{SHELF_OVER_RUN, Shelf};
pub use sparse::Sparse;
pub use split::domain::{Domain, error_floor, most_courant, stencil_for};
pub use split::far_history::{FarHistory, spline_response, splines_at};
pub use split::on_gpu::StepRows;
pub use split::refracted::Refracted;
pub use split::sum::Split;
pub use stored::chunk::GROUP;
pub use stored::tail::Tail;
