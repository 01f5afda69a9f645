//! `solution.bin`: the surfaces and the density history. While a run is under way it is the checkpoint.
//!
//! The file is `MAGIC`, the format version as a u32, the header's length as a u64, the header as JSON, the f32 values,
//! and the CRC-32 of all that. Numbers are little-endian. The values are the provisional entry, then each layer's
//! history, entry after entry. The header holds the elements themselves, so the file does not depend on how a later
//! release would mesh the same scenario.

use super::body::StoredBody;
use super::origin::first_difference;
use crate::error::{Error, Result};
use crate::geometry::Body;
use crate::kernels::{History, Shelf};
use crate::march::Solution;
use crate::output::Folder;
use crate::problem::{
    Clock, Condition, Density, Discretisation, Equation, Extrapolation, MAX_STEPS, Operator, Problem, Splitting, Term,
};
use crate::scenario::Study;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub const SOLUTION_FILE: &str = "solution.bin";
const MAGIC: &[u8; 12] = b"echofront\r\n\0";
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    /// See `identity`.
    scenario: Value,
    start: f64,
    step: f64,
    steps: usize,
    bandwidth: f64,
    #[serde(default)]
    extrapolation: Extrapolation,
    #[serde(default)]
    splitting: Option<Splitting>,
    #[serde(default)]
    refinement: Option<f64>,
    #[serde(default)]
    is_narrow: bool,
    #[serde(default)]
    failures: usize,
    peak_data: f64,
    /// In each layer's history.
    entries: usize,
    /// For each layer and body, the factors of DL[μ], S[μ̇]/c and S[μ].
    strengths: Vec<Vec<[f64; 3]>>,
    bodies: Vec<StoredBody>,
}

pub fn save_solution(solution: &Solution, identity: &Value, folder: &mut Folder) -> Result<()> {
    let Solution { grid, histories, .. } = solution;
    let header = Header {
        scenario: identity.clone(),
        start: grid.clock.start,
        step: grid.clock.step,
        steps: grid.clock.steps,
        bandwidth: grid.bandwidth,
        extrapolation: grid.equation.extrapolation,
        splitting: grid.splitting,
        refinement: Some(grid.refinement),
        is_narrow: grid.is_narrow,
        failures: solution.failures,
        peak_data: solution.peak_data,
        entries: histories[0].len(),
        strengths: grid
            .equation
            .layers
            .iter()
            .map(|layer| layer.strengths.iter().map(|s| [s.double, s.rate, s.value]).collect())
            .collect(),
        bodies: grid.bodies.iter().map(|body| StoredBody::of(body)).collect(),
    };
    folder.write(SOLUTION_FILE, |file| {
        let (text, mut checksum) = (serde_json::to_vec(&header)?, crc32fast::Hasher::new());
        let mut put = |bytes: &[u8]| {
            checksum.update(bytes);
            file.write_all(bytes)
        };
        put(&[&MAGIC[..], &FORMAT_VERSION.to_le_bytes(), &(text.len() as u64).to_le_bytes(), &text].concat())?;
        let bytes = |entry: &[f32]| entry.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>();
        put(bytes(&solution.provisional).as_flattened())?;
        for history in histories {
            for index in 0..header.entries {
                put(bytes(&history.entry(index as isize).map_err(std::io::Error::other)?).as_flattened())?;
            }
        }
        file.write_all(&checksum.finalize().to_le_bytes())
    })
}

/// The solution in `folder`, which must be one of the scenario with this `identity`.
pub fn load_solution(folder: &Path, study: &Study, identity: &Value) -> Result<Solution> {
    let path = folder.join(SOLUTION_FILE);
    let damaged = || {
        Error::input(format!(
            "{} is damaged. Restore it from a copy, or run the scenario again with --force",
            path.display()
        ))
    };
    let unreadable = |cause| Error::input(format!("cannot read {}: {cause}. Check the path", path.display()));
    let mut file = File::open(&path).map_err(unreadable)?;
    let Parts { version, text, values } = parts_of(&mut file).map_err(unreadable)?.ok_or_else(damaged)?;
    if version > FORMAT_VERSION {
        return Err(Error::input(format!(
            "{} has format {version}, and this release reads up to {FORMAT_VERSION}. Update echofront",
            path.display()
        )));
    }
    let header: Header = serde_json::from_slice(&text).map_err(|_| damaged())?;
    if let Some(key) = first_difference(&header.scenario, identity) {
        let remedy = "Use the scenario that made it, or solve this one afresh";
        return Err(Error::input(format!(
            "{} is from another scenario, which differs at `{key}`. {remedy}",
            path.display()
        )));
    }
    let (entries, file) = (header.entries, Arc::new(file.into()));
    let mut solution =
        restore(header, values.end - values.start, &study.problem, &study.boundary_plan()?.grid.equation)
            .ok_or_else(damaged)?;
    let nodes = solution.grid.node_count();
    let shelf = |skipped: usize, count: usize| Shelf {
        file: Arc::clone(&file),
        place: path.clone(),
        offset: values.start + 4 * nodes as u64 * skipped as u64,
        entries: 0..count,
    };
    shelf(0, 1).read(0, &mut solution.provisional)?;
    for (layer, history) in solution.histories.iter_mut().enumerate() {
        *history = History::continuing(shelf(1 + layer * entries, entries), nodes);
    }
    Ok(solution)
}

