//! A tree over balls whose order is spatial already.

use crate::geometry::space::{Vec3, bounds};

pub type Ball = (Vec3, f64);

/// So many balls are tested at once.
const FAN: usize = 8;

/// The coordinates and the radii of some balls. Those that are missing are not numbers.
type Fan = [[f64; FAN]; 4];

/// Each level has a ball around every fan of the level below.
#[derive(Default)]
pub struct BallTree(Vec<Vec<Fan>>);

fn around(balls: &[Ball]) -> Ball {
    let [low, high] = bounds(balls.iter().map(|(center, _)| center));
    let middle = 0.5 * (low + high);
    (middle, balls.iter().map(|(center, radius)| (center - middle).norm() + radius).fold(0.0, f64::max) * (1.0 + 1e-12))
}

impl BallTree {
    pub fn new(balls: Vec<Ball>) -> Self {
        let above = |level: &Vec<Ball>| (level.len() > FAN).then(|| level.chunks(FAN).map(around).collect());
        let fan = |balls: &[Ball]| {
            let part = |part: usize, (center, radius): &Ball| if part < 3 { center[part] } else { *radius };
            std::array::from_fn(|own| {
                std::array::from_fn(|index| balls.get(index).map_or(f64::NAN, |ball| part(own, ball)))
            })
        };
        Self(std::iter::successors(Some(balls), above).map(|level| level.chunks(FAN).map(fan).collect()).collect())
    }

    /// The numbers, in rising order, of the balls that come within `reach` of `point`.
    pub fn near(&self, point: Vec3, reach: f64) -> Vec<usize> {
        let mut found = Vec::with_capacity(64);
        self.search(self.0.len() - 1, 0, (point, reach), &mut |ball| {
            found.push(ball);
            false
        });
        found
    }

    /// Whether a `point` lies in any of the balls.
    pub fn holds(&self, point: Vec3) -> bool {
        self.search(self.0.len() - 1, 0, (point, 0.0), &mut |_| true)
    }

    /// Whether a ball that it has met `suffices`, which ends the search.
    fn search(&self, level: usize, fan: usize, (point, reach): Ball, suffices: &mut impl FnMut(usize) -> bool) -> bool {
        let Some([x, y, z, radii]) = self.0[level].get(fan) else { return false };
        let mut hits = 0u32;
        for index in 0..FAN {
            let square = (x[index] - point.x).powi(2) + (y[index] - point.y).powi(2) + (z[index] - point.z).powi(2);
            hits |= u32::from(square <= (radii[index] + reach).powi(2)) << index;
        }
        while hits != 0 {
            let ball = fan * FAN + hits.trailing_zeros() as usize;
            hits &= hits - 1;
            let is_found =
                if level == 0 { suffices(ball) } else { self.search(level - 1, ball, (point, reach), suffices) };
            if is_found {
                return true;
            }
        }
        false
    }
}
