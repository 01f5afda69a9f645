//! Symbolic differentiation, and whether a formula's slopes are the same everywhere.

use super::expr::{Expr, Node, Visited};
use super::operation::{Binary, Unary};
use std::sync::Arc;

impl Expr {
    pub fn derivative(&self, variable: usize) -> Self {
        self.derivative_shared(variable, &mut Visited::new())
    }

    /// Whether it is a sum of the first so many variables and 1, each times a formula of the others.
    pub fn is_affine_in(&self, variables: usize) -> bool {
        self.degree_in(variables, &mut Visited::new()) < 2
    }

    /// 2 stands for any higher degree too, and for what is no polynomial.
    fn degree_in(&self, variables: usize, visited: &mut Visited<u8>) -> u8 {
        if let Some(&done) = visited.get(&Arc::as_ptr(&self.0)) {
            return done;
        }
        let mut of = |part: &Expr| part.degree_in(variables, visited);
        let degree = match &*self.0 {
            Node::Constant(_) => 0,
            Node::Variable(index) => u8::from(*index < variables),
            Node::Unary(Unary::Neg, a) => of(a),
            Node::Unary(_, a) => 2 * of(a),
            Node::Binary(Binary::Add | Binary::Sub, a, b) => of(a).max(of(b)),
            Node::Binary(Binary::Mul, a, b) => of(a) + of(b),
            Node::Binary(Binary::Div, a, b) => of(a) + 2 * of(b),
            Node::Binary(_, a, b) => 2 * of(a).max(of(b)),
            Node::Lookup(_, _, cell) => 2 * cell.iter().map(of).sum::<u8>(),
        };
        visited.insert(Arc::as_ptr(&self.0), degree.min(2));
        degree.min(2)
    }

    fn derivative_shared(&self, variable: usize, visited: &mut Visited<Expr>) -> Self {
        if let Some(done) = visited.get(&Arc::as_ptr(&self.0)) {
            return done.clone();
        }
        let mut slope = |part: &Expr| part.derivative_shared(variable, visited);
        let result = match &*self.0 {
            Node::Constant(_) => Self::constant(0.0),
            Node::Variable(index) => Self::constant(f64::from(*index == variable)),
            Node::Unary(function, a) => unary_slope(*function, a.clone(), self.clone()) * slope(a),
            Node::Binary(operator, a, b) => {
                binary_slope(*operator, [a.clone(), b.clone()], [slope(a), slope(b)], self.clone())
            }
            Node::Lookup(lattice, orders, cell) => (0..3).fold(Self::constant(0.0), |sum, axis| {
                let mut orders = *orders;
                orders[axis] += 1;
                sum + Self(Arc::new(Node::Lookup(lattice.clone(), orders, cell.clone()))) * slope(&cell[axis])
            }),
        };
        visited.insert(Arc::as_ptr(&self.0), result.clone());
        result
    }
}

fn unary_slope(function: Unary, a: Expr, value: Expr) -> Expr {
    match function {
        Unary::Neg => Expr::constant(-1.0),
        // The floor keeps the slope of a distance finite where the distance is zero.
        Unary::Sqrt => Expr::constant(0.5) / value.combine(Binary::Max, Expr::constant(1e-12)),
        Unary::Exp => value,
        Unary::Ln => Expr::constant(1.0) / a,
        Unary::Sin => a.apply(Unary::Cos),
        Unary::Cos => -a.apply(Unary::Sin),
        Unary::Tanh => Expr::constant(1.0) - value.squared(),
        Unary::Abs => a.apply(Unary::Step) * 2.0 - 1.0,
        Unary::Floor | Unary::Step => Expr::constant(0.0),
    }
}

fn binary_slope(operator: Binary, [a, b]: [Expr; 2], [da, db]: [Expr; 2], value: Expr) -> Expr {
    match operator {
        Binary::Add => da + db,
        Binary::Sub => da - db,
        Binary::Mul if Arc::ptr_eq(&a.0, &b.0) => a * (da * 2.0),
        Binary::Mul => da * b + a * db,
        Binary::Div => (da - value * db) / b,
        Binary::Pow => da * b.clone() * a.clone().combine(Binary::Pow, b - 1.0) + db * value * a.apply(Unary::Ln),
        Binary::Min => db.clone() + (b - a).apply(Unary::Step) * (da - db),
        Binary::Max => db.clone() + (a - b).apply(Unary::Step) * (da - db),
        Binary::Atan2 => (da * b.clone() - db * a.clone()) / (a.squared() + b.squared()),
    }
}
