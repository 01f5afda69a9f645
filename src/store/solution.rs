//! `solution.bin`: the surfaces and the density history. While a run is under way it is the checkpoint.
//!
//! The file is `MAGIC`, the format version as a u32, the header's length as a u64, the header as JSON, the f32 values,
//! and the CRC-32 of all that. Numbers are little-endian. The values are the provisional entry, then each layer's
//! history, entry after entry. The header holds the elements themselves, so the file does not depend on how a later
//! release would mesh the same scenario.

use super::origin::first_difference;
use crate::error::{Error, Result};
use crate::geometry::{Body, Chart, Element, Mat3, Order, Surface, Sweep, Vec3};
use crate::input::text::read_bytes;
use crate::march::Solution;
use crate::output::Folder;
use crate::problem::{
    Clock, Discretisation, Equation, Extrapolation, MAX_STEPS, Obstacle, Problem, Splitting, Strengths,
};
use crate::scenario::Study;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::Write;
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
    peak_data: f64,
    /// In each layer's history.
    entries: usize,
    /// For each layer and body, the factors of DL[μ], S[μ̇]/c and S[μ].
    strengths: Vec<Vec<[f64; 3]>>,
    bodies: Vec<StoredBody>,
}

#[derive(Serialize, Deserialize)]
struct StoredBody {
    quadratic: bool,
    vertices: usize,
    stretch: [[f64; 3]; 3],
    nodes: Vec<[f64; 3]>,
    normals: Vec<[f64; 3]>,
    elements: Vec<([u32; 6], StoredChart)>,
}

/// As `Chart`, less what the scenario's shape gives.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredChart {
    Flat([[f64; 3]; 3]),
    Quadratic([[f64; 3]; 6]),
    Ellipsoid([[f64; 3]; 3]),
    Segment([[f64; 3]; 2]),
    Arc([f64; 2]),
}

impl StoredBody {
    fn of(body: &Body) -> Self {
        let element = |element: &Element| {
            let chart = match &element.chart {
                Chart::Flat(points) => StoredChart::Flat(points.map(Into::into)),
                Chart::Quadratic(points) => StoredChart::Quadratic(points.map(Into::into)),
                Chart::Ellipsoid { unit, .. } => StoredChart::Ellipsoid(unit.map(Into::into)),
                Chart::Segment(points) => StoredChart::Segment(points.map(Into::into)),
                Chart::Arc { angles, .. } => StoredChart::Arc(*angles),
            };
            (element.nodes, chart)
        };
        let (surface, plain) = (&body.surface, |points: &[Vec3]| points.iter().map(|&point| point.into()).collect());
        Self {
            quadratic: surface.order == Order::Quadratic,
            vertices: surface.vertex_count,
            stretch: body.stretch.into(),
            nodes: plain(&surface.nodes),
            normals: plain(&surface.normals),
            elements: surface.elements.iter().map(element).collect(),
        }
    }

