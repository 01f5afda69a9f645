//! Expressions as trees.

use super::lattice::Lattice;
use super::operation::{Binary, Unary};
use crate::lanes::Scalar;
use std::collections::HashMap;
use std::ops;
use std::sync::Arc;

#[derive(Debug)]
pub(super) enum Node {
    Constant(f64),
    Variable(usize),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    /// A derivative of a lattice, of the given order along each axis, at coordinates counted in cells.
    Lookup(Arc<Lattice>, [u8; 3], [Expr; 3]),
}

/// An immutable expression. Building one folds constants, and shares equal parts by reference.
#[derive(Clone, Debug)]
pub struct Expr(pub(super) Arc<Node>);

/// Results for the parts of an expression that were already visited.
pub(super) type Visited<T> = HashMap<*const Node, T>;

impl Expr {
    pub fn constant(value: f64) -> Self {
        Self(Arc::new(Node::Constant(value)))
    }

    pub fn variable(index: usize) -> Self {
        Self(Arc::new(Node::Variable(index)))
    }

    pub fn lookup(lattice: Arc<Lattice>, cell: [Expr; 3]) -> Self {
        Self(Arc::new(Node::Lookup(lattice, [0; 3], cell)))
    }

    /// A formula of `argument` that follows `function` over `span`, in `cells` steps, and is constant beyond. The
    /// function is also asked for one step outside each end.
    pub fn sampled(function: impl Fn(f64) -> f64, span: [f64; 2], cells: usize, argument: Self) -> Self {
        let (spacing, level) = ((span[1] - span[0]) / cells as f64, function(span[0]));
        // Coefficients are f32, so they hold only the change from the first value.
        let samples: Vec<f64> =
            (0..cells + 3).map(|index| function(span[0] + (index as f64 - 1.0) * spacing) - level).collect();
        if samples.iter().all(|&change| change == 0.0) {
            return Self::constant(level);
        }
        let cell = [(argument - span[0]) / spacing + 1.0, Self::constant(0.0), Self::constant(0.0)];
        Self::lookup(Arc::new(Lattice::fit([cells + 3, 1, 1], &samples)), cell) + level
    }

    pub fn as_constant(&self) -> Option<f64> {
        if let Node::Constant(value) = *self.0 { Some(value) } else { None }
    }

    pub fn apply(self, function: Unary) -> Self {
        match self.as_constant() {
            Some(value) => Self::constant(function.of(Scalar(value)).0),
            None => Self(Arc::new(Node::Unary(function, self))),
        }
    }

    pub fn combine(self, operator: Binary, other: Self) -> Self {
        use Binary::*;
        match (operator, self.as_constant(), other.as_constant()) {
            (_, Some(a), Some(b)) => Self::constant(operator.of(Scalar(a), Scalar(b)).0),
            (Add | Sub, _, Some(0.0)) | (Mul | Div | Pow, _, Some(1.0)) | (Mul | Div, Some(0.0), _) => self,
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) | (Mul, _, Some(0.0)) => other,
            (Sub, Some(0.0), _) => -other,
            (Div, _, Some(divisor)) if divisor != 0.0 => self * (1.0 / divisor),
            (Mul, Some(_), None) => other * self,
            (Mul, None, Some(factor)) => match &*self.0 {
                // Derivatives and changes of units pile up constant factors.
                Node::Binary(Mul, inner, known) if let Some(known) = known.as_constant() => {
                    inner.clone() * (known * factor)
                }
                Node::Unary(Unary::Neg, inner) => inner.clone() * -factor,
                _ => Self(Arc::new(Node::Binary(Mul, self, other))),
            },
            (Add, None, None) if Arc::ptr_eq(&self.0, &other.0) => self * 2.0,
            (Pow, _, Some(0.5)) => self.apply(Unary::Sqrt),
            // Products keep whole powers of a negative base right on every backend.
            (Pow, _, Some(power)) if power.fract() == 0.0 && power.abs() <= 1024.0 => self.whole_power(power as i32),
            _ => Self(Arc::new(Node::Binary(operator, self, other))),
        }
    }

    fn whole_power(self, power: i32) -> Self {
        match power {
            ..0 => Self::constant(1.0) / self.whole_power(-power),
            0 => Self::constant(1.0),
            _ if power % 2 == 1 => self.clone().whole_power(power - 1) * self,
            _ => self.whole_power(power / 2).squared(),
        }
    }

    pub fn squared(self) -> Self {
        self.clone() * self
    }

    /// Replaces variable i by `values[i]`.
    pub fn substitute(&self, values: &[Expr]) -> Self {
        self.substitute_shared(values, &mut Visited::new())
    }

    fn substitute_shared(&self, values: &[Expr], visited: &mut Visited<Expr>) -> Self {
        if let Some(done) = visited.get(&Arc::as_ptr(&self.0)) {
            return done.clone();
        }
        let mut replace = |part: &Expr| part.substitute_shared(values, visited);
        let result = match &*self.0 {
            Node::Constant(_) => self.clone(),
            Node::Variable(index) => values[*index].clone(),
            Node::Unary(function, a) => replace(a).apply(*function),
            Node::Binary(operator, a, b) => replace(a).combine(*operator, replace(b)),
            Node::Lookup(lattice, orders, cell) => {
                Self(Arc::new(Node::Lookup(lattice.clone(), *orders, cell.each_ref().map(replace))))
            }
        };
        visited.insert(Arc::as_ptr(&self.0), result.clone());
        result
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl ops::$name for Expr {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.combine(Binary::$name, other)
            }
        }
        impl ops::$name<f64> for Expr {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.combine(Binary::$name, Self::constant(other))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl ops::Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        self.apply(Unary::Neg)
    }
}
