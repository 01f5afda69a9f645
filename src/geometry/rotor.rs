//! A rotor about the z axis: twisted blades with airfoil sections, on a round hub.

use super::mend::{Mending, mend};
use super::space::{Vec3, spaced};
use super::sphere::unit_sphere;
use super::triangles::Triangles;
use nalgebra::Rotation3;
use std::f64::consts::{FRAC_PI_2, TAU};

const SECTIONS: usize = 36;
/// Around a section.
const POINTS: usize = 56;
const HUB_VERTICES: usize = 2000;
/// The height of the mean line over the chord.
const CAMBER: f64 = 0.02;

pub struct Rotor {
    pub blades: usize,
    pub radius: f64,
    pub hub_radius: f64,
    /// The largest along the blade.
    pub chord: f64,
    /// At the root.
    pub thickness: f64,
    /// In radians, at three quarters of the radius.
    pub pitch: f64,
}

impl Rotor {
    /// None if the parts cannot be united.
    pub fn mesh(&self) -> Option<Triangles> {
        let mut mesh = unit_sphere(HUB_VERTICES);
        mesh.transform(|unit| self.hub_radius * unit);
        let blade = self.blade();
        for index in 0..self.blades {
            let (turn, first) =
                (Rotation3::new(Vec3::z() * TAU * index as f64 / self.blades as f64), mesh.vertices.len());
            mesh.vertices.extend(blade.vertices.iter().map(|vertex| turn * vertex));
            mesh.faces.extend(blade.faces.iter().map(|face| face.map(|vertex| first + vertex)));
        }
        mend(&mesh, &Mending::default()).ok().filter(|united| united.faults.is_empty()).map(|united| united.mesh)
    }

    /// Along x, from within the hub.
    fn blade(&self) -> Triangles {
        let mut blade = Triangles::default();
        for span in spaced(0.0, FRAC_PI_2, SECTIONS).map(f64::sin) {
            blade.vertices.extend((0..POINTS).map(|point| self.place(span, TAU * point as f64 / POINTS as f64)));
        }
        let number = |section: usize, point: usize| section * POINTS + point % POINTS;
        for (section, point) in (0..SECTIONS - 1).flat_map(|section| (0..POINTS).map(move |point| (section, point))) {
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(out, on)| number(section + out, point + on));
            // The diagonals of the two sides lie over each other, or the thin trailing edge would cross itself.
            blade.faces.extend(if 2 * point < POINTS { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] });
        }
        for (section, point) in
            [0, SECTIONS - 1].into_iter().flat_map(|end| (0..POINTS / 2).map(move |point| (end, point)))
        {
            let [a, b, c, d] =
                [point, point + 1, POINTS - point - 1, POINTS - point].map(|point| number(section, point));
            blade.faces.extend([[a, b, d], [b, c, d]].into_iter().filter(|[a, b, c]| a != c && a != b));
        }
        blade
    }

    /// `span` runs from 0 at the root to 1 at the tip, and `angle` around the section from its trailing edge.
    fn place(&self, span: f64, angle: f64) -> Vec3 {
        let (root, along) = (0.4 * self.hub_radius, 0.5 + 0.5 * angle.cos());
        let radius = root + span * (self.radius - root);
        // An ellipse, cut off at 0.4 of the chord.
        let chord = self.chord * (1.0 - 0.84 * (2.0 * span - 1.0).powi(2)).sqrt();
        let thickness = self.thickness * (1.0 - 0.7 * span);
        // NACA's four-digit form, with a closed trailing edge.
        let half = 1.4845 * along.sqrt() + along * (-0.63 + along * (-1.758 + along * (1.4215 - 0.518 * along)));
        let height = 4.0 * CAMBER * chord * along * (1.0 - along) + thickness * half.copysign(angle.sin());
        // Every section advances by the same distance in a turn.
        let pitch = (0.75 * self.radius * self.pitch.sin()).atan2(radius * self.pitch.cos());
        let point = Rotation3::new(Vec3::x() * pitch) * Vec3::new(radius, chord * (0.4 - along), height);
        // Bent back onto the circle of its radius, as far as a narrow blade would be.
        Vec3::new(radius * radius / radius.hypot(point.y * radius / self.radius), point.y, point.z)
    }
}
