//! Which cells the bodies cover, and where their surfaces cross the grid lines.

use crate::error::{Error, Result};
use crate::geometry::{Pose, Vec3};
use crate::grid::Grid;
use crate::lanes::threads;
use crate::problem::{Obstacle, Problem};

/// A cell that is closer to the wall than this, along a grid line, would need a tiny time step. It is interpolated.
pub const TOO_CLOSE: f64 = 0.5;

const COVERED: u8 = 1;
/// The cell is interpolated at the next level, because it is too close to the wall or was covered a step ago.
const IDLE: u8 = 2;
/// The cell is interpolated at the present level.
const WAS_IDLE: u8 = 4;
const QUEUED: u8 = 8;

/// Where the wall cuts the grid line from an open cell to a covered neighbour.
#[derive(Clone, Copy)]
pub struct Crossing {
    pub cell: usize,
    pub axis: usize,
    /// +1 or −1: the way to the wall.
    pub side: isize,
    /// The distance to the wall, in cells.
    pub gap: f64,
    pub position: Vec3,
    pub obstacle: usize,
}

pub struct Wall {
    marks: Vec<u8>,
    /// For each cell, one more than the index of its first crossing, or 0.
    first_crossing: Vec<u32>,
    /// In the order of their cells.
    pub crossings: Vec<Crossing>,
    idle: Vec<usize>,
    /// The open cells whose present value must be interpolated.
    pub unknown: Vec<usize>,
}

/// The bodies at one time.
struct Bodies<'a> {
    problem: &'a Problem,
    poses: Vec<(Pose, Vec3)>,
}

impl<'a> Bodies<'a> {
    fn at(problem: &'a Problem, time: f64) -> Self {
        let pose = |obstacle: &Obstacle| {
            let pose = obstacle.solid.motion.at(time);
            let hub = pose.position(problem.sweep(obstacle).center);
            (pose, hub)
        };
        Self { problem, poses: problem.obstacles.iter().map(pose).collect() }
    }

    /// Negative inside the obstacle.
    fn level(&self, index: usize, position: Vec3) -> f64 {
        let obstacle = &self.problem.obstacles[index];
        obstacle.solid.level(self.poses[index].0.body_point(position, self.problem.sweep(obstacle).center))
    }

    fn covering(&self, position: Vec3) -> Option<usize> {
        let is_near = |index: usize| {
            (position - self.poses[index].1).norm_squared() <= self.problem.analysis.sweeps[index].radius.powi(2)
        };
        (0..self.poses.len()).find(|&index| is_near(index) && self.level(index, position) < 0.0)
    }

    /// The obstacle between an open and a covered point, and the share of the way at which it begins.
    fn crossing(&self, open: Vec3, covered: Vec3) -> (usize, f64) {
        let obstacle = if self.poses.len() == 1 { 0 } else { self.covering(covered).unwrap_or(0) };
        let mut ends =
            [(0.0, self.level(obstacle, open).max(0.0)), (1.0, self.level(obstacle, covered).min(-f64::MIN_POSITIVE))];
        let (mut share, mut last_side) = (0.0, 2);
        // Regula falsi, with the Illinois rule against an end that sticks.
        for _ in 0..20 {
            let next = ends[0].0 + (ends[1].0 - ends[0].0) * ends[0].1 / (ends[0].1 - ends[1].1);
            if (next - std::mem::replace(&mut share, next)).abs() < 1e-4 {
                break;
            }
            let level = self.level(obstacle, open.lerp(&covered, share));
            let side = usize::from(level < 0.0);
            ends[side] = (share, level);
            ends[1 - side].1 *= if std::mem::replace(&mut last_side, side) == side { 0.5 } else { 1.0 };
        }
        (obstacle, share)
    }
}

fn neighbours(grid: &Grid, cell: usize) -> impl Iterator<Item = (usize, isize, usize)> {
    let strides = grid.strides();
    (0..2 * grid.dimension)
        .map(move |index| (index / 2, 1 - 2 * (index % 2) as isize))
        .map(move |(axis, side)| (axis, side, cell.wrapping_add_signed(side * strides[axis] as isize)))
}

impl Wall {
    /// A mark, and the number of a crossing.
    pub const BYTES_PER_CELL: usize = size_of::<u8>() + size_of::<u32>();

    pub fn new(problem: &Problem, grid: &Grid) -> Result<Self> {
        let bodies = Bodies::at(problem, grid.clock.start);
        let marks: Vec<u8> =
            threads::tabulate(grid.cells(), 4096, |cell| u8::from(bodies.covering(grid.position(cell)).is_some()));
        let covered = (0..marks.len()).filter(|&cell| marks[cell] == COVERED);
        let beside = covered.flat_map(|cell| neighbours(grid, cell)).map(|(.., cell)| cell);
        let shore: Vec<usize> = beside.filter(|&cell| marks[cell] == 0).collect();
        let first_crossing = vec![0; marks.len()];
        let mut wall = Self { first_crossing, marks, crossings: Vec::new(), idle: Vec::new(), unknown: Vec::new() };
        wall.find_crossings(&bodies, grid, shore, Vec::new());
        if let Some(missed) =
            (0..problem.obstacles.len()).find(|&index| wall.crossings.iter().all(|crossing| crossing.obstacle != index))
        {
            let name = &problem.obstacles[missed].name;
            return Err(Error::run(format!(
                "`{name}` slips between the grid points. Give it an `element_size` below its thickness"
            )));
        }
        for &cell in wall.idle.iter() {
            wall.marks[cell] |= WAS_IDLE;
        }
        wall.unknown.clone_from(&wall.idle);
        Ok(wall)
    }

