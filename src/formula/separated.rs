//! A program of x, y, z and t, run for many points at the same few times.
//!
//! What depends on the time alone is worked out once, and what depends on the place alone once for all the times. Every
//! value has the bits that `Program::values` gives.

use super::operation::Binary;
use super::program::{Instruction, Program};
use crate::lanes::{PACK, Scalar};
use std::array::from_fn;

/// One number of each point in a pack.
pub type Row = [f64; PACK];

const TIME: usize = 3;

pub struct Separated<'a> {
    program: &'a Program,
    /// For each time, the registers that do not depend on the place.
    of_times: Vec<Vec<(usize, f64)>>,
    /// The instructions that depend on the place alone, and those that depend on both.
    of_place: Vec<usize>,
    of_both: Vec<usize>,
}

impl<'a> Separated<'a> {
    pub fn new(program: &'a Program, times: impl Iterator<Item = f64>) -> Self {
        // Whether each register depends on the place, and on the time.
        let mut needs: Vec<[bool; 2]> = Vec::new();
        for instruction in &program.instructions {
            let of = |operands: &[usize]| [0, 1].map(|kind| operands.iter().any(|&operand| needs[operand][kind]));
            needs.push(match *instruction {
                Instruction::Constant(_) => [false; 2],
                Instruction::Variable(variable) => [variable != TIME, variable == TIME],
                Instruction::Unary(_, a) => of(&[a]),
                Instruction::Binary(_, a, b) => of(&[a, b]),
                Instruction::Lookup { cell, .. } => of(&cell),
            });
        }
        let with = |wanted: [bool; 2]| (0..needs.len()).filter(|&index| needs[index] == wanted).collect();
        let mut registers = program.registers(Scalar(0.0));
        let of_time = |time: f64| {
            program.run(&[0.0, 0.0, 0.0, time].map(Scalar), &mut registers);
            (0..needs.len()).filter(|&index| !needs[index][0]).map(|index| (index, registers[index].0)).collect()
        };
        let of_times = times.map(of_time).collect();
        Self { program, of_times, of_place: with([true, false]), of_both: with([true, true]) }
    }

    /// Gives `take` the first `N` outputs at each time in turn.
    pub fn run<const N: usize>(&self, points: &[Row; 3], mut take: impl FnMut([&Row; N])) {
        let mut registers = vec![[0.0; PACK]; self.program.instructions.len()];
        for (rank, of_time) in self.of_times.iter().enumerate() {
            for &(index, value) in of_time {
                registers[index] = [value; PACK];
            }
            for &index in self.of_place.iter().filter(|_| rank == 0).chain(&self.of_both) {
                registers[index] = self.compute(index, points, &registers);
            }
            take(from_fn(|output| &registers[self.program.outputs[output]]));
        }
    }

    #[inline(always)]
    fn compute(&self, index: usize, points: &[Row; 3], registers: &[Row]) -> Row {
        match self.program.instructions[index] {
            Instruction::Constant(_) => registers[index],
            Instruction::Variable(axis) => points[axis],
            Instruction::Unary(function, a) => registers[a].map(|value| function.of(Scalar(value)).0),
            Instruction::Binary(operator, a, b) => match (operator, &registers[a], &registers[b]) {
                (Binary::Add, a, b) => from_fn(|lane| a[lane] + b[lane]),
                (Binary::Sub, a, b) => from_fn(|lane| a[lane] - b[lane]),
                (Binary::Mul, a, b) => from_fn(|lane| a[lane] * b[lane]),
                (_, a, b) => from_fn(|lane| operator.of(Scalar(a[lane]), Scalar(b[lane])).0),
            },
            Instruction::Lookup { lattice, orders, cell } => {
                from_fn(|lane| self.program.lattices[lattice].value(orders, cell.map(|axis| registers[axis][lane])))
            }
        }
    }
}