struct Parts {
    version: u32,
    /// The header's.
    text: Vec<u8>,
    /// Where they lie in the file, in bytes. They are read when they are needed.
    values: Range<u64>,
}

/// None if the file is not whole.
fn parts_of(file: &mut File) -> std::io::Result<Option<Parts>> {
    const LEAD: u64 = MAGIC.len() as u64 + 12;
    let Some(end) = file.metadata()?.len().checked_sub(4).filter(|&end| end >= LEAD) else { return Ok(None) };
    let (mut checksum, mut block, mut stored) = (crc32fast::Hasher::new(), vec![0; 1 << 16], [0; 4]);
    for start in (0..end).step_by(block.len()) {
        let block = &mut block[..(end - start).min(1 << 16) as usize];
        file.read_exact(block)?;
        checksum.update(block);
    }
    file.read_exact(&mut stored)?;
    file.rewind()?;
    let (mut magic, mut version, mut length) = ([0; MAGIC.len()], [0; 4], [0; 8]);
    [&mut magic[..], &mut version, &mut length].into_iter().try_for_each(|part| file.read_exact(part))?;
    if magic != *MAGIC || checksum.finalize() != u32::from_le_bytes(stored) {
        return Ok(None);
    }
    let mut text = vec![0; u64::from_le_bytes(length).min(end - LEAD) as usize];
    file.read_exact(&mut text)?;
    Ok(Some(Parts { version: u32::from_le_bytes(version), values: LEAD + text.len() as u64..end, text }))
}

/// The solution without its values. The stored choices overrule those of the `planned` equation, which a later release may choose otherwise.
fn restore(header: Header, value_bytes: u64, problem: &Arc<Problem>, planned: &Equation) -> Option<Solution> {
    let mut bodies: Vec<Arc<Body>> = Vec::new();
    for (body, obstacle) in header.bodies.into_iter().zip(&problem.obstacles) {
        bodies.push(Arc::new(body.restore(obstacle, bodies.last().map_or(0, |body| body.nodes().end))?));
    }
    let clock = Clock { start: header.start, step: header.step, steps: header.steps };
    let mut conditions: Vec<Condition> =
        planned.conditions.iter().map(|condition| Condition { terms: Vec::new(), ..condition.clone() }).collect();
    for (layer, bodies) in header.strengths.iter().enumerate() {
        let density = match layer {
            0 => Density::Unknown(0),
            _ if bodies.iter().any(|[_, rate, _]| *rate != 0.0) => Density::WallVelocity,
            _ if planned.basis.is_smooth() => Density::NormalDerivative,
            _ => Density::BoundaryData,
        };
        for (condition, factors) in conditions.iter_mut().zip(bodies) {
            let operators = [Operator::Double, Operator::SingleOfRate, Operator::Single].into_iter().zip(factors);
            condition.terms.extend(operators.map(|(operator, &factor)| Term::outside(operator, factor, density)));
        }
    }
    let equation = Equation::new(planned.basis, planned.formulation, header.extrapolation, conditions, &problem.medium);
    let grid = Discretisation {
        bodies,
        clock,
        equation,
        bandwidth: header.bandwidth,
        splitting: header.splitting,
        refinement: header.refinement.unwrap_or(1.0),
        is_narrow: header.is_narrow,
    };
    let (unknowns, layers) = (grid.node_count(), header.strengths.len());
    let is_whole = header.steps <= MAX_STEPS
        && header.entries <= header.steps + 2
        && (unknowns > 0 || problem.obstacles.is_empty());
    if !is_whole
        || value_bytes != (4 * unknowns * (1 + layers * header.entries)) as u64
        || header.failures > MAX_STEPS
        || grid.bodies.len() != problem.obstacles.len()
        || !(1..=3).contains(&layers)
        || header.splitting.is_some_and(|splitting| !splitting.is_sound())
        || header.strengths.iter().any(|layer| layer.len() != grid.bodies.len())
    {
        return None;
    }
    Some(Solution { peak_data: header.peak_data, failures: header.failures, ..Solution::silent(problem.clone(), grid) })
}
