//! A tree over balls whose order is spatial already.

use super::space::Vec3;

pub type Ball = (Vec3, f64);

/// Each level has a ball around every two of the level below.
#[derive(Default)]
pub struct BallTree(Vec<Vec<Ball>>);

fn around(pair: &[Ball]) -> Ball {
    let [(a, r), (b, s)] = [pair[0], pair[pair.len() - 1]];
    let distance = (b - a).norm();
    let radius = (0.5 * (distance + r + s)).max(r).max(s);
    (a.lerp(&b, ((radius - r) / distance.max(f64::MIN_POSITIVE)).min(1.0)), radius * (1.0 + 1e-12))
}

impl BallTree {
    pub fn new(balls: Vec<Ball>) -> Self {
        let above = |level: &Vec<Ball>| (level.len() > 1).then(|| level.chunks(2).map(around).collect());
        Self(std::iter::successors(Some(balls), above).collect())
    }

    /// The numbers, in rising order, of the balls that come within `reach` of `point`.
    pub fn near(&self, point: Vec3, reach: f64) -> Vec<usize> {
        let (mut found, mut open) = (Vec::new(), vec![(self.0.len() - 1, 0)]);
        while let Some((level, index)) = open.pop() {
            let is_near = |(center, radius): &Ball| (center - point).norm_squared() <= (radius + reach).powi(2);
            match (self.0[level].get(index).is_some_and(is_near), level) {
                (false, _) => {}
                (true, 0) => found.push(index),
                (true, _) => open.extend([(level - 1, 2 * index + 1), (level - 1, 2 * index)]),
            }
        }
        found
    }
}