    pub fn is_covered(&self, cell: usize) -> bool {
        self.marks[cell] & COVERED != 0
    }

    /// Whether the next level comes from the wave equation there.
    pub fn is_active(&self, cell: usize) -> bool {
        self.marks[cell] & (COVERED | IDLE) == 0
    }

    /// Whether the present level came from the wave equation there.
    pub fn was_active(&self, cell: usize) -> bool {
        self.marks[cell] & (COVERED | WAS_IDLE) == 0
    }

    /// The index of the crossing from `cell` to its covered neighbour.
    pub fn crossing_from(&self, cell: usize, axis: usize, side: isize) -> Option<usize> {
        let first = (self.first_crossing[cell] as usize).checked_sub(1)?;
        let own = self.crossings[first..].iter().take_while(|crossing| crossing.cell == cell);
        Some(first + own.into_iter().position(|crossing| crossing.axis == axis && crossing.side == side)?)
    }

    /// Moves the wall by one step. Only cells beside it can change, and from each that does the search spreads.
    pub fn move_to(&mut self, problem: &Problem, grid: &Grid, time: f64) {
        let (bodies, strides) = (Bodies::at(problem, time), grid.strides());
        let ends =
            self.crossings.iter().map(|c| [c.cell, c.cell.wrapping_add_signed(c.side * strides[c.axis] as isize)]);
        let mut wave: Vec<usize> = ends.flatten().collect();
        for crossing in self.crossings.drain(..) {
            self.first_crossing[crossing.cell] = 0;
        }
        let (mut seen, mut uncovered) = (Vec::new(), Vec::new());
        while !wave.is_empty() {
            wave.retain(|&cell| {
                let is_new = self.marks[cell] & QUEUED == 0;
                self.marks[cell] |= QUEUED;
                is_new
            });
            let covered: Vec<bool> = threads::map(&wave, 1024, |&cell| bodies.covering(grid.position(cell)).is_some());
            let flipped = wave.iter().zip(covered).filter(|&(&cell, now)| now != self.is_covered(cell));
            let changed: Vec<usize> = flipped.map(|(&cell, _)| cell).collect();
            for &cell in changed.iter() {
                self.marks[cell] ^= COVERED;
            }
            uncovered.extend(changed.iter().filter(|&&cell| !self.is_covered(cell)));
            seen.append(&mut wave);
            wave.extend(changed.iter().flat_map(|&cell| neighbours(grid, cell)).map(|(.., cell)| cell));
        }
        for &cell in seen.iter() {
            self.marks[cell] &= !QUEUED;
        }
        for cell in self.unknown.drain(..) {
            self.marks[cell] &= !WAS_IDLE;
        }
        for &cell in self.idle.iter().chain(&uncovered) {
            self.marks[cell] &= !IDLE;
            if self.marks[cell] & COVERED == 0 {
                self.marks[cell] |= WAS_IDLE;
                self.unknown.push(cell);
            }
        }
        seen.retain(|&cell| !self.is_covered(cell));
        self.find_crossings(&bodies, grid, seen, uncovered);
    }

    /// Finds the crossings from the open cells `shore`, and marks the idle cells.
    fn find_crossings(&mut self, bodies: &Bodies, grid: &Grid, mut shore: Vec<usize>, uncovered: Vec<usize>) {
        shore.sort_unstable();
        shore.dedup();
        let from_cell = |&cell: &usize| {
            neighbours(grid, cell).filter(|&(.., other)| self.is_covered(other)).map(move |(axis, side, _)| {
                let (open, towards) = (grid.position(cell), Vec3::ith(axis, side as f64 * grid.spacing));
                let (obstacle, gap) = bodies.crossing(open, open + towards);
                Crossing { cell, axis, side, gap, position: open + towards * gap, obstacle }
            })
        };
        let crossings = threads::flat_map(&shore, 512, from_cell);
        (self.crossings, self.idle) = (crossings, uncovered);
        for &cell in self.idle.iter() {
            self.marks[cell] |= IDLE;
        }
        for (index, crossing) in self.crossings.iter().enumerate().rev() {
            self.first_crossing[crossing.cell] = index as u32 + 1;
            if crossing.gap < TOO_CLOSE && self.marks[crossing.cell] & IDLE == 0 {
                self.marks[crossing.cell] |= IDLE;
                self.idle.push(crossing.cell);
            }
        }
    }
}
