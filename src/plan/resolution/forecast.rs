//! Refuses a run that cannot fit before its bodies are meshed, which takes long for large ones.

use super::demand::Demand;
use crate::error::{Error, Result};
use crate::grid::LEAST_BYTES_PER_CELL;
use crate::plan::advice::for_fewer_unknowns;
use crate::plan::brief::Brief;
use crate::plan::grids::splitting::least_cells;
use crate::plan::memory::in_words;
use crate::problem::SummationName;
use crate::summation::{LEAST_BYTES_PER_NODE, LIST_BYTES};

/// Fewer unknowns are meshed at once, and then the estimate is a close one.
const QUICK: f64 = 1e5;

/// `unknowns` are about those of this body and of the ones before it.
pub fn check_least_memory(brief: &Brief, demand: &Demand, unknowns: f64) -> Result<()> {
    if unknowns < QUICK {
        return Ok(());
    }
    let problem = demand.problem;
    let (sides, of_lists) = (least_cells(problem), LIST_BYTES * unknowns * unknowns);
    let of_grid = LEAST_BYTES_PER_CELL * sides.iter().product::<f64>();
    let is_split = match brief.summation {
        SummationName::Auto => demand.equation.basis.is_smooth() && of_grid < of_lists,
        name => name == SummationName::Split,
    };
    let least = LEAST_BYTES_PER_NODE * unknowns + if is_split { of_grid } else { of_lists };
    if least <= brief.allowance.total() as f64 {
        return Ok(());
    }
    let sides = sides.iter().map(|side| format!("{side:.0}")).collect::<Vec<_>>().join(" x ");
    Err(Error::input(format!(
        "the run needs more than {} of memory, and the limit is {}. It has about {unknowns:.0} unknowns{}. {}. If the \
         machine has more, raise --memory",
        in_words(least),
        in_words(brief.allowance.total() as f64),
        if is_split { format!(", and the grid of the split more than {sides} cells") } else { String::new() },
        for_fewer_unknowns(problem, demand.obstacle, unknowns)
    )))
}
