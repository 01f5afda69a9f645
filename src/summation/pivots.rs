//! Some vectors of a set, chosen so that the others are close to sums of them.
//!
//! Each pivot is the vector that the earlier ones leave most of. This is an interpolative decomposition: H. Cheng, Z. Gimbutas,
//! P. G. Martinsson and V. Rokhlin, SIAM J. Sci. Comput. 26 (2005).

use crate::lanes::{OCTET, OctetTask, octet, run_on_octets};
use fearless_simd::f32x8;
use fearless_simd::prelude::*;

pub struct Pivots {
    /// The numbers of the chosen vectors.
    pub chosen: Vec<usize>,
    /// Of each vector, what is orthogonal to the chosen ones, and the square of its length.
    rests: Vec<f32>,
    squares: Vec<f32>,
    /// For each pivot, every vector's part along what was left of it.
    parts: Vec<Vec<f32>>,
}

impl Pivots {
    /// For vectors of one length, which is not zero.
    pub fn new(vectors: impl Iterator<Item = Vec<f32>>) -> Self {
        let (mut rests, mut squares) = (Vec::new(), Vec::new());
        for vector in vectors {
            squares.push(vector.iter().map(|value| value * value).sum());
            rests.extend(vector);
            rests.resize(rests.len().next_multiple_of(OCTET), 0.0);
        }
        Self { chosen: Vec::new(), rests, squares, parts: Vec::new() }
    }

    /// The square of the most that the chosen vectors leave of any other.
    pub fn worst(&self) -> f32 {
        self.squares.iter().copied().fold(0.0, f32::max)
    }

    /// Chooses one more. The `worst` must be above zero.
    pub fn extend(&mut self) {
        let (worst, length) = (self.worst(), self.rests.len() / self.squares.len());
        let pivot = self.squares.iter().position(|&square| square == worst).unwrap_or(0);
        let unit: Vec<f32> = self.rests[pivot * length..][..length].iter().map(|value| value / worst.sqrt()).collect();
        run_on_octets(Removal { pivots: self, unit: &unit });
        self.squares[pivot] = 0.0;
        self.chosen.push(pivot);
    }

    /// For each chosen vector, its factor in every one.
    pub fn factors(&self) -> Vec<Vec<f32>> {
        let mut factors = self.parts.clone();
        for (index, &pivot) in self.chosen.iter().enumerate().rev() {
            let (earlier, own) = factors.split_at_mut(index);
            own[0].iter_mut().for_each(|factor| *factor /= self.parts[index][pivot]);
            for (factors, parts) in earlier.iter_mut().zip(&self.parts) {
                let part = parts[pivot];
                factors.iter_mut().zip(&own[0]).for_each(|(factor, own)| *factor -= part * own);
            }
        }
        factors
    }
}

/// Takes the part along a `unit` vector out of each rest.
struct Removal<'a> {
    pivots: &'a mut Pivots,
    unit: &'a [f32],
}

impl OctetTask for Removal<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { pivots: Pivots { rests, squares, parts, .. }, unit } = self;
        let parts = parts.push_mut(Vec::with_capacity(squares.len()));
        for (rest, square) in rests.chunks_exact_mut(unit.len()).zip(squares) {
            let [mut products, mut squares] = [f32x8::splat(simd, 0.0); 2];
            for (own, unit) in rest.chunks_exact(OCTET).zip(unit.chunks_exact(OCTET)) {
                products += octet(simd, own) * octet(simd, unit);
            }
            let part: f32 = products.to_array().iter().sum();
            for (own, unit) in rest.chunks_exact_mut(OCTET).zip(unit.chunks_exact(OCTET)) {
                let left = octet(simd, own) - octet(simd, unit) * part;
                left.store_slice(own);
                squares += left * left;
            }
            *square = squares.to_array().iter().sum();
            parts.push(part);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_of_a_low_rank_are_sums_of_as_many_of_them() {
        let mut random = fastrand::Rng::with_seed(31);
        for rank in 1..12 {
            let length = random.usize(30..70);
            let basis: Vec<Vec<f32>> = (0..rank).map(|_| (0..length).map(|_| random.f32() - 0.5).collect()).collect();
            let mut mixture = |_| {
                let shares: Vec<f32> = basis.iter().map(|_| random.f32() - 0.5).collect();
                (0..length).map(|at| basis.iter().zip(&shares).map(|(own, share)| share * own[at]).sum()).collect()
            };
            let vectors: Vec<Vec<f32>> = (0..50).map(&mut mixture).collect();
            let mut pivots = Pivots::new(vectors.iter().cloned());
            while pivots.worst() > 1e-9 {
                pivots.extend();
            }
            assert_eq!(pivots.chosen.len(), rank);
            let factors = pivots.factors();
            for (index, at) in (0..50).flat_map(|index| (0..length).map(move |at| (index, at))) {
                let sum: f32 = pivots.chosen.iter().zip(&factors).map(|(&own, of)| of[index] * vectors[own][at]).sum();
                assert!((sum - vectors[index][at]).abs() < 1e-5);
            }
        }
    }
}