    /// None if it does not belong to the obstacle.
    fn restore(self, obstacle: &Obstacle, first_node: usize) -> Option<Body> {
        let (solid, outline) = (&obstacle.solid, obstacle.solid.shape.outline());
        let element = |(nodes, chart): ([u32; 6], StoredChart)| {
            let chart = match chart {
                StoredChart::Flat(points) => Chart::Flat(points.map(Into::into)),
                StoredChart::Quadratic(points) => Chart::Quadratic(points.map(Into::into)),
                StoredChart::Ellipsoid(unit) => {
                    Chart::Ellipsoid { unit: unit.map(Into::into), radii: solid.shape.radii()?, center: solid.center }
                }
                StoredChart::Segment(points) => Chart::Segment(points.map(Into::into)),
                StoredChart::Arc(angles) => Chart::Arc { outline: outline.clone()?, angles, center: solid.center },
            };
            nodes
                .iter()
                .all(|&node| (node as usize) < self.nodes.len().min(self.normals.len()))
                .then_some(Element { nodes, chart })
        };
        let surface = Surface {
            dimension: solid.motion.dimension,
            order: if self.quadratic { Order::Quadratic } else { Order::Linear },
            elements: self.elements.into_iter().map(element).collect::<Option<_>>()?,
            nodes: self.nodes.into_iter().map(Into::into).collect(),
            normals: self.normals.into_iter().map(Into::into).collect(),
            vertex_count: self.vertices,
        };
        let sweep = Sweep { samples: Vec::new(), ..obstacle.sweep.clone() };
        Some(Body { surface, motion: solid.motion.clone(), sweep, first_node, stretch: Mat3::from(self.stretch) })
    }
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
        peak_data: solution.peak_data,
        entries: histories[0].len(),
        strengths: grid
            .equation
            .layers
            .iter()
            .map(|layer| layer.iter().map(|s| [s.double, s.rate, s.value]).collect())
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
        let entries = histories
            .iter()
            .flat_map(|history| (0..header.entries).map(|index| history.entry(index as isize).collect()));
        for entry in [solution.provisional.clone()].into_iter().chain(entries) {
            put(entry.iter().map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened())?;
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
    let bytes = read_bytes(&path, u64::MAX >> 21)?;
    let (version, rest) = bytes.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk).ok_or_else(damaged)?;
    let (body, checksum) = rest.split_last_chunk().ok_or_else(damaged)?;
    if crc32fast::hash(&bytes[..bytes.len() - 4]) != u32::from_le_bytes(*checksum) {
        return Err(damaged());
    }
    let version = u32::from_le_bytes(*version);
    if version > FORMAT_VERSION {
        return Err(Error::input(format!(
            "{} has format {version}, and this release reads up to {FORMAT_VERSION}. Update echofront",
            path.display()
        )));
    }
    let (text, values) = body
        .split_first_chunk()
        .and_then(|(length, rest)| rest.split_at_checked(u64::from_le_bytes(*length) as usize))
        .ok_or_else(damaged)?;
    let header: Header = serde_json::from_slice(text).map_err(|_| damaged())?;
    if let Some(key) = first_difference(&header.scenario, identity) {
        let remedy = "Use the scenario that made it, or solve this one afresh";
        return Err(Error::input(format!(
            "{} is from another scenario, which differs at `{key}`. {remedy}",
            path.display()
        )));
    }
    restore(header, values, &study.problem, &study.boundary_plan()?.grid.equation).ok_or_else(damaged)
}

/// The stored choices overrule those of the `planned` equation, which a later release may choose otherwise.
fn restore(header: Header, values: &[u8], problem: &Arc<Problem>, planned: &Equation) -> Option<Solution> {
    let mut bodies: Vec<Arc<Body>> = Vec::new();
    for (body, obstacle) in header.bodies.into_iter().zip(&problem.obstacles) {
        bodies.push(Arc::new(body.restore(obstacle, bodies.last().map_or(0, |body| body.nodes().end))?));
    }
    let clock = Clock { start: header.start, step: header.step, steps: header.steps };
    let strengths =
        |layer: &Vec<[f64; 3]>| layer.iter().map(|&[double, rate, value]| Strengths { double, rate, value }).collect();
    let equation = Equation {
        layers: header.strengths.iter().map(strengths).collect(),
        extrapolation: header.extrapolation,
        ..*planned
    };
    let grid = Discretisation { bodies, clock, equation, bandwidth: header.bandwidth, splitting: header.splitting };
    let (unknowns, layers) = (grid.unknowns(), header.strengths.len());
    let is_whole = header.steps <= MAX_STEPS && header.entries <= header.steps + 2 && unknowns > 0;
    if !is_whole
        || values.len() != 4 * unknowns * (1 + layers * header.entries)
        || grid.bodies.len() != problem.obstacles.len()
        || !(1..=2).contains(&layers)
        || header.splitting.is_some_and(|splitting| !splitting.is_sound())
        || header.strengths.iter().any(|layer| layer.len() != grid.bodies.len())
    {
        return None;
    }
    let mut entries =
        values.chunks(4 * unknowns).map(|entry| entry.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)));
    let mut solution = Solution::silent(problem.clone(), grid);
    (solution.provisional, solution.peak_data) = (entries.next()?.collect(), header.peak_data);
    for history in &mut solution.histories {
        for entry in entries.by_ref().take(header.entries) {
            history.push(entry);
        }
    }
    Some(solution)
}
