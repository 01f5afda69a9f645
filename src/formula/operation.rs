//! The functions and operators of a formula.

use crate::lanes::Lane;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Neg,
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tanh,
    Abs,
    Floor,
    /// 1 for a positive argument or zero, else 0.
    Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    Atan2,
}

impl Unary {
    #[inline(always)]
    pub(super) fn of<L: Lane>(self, a: L) -> L {
        match self {
            Self::Neg => -a,
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Ln => a.ln(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tanh => a.tanh(),
            Self::Abs => a.abs(),
            Self::Floor => a.floor(),
            Self::Step => L::select(a.below(a.splat(0.0)), a.splat(0.0), a.splat(1.0)),
        }
    }
}

impl Binary {
    #[inline(always)]
    pub(super) fn of<L: Lane>(self, a: L, b: L) -> L {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Pow if L::WIDTH == 1 => a.splat(a.lane(0).powf(b.lane(0))),
            Self::Pow => (a.ln() * b).exp(),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => a.fill_by_lane(|lane| a.lane(lane).atan2(b.lane(lane))),
        }
    }
}
