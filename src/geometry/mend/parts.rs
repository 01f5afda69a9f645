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

    /// The corners of each part's faces.
    fn faces_by_part(&self) -> Vec<Vec<[Vec3; 3]>> {
        let mut parts = vec![Vec::new(); self.part_count()];
        for (&component, &face) in self.components.iter().zip(&self.mesh.faces) {
            parts[component].push(self.mesh.corners(face));
        }
        parts
    }

    /// For each part, the number of closed parts around it.
    fn depths(&self) -> Vec<usize> {
        if self.part_count() < 2 {
            return vec![0; self.part_count()];
        }
        let (parts, mut is_closed) = (self.faces_by_part(), vec![true; self.part_count()]);
        self.mesh.edges().open().for_each(|(_, face)| is_closed[self.components[face]] = false);
        let boxes: Vec<[Vec3; 2]> = parts.iter().map(|faces| bounds(faces.as_flattened())).collect();
        let encloses = |outer: usize, inner: usize| {
            is_closed[outer]
                && boxes[outer][0] < boxes[inner][0]
                && boxes[inner][1] < boxes[outer][1]
                && holds(&parts[outer], parts[inner][0][0])
        };
        (0..parts.len()).map(|inner| (0..parts.len()).filter(|&outer| encloses(outer, inner)).count()).collect()
    }

    /// The parts that lie inside others, which no sound from outside reaches.
    pub fn enclosed_parts(&self) -> Vec<usize> {
        (1..).zip(self.depths()).filter_map(|(part, depth)| (depth > 0).then_some(part)).collect()
    }

    /// The surface of the air within the outermost parts and around those within them. It faces away from that air.
    pub fn air(&self) -> Triangles {
        let (depths, mut mesh) = (self.depths(), self.mesh.clone());
        let faces = mesh.faces.iter_mut().zip(&self.components);
        faces.filter(|(_, part)| depths[**part] == 1).for_each(|(face, _)| face.swap(1, 2));
        mesh.retain(|face, _| depths[self.components[face]] < 2);
        mesh.compacted()
    }

    /// The components, counted from 0, of which most lies within a larger one. They may touch or cross that.
    pub fn furniture(&self) -> Vec<usize> {
        const SAMPLES: usize = 32;
        let (parts, depth) = (self.faces_by_part(), 1e-4 * self.mesh.diagonal());
        let volume = |faces: &[[Vec3; 3]]| faces.iter().map(|[a, b, c]| a.dot(&b.cross(c))).sum::<f64>();
        let volumes: Vec<f64> = parts.iter().map(|faces| volume(faces)).collect();
        let is_within = |inner: usize, outer: usize| {
            let sample = parts[inner].iter().step_by(parts[inner].len().div_ceil(SAMPLES));
            let vote = |corners @ [a, b, c]: &[Vec3; 3]| {
                let area = (b - a).cross(&(c - a));
                let point = corners.iter().sum::<Vec3>() / 3.0 - depth * area.normalize();
                area.norm() * if holds(&parts[outer], point) { 1.0 } else { -1.0 }
            };
            volumes[inner] < volumes[outer] && sample.map(vote).sum::<f64>() > 0.0
        };
        (0..parts.len()).filter(|&inner| (0..parts.len()).any(|outer| is_within(inner, outer))).collect()
    }
}

/// Whether closed `faces` lie around a point. Their solid angle is 4π inside, and 0 outside.
fn holds(faces: &[[Vec3; 3]], point: Vec3) -> bool {
    faces.iter().map(|corners| solid_angle(corners.map(|corner| corner - point))).sum::<f64>() > TAU
}
