//! Expressions flattened into straight-line code that computes each common part once.

use super::expr::{Expr, Node, Visited};
use super::lattice::Lattice;
use super::operation::{Binary, Unary};
use crate::lanes::{Lane, Scalar};
use std::collections::HashMap;
use std::sync::Arc;

/// Instruction i writes register i. Operands are earlier registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Instruction {
    /// The bits of an f64.
    Constant(u64),
    Variable(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Lookup {
        lattice: usize,
        orders: [u8; 3],
        cell: [usize; 3],
    },
}

/// Most instructions are sums and products, which are worth a shorter way through the interpreter.
#[derive(Clone, Copy, Debug)]
enum StepKind {
    Add,
    Sub,
    Mul,
    Other,
}

#[derive(Clone, Copy, Debug)]
struct Step {
    kind: StepKind,
    /// The result and the two operands.
    registers: [u32; 3],
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(super) instructions: Vec<Instruction>,
    /// The program, split into what is set once and what each run computes.
    constants: Vec<(usize, f64)>,
    steps: Vec<Step>,
    pub(super) outputs: Vec<usize>,
    pub lattices: Vec<Arc<Lattice>>,
}

impl Program {
    pub fn new(outputs: &[Expr]) -> Self {
        let mut program = Self::default();
        let (mut visited, mut registers) = (Visited::new(), HashMap::new());
        program.outputs = outputs.iter().map(|expr| program.emit(expr, &mut visited, &mut registers)).collect();
        for (index, &instruction) in program.instructions.iter().enumerate() {
            match instruction {
                Instruction::Constant(bits) => program.constants.push((index, f64::from_bits(bits))),
                Instruction::Binary(operator @ (Binary::Add | Binary::Sub | Binary::Mul), a, b) => {
                    let kind = [StepKind::Add, StepKind::Sub, StepKind::Mul][operator as usize];
                    program.steps.push(Step { kind, registers: [index, a, b].map(|register| register as u32) });
                }
                _ => program.steps.push(Step { kind: StepKind::Other, registers: [index as u32, 0, 0] }),
            }
        }
        program
    }

    fn emit(&mut self, expr: &Expr, visited: &mut Visited<usize>, known: &mut HashMap<Instruction, usize>) -> usize {
        if let Some(&register) = visited.get(&Arc::as_ptr(&expr.0)) {
            return register;
        }
        let mut operand = |part: &Expr| self.emit(part, visited, known);
        let instruction = match &*expr.0 {
            Node::Constant(value) => Instruction::Constant(value.to_bits()),
            Node::Variable(index) => Instruction::Variable(*index),
            Node::Unary(function, a) => Instruction::Unary(*function, operand(a)),
            Node::Binary(operator, a, b) => Instruction::Binary(*operator, operand(a), operand(b)),
            Node::Lookup(lattice, orders, cell) => {
                let cell = cell.each_ref().map(operand);
                let lattice = self.lattices.iter().position(|other| Arc::ptr_eq(other, lattice)).unwrap_or_else(|| {
                    self.lattices.push(lattice.clone());
                    self.lattices.len() - 1
                });
                Instruction::Lookup { lattice, orders: *orders, cell }
            }
        };
        let register = *known.entry(instruction).or_insert_with(|| {
            self.instructions.push(instruction);
            self.instructions.len() - 1
        });
        visited.insert(Arc::as_ptr(&expr.0), register);
        register
    }

    /// The operations of a run.
    pub fn length(&self) -> usize {
        self.steps.len()
    }

    pub fn uses(&self, variable: usize) -> bool {
        self.instructions.contains(&Instruction::Variable(variable))
    }

    /// Registers for `run`, with the constants in place.
    #[inline(always)]
    pub fn registers<L: Lane>(&self, zero: L) -> Vec<L> {
        let mut registers = vec![zero; self.instructions.len()];
        self.set_constants(&mut registers);
        registers
    }

    #[inline(always)]
    fn set_constants<L: Lane>(&self, registers: &mut [L]) {
        for &(index, value) in &self.constants {
            registers[index] = registers[index].splat(value);
        }
    }

    /// Fills `registers`, from which `output` then reads. `variables` must not be empty.
    #[inline(never)]
    pub fn run<L: Lane>(&self, variables: &[L], registers: &mut [L]) {
        let any = variables[0];
        any.enable(
            #[inline(always)]
            || {
                for step in &self.steps {
                    let [index, a, b] =
                        [step.registers[0] as usize, step.registers[1] as usize, step.registers[2] as usize];
                    registers[index] = match step.kind {
                        StepKind::Mul => registers[a] * registers[b],
                        StepKind::Add => registers[a] + registers[b],
                        StepKind::Sub => registers[a] - registers[b],
                        StepKind::Other => self.compute(index, variables, registers),
                    };
                }
            },
        );
    }

    #[inline(always)]
    fn compute<L: Lane>(&self, index: usize, variables: &[L], registers: &[L]) -> L {
        match self.instructions[index] {
            Instruction::Constant(_) => registers[index],
            Instruction::Variable(variable) => variables[variable],
            Instruction::Unary(function, a) => function.of(registers[a]),
            Instruction::Binary(operator, a, b) => operator.of(registers[a], registers[b]),
            Instruction::Lookup { lattice, orders, cell } => variables[0]
                .fill_by_lane(|lane| self.lattices[lattice].value(orders, cell.map(|axis| registers[axis].lane(lane)))),
        }
    }

    #[inline(always)]
    pub fn output<L: Lane>(&self, index: usize, registers: &[L]) -> L {
        registers[self.outputs[index]]
    }

    /// The first `N` outputs at one point, in f64.
    pub fn values<const V: usize, const N: usize>(&self, variables: [f64; V]) -> [f64; N] {
        let read = |registers: &mut [Scalar]| {
            self.set_constants(registers);
            self.run(&variables.map(Scalar), registers);
            std::array::from_fn(|index| self.output(index, registers).0)
        };
        let is_short = self.instructions.len() <= 64;
        if is_short { read(&mut [Scalar(0.0); 64]) } else { read(&mut self.registers(Scalar(0.0))) }
    }

    pub fn value<const V: usize>(&self, variables: [f64; V]) -> f64 {
        self.values::<V, 1>(variables)[0]
    }
}

impl Expr {
    pub fn uses(&self, variable: usize) -> bool {
        Program::new(std::slice::from_ref(self)).uses(variable)
    }
}
