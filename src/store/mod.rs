//! What a run folder keeps so that the run can be resumed, rendered again and compared.

mod body;
mod checkpoint;
mod container;
mod header;
mod inputs;
mod migrate;
mod origin;
mod preview;
mod solution;
mod state;

pub use checkpoint::Checkpoint;
pub use container::FOLDER_VERSION;
pub use migrate::Caveats;
pub use origin::{
    SCENARIO_FILE, check_origin, identity, identity_of_scene, load_scenario, save_scenario, study_resuming,
};
pub use preview::Preview;
pub use solution::{REFINEMENT_FILE, SOLUTION_FILE, load_solution};
