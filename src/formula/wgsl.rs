//! A program as a WGSL function.

use super::operation::{Binary, Unary};
use super::program::{Instruction, Program};

/// `fn name(variables: vec4f) -> array<f32, outputs>`. It calls `lookup` of `shaders/shared/lattice.wgsl`, whose
/// buffer must hold the coefficients of `program.lattices` one after another.
pub fn wgsl_function(name: &str, program: &Program) -> String {
    let mut text = format!("fn {name}(variables: vec4f) -> array<f32, {}> {{\n", program.outputs.len());
    for (index, instruction) in program.instructions.iter().enumerate() {
        text += &format!("    let r{index} = {};\n", expression(instruction, program));
    }
    let outputs: Vec<String> = program.outputs.iter().map(|register| format!("r{register}")).collect();
    text + &format!("    return array({});\n}}\n", outputs.join(", "))
}

fn expression(instruction: &Instruction, program: &Program) -> String {
    match *instruction {
        Instruction::Constant(bits) => format!("{:e}f", (f64::from_bits(bits) as f32).clamp(-3e38, 3e38)),
        Instruction::Variable(index) => format!("variables[{index}]"),
        Instruction::Unary(function, a) => match function {
            Unary::Neg => format!("-r{a}"),
            Unary::Ln => format!("log(r{a})"),
            Unary::Step => format!("step(0.0, r{a})"),
            // Some drivers return NaN for the hyperbolic tangent of a large argument.
            Unary::Tanh => format!("tanh(clamp(r{a}, -15.0, 15.0))"),
            _ => format!("{function:?}(r{a})").to_lowercase(),
        },
        Instruction::Binary(operator, a, b) => match operator {
            Binary::Add => format!("r{a} + r{b}"),
            Binary::Sub => format!("r{a} - r{b}"),
            Binary::Mul => format!("r{a} * r{b}"),
            Binary::Div => format!("r{a} / r{b}"),
            _ => format!("{operator:?}(r{a}, r{b})").to_lowercase(),
        },
        Instruction::Lookup { lattice, orders: [p, q, r], cell: [x, y, z] } => {
            let start: usize = program.lattices[..lattice].iter().map(|other| other.coefficients.len()).sum();
            let [l, m, n] = program.lattices[lattice].shape;
            format!("lookup({start}u, vec3u({l}, {m}, {n}), vec3u({p}, {q}, {r}), vec3f(r{x}, r{y}, r{z}))")
        }
    }
}
