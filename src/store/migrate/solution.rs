//! A `solution.bin` of format 1. Its header had the state too, and a table of strengths in place of the bodies' conditions.
//! Its frame held all the values: what the first layer carries to the next step, and then one layer's history after another.

use super::release::is_from_first_release;
use crate::error::Result;
use crate::kernels::{History, HistoryFile, SharedFile};
use crate::march::Solution;
use crate::plan::choose_equation;
use crate::problem::{Density, Horizon, Operator, Problem, Term};
use crate::scenario::Study;
use crate::store::container::{Container, damaged};
use crate::store::header::Header;
use crate::store::origin::check_scenario;
use crate::store::state::{State, arrays_in};
use serde_json::{Value, json};
use std::io::Read;
use std::path::Path;

/// What a stored solution's release got wrong or left out.
#[derive(Default)]
pub struct Caveats {
    /// Why its traces may be far off, so that a resumed run marches again from the start.
    pub fault: Option<&'static str>,
    /// Whether it was begun with no check of its error, which could otherwise replace its mesh.
    pub is_unchecked: bool,
}

pub fn migrate_solution(frame: Container, path: &Path, study: &Study, horizon: Horizon) -> Result<(Solution, Caveats)> {
    let Container { mut file, header, values, .. } = frame;
    let found = migrate_header(&header, &study.problem, path.parent().unwrap_or(path));
    let (header, state, caveats) = found.ok_or_else(|| damaged(path))?;
    check_scenario(&header.scenario, path, study)?;
    let (mut carried, entries) = (vec![0; 4 * header.carried[0] as usize], state.entries);
    file.read_exact(&mut carried).map_err(|_| damaged(path))?;
    let state = State { carried: arrays_in(&carried, &header.carried), ..state };
    let mut solution = header.restore(state, &study.problem, horizon).ok_or_else(|| damaged(path))?;
    let (nodes, file) = (solution.mesh.node_count(), SharedFile::new(file, path.into()));
    let offset_of = |layer: usize| values.start + (carried.len() + 4 * layer * entries * nodes) as u64;
    if offset_of(solution.histories.len()) != values.end {
        return Err(damaged(path));
    }
    for (layer, history) in solution.histories.iter_mut().enumerate() {
        *history =
            History::continuing(HistoryFile::new(&file, [offset_of(layer), 4 * nodes as u64], 0..entries), nodes);
    }
    Ok((solution, caveats))
}

/// The header of a solution of `problem` in `folder`, from its JSON `text`, and its state but for the values. None if that is damaged.
fn migrate_header(text: &[u8], problem: &Problem, folder: &Path) -> Option<(Header, State, Caveats)> {
    let mut header: Value = serde_json::from_slice(text).ok()?;
    // For each layer and body, the factors of DL[μ], S[∂μ/∂t]/c and S[μ].
    let layers: Vec<Vec<[f64; 3]>> = serde_json::from_slice(header.get("strengths")?.to_string().as_bytes()).ok()?;
    let basis = problem.solver.scheme.basis()?;
    let mut conditions = choose_equation(problem, basis).conditions;
    conditions.iter_mut().for_each(|condition| condition.terms.clear());
    for (layer, bodies) in layers.iter().enumerate() {
        let density = match layer {
            0 => Density::Unknown(0),
            _ if bodies.iter().any(|[_, rate, _]| *rate != 0.0) => Density::WallVelocity,
            _ if basis.is_smooth() => Density::NormalDerivative,
            _ => Density::BoundaryData,
        };
        for (condition, factors) in conditions.iter_mut().zip(bodies) {
            let operators = [Operator::Double, Operator::SingleOfRate, Operator::Single].into_iter().zip(factors);
            condition.terms.extend(operators.map(|(operator, &factor)| Term::outside(operator, factor, density)));
        }
    }
    for condition in &mut conditions {
        // Without a known layer a body solved for the total field.
        condition.rows[0].has_data |=
            condition.terms.iter().all(|term| term.density != Density::NormalDerivative || term.factor == 0.0);
    }
    let nodes = header["bodies"].as_array()?.iter().map(|body| Some(body["nodes"].as_array()?.len()));
    let carried = [nodes.sum::<Option<usize>>()?];
    let added = json!({"refinement": 1, "is_narrow": false, "carried": carried, "conditions": conditions});
    add_missing(&mut header, added);
    for body in header["bodies"].as_array_mut()? {
        add_missing(body, json!({"is_remeshed": false, "deviation": 0}));
    }
    let (steps, entries) = (header["steps"].as_u64()? as usize, header["entries"].as_u64()? as usize);
    let state =
        State { steps, entries, peak_data: header["peak_data"].as_f64()?, checksums: Vec::new(), carried: Vec::new() };
    let header: Header = serde_json::from_slice(header.to_string().as_bytes()).ok()?;
    let fault = if !problem.obstacles.is_empty() && header.start > problem.analysis.onset + 2.0 * header.step {
        Some("began after the sound had reached a body")
    } else if basis.is_smooth() && entries < steps + 2 {
        // It holds the spline's coefficients, but not the values that today's step goes on from.
        Some("was marched with the time step of an earlier release")
    } else {
        let lacks_known_layer = problem.has_inner_targets() && !problem.is_incident_free() && layers.len() == 1;
        lacks_known_layer.then_some("took its hard bodies as in a uniform medium")
    };
    Some((header, state, Caveats { fault, is_unchecked: is_from_first_release(folder) }))
}

fn add_missing(object: &mut Value, defaults: Value) {
    let (Value::Object(object), Value::Object(defaults)) = (object, defaults) else { return };
    object.retain(|_, value| !value.is_null());
    defaults.into_iter().for_each(|(key, value)| _ = object.entry(key).or_insert(value));
}
