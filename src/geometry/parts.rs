//! The connected parts of a repaired mesh, numbered from 1 in the order of the file.

use super::repair::Repaired;
use super::space::{Vec3, bounds, solid_angle};
use super::triangles::Triangles;
use std::f64::consts::TAU;

/// The number in a name such as `part 2`.
pub fn part_number(name: &str) -> Option<usize> {
    name.to_lowercase().strip_prefix("part ")?.parse().ok()
}

impl Repaired {
    pub fn part_count(&self) -> usize {
        self.components.iter().max().map_or(0, |last| last + 1)
    }

    pub fn with_parts(&self, is_kept: impl Fn(usize) -> bool) -> Triangles {
        let kept = self.mesh.faces.iter().zip(&self.components).filter(|&(_, &component)| is_kept(component + 1));
        Triangles { faces: kept.map(|(&face, _)| face).collect(), ..self.mesh.clone() }.compacted()
    }

    /// The parts that lie inside others, which no sound from outside reaches.
    pub fn enclosed_parts(&self) -> Vec<usize> {
        let mut parts = vec![Vec::new(); self.part_count()];
        for (&component, &face) in self.components.iter().zip(&self.mesh.faces) {
            parts[component].push(self.mesh.corners(face));
        }
        let boxes: Vec<[Vec3; 2]> = parts.iter().map(|faces| bounds(faces.as_flattened())).collect();
        let encloses = |outer: usize, inner: usize| {
            let angles =
                parts[outer].iter().map(|corners| solid_angle(corners.map(|corner| corner - parts[inner][0][0])));
            // The solid angle is 4π inside, and 0 outside.
            boxes[outer][0] < boxes[inner][0] && boxes[inner][1] < boxes[outer][1] && angles.sum::<f64>() > TAU
        };
        (0..parts.len())
            .filter(|&inner| (0..parts.len()).any(|outer| encloses(outer, inner)))
            .map(|inner| inner + 1)
            .collect()
    }
}
