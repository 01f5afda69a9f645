//! The connected parts of a repaired mesh, numbered from 1 in the order of the file.

use super::repair::Repaired;
use crate::geometry::space::{Vec3, bounds, solid_angle};
use crate::geometry::triangulation::triangles::Triangles;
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
        let mut mesh = self.mesh.clone();
        mesh.retain(|face, _| is_kept(self.components[face] + 1));
        mesh.compacted()
    }

    /// The parts that lie inside others, which no sound from outside reaches.
    pub fn enclosed_parts(&self) -> Vec<usize> {
        if self.part_count() < 2 {
            return Vec::new();
        }
        let (mut parts, mut is_closed) = (vec![Vec::new(); self.part_count()], vec![true; self.part_count()]);
        self.mesh.edges().open().for_each(|(_, face)| is_closed[self.components[face]] = false);
        for (&component, &face) in self.components.iter().zip(&self.mesh.faces) {
            parts[component].push(self.mesh.corners(face));
        }
        let boxes: Vec<[Vec3; 2]> = parts.iter().map(|faces| bounds(faces.as_flattened())).collect();
        let encloses = |outer: usize, inner: usize| {
            let angles =
                parts[outer].iter().map(|corners| solid_angle(corners.map(|corner| corner - parts[inner][0][0])));
            // The solid angle is 4π inside, and 0 outside.
            is_closed[outer]
                && boxes[outer][0] < boxes[inner][0]
                && boxes[inner][1] < boxes[outer][1]
                && angles.sum::<f64>() > TAU
        };
        (0..parts.len())
            .filter(|&inner| (0..parts.len()).any(|outer| encloses(outer, inner)))
            .map(|inner| inner + 1)
            .collect()
    }
}
