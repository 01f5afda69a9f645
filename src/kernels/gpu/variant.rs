//! The source of a pair shader, specialised so that its polynomials stay in registers.

use crate::kernels::batch::Scheme;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stage {
    Taps,
    Sums,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub stage: Stage,
    pub scheme: Scheme,
    pub degree: usize,
    pub nodes: usize,
}

impl Variant {
    pub fn source(&self) -> String {
        let tap = match self.scheme {
            Scheme::Spline => "spline_tap",
            Scheme::Slab => "slab_tap",
            Scheme::SlabPlanar => "planar_tap",
        };
        [
            format!("const DEGREE = {}u;\nconst NODES = {}u;\n", self.degree, self.nodes).as_str(),
            &format!("fn tap_of_pair() -> Tap {{ return {tap}(); }}\n"),
            &self.polynomials(),
            include_str!("../../../shaders/shared/job.wgsl"),
            include_str!("../../../shaders/shared/retarded.wgsl"),
            include_str!("../../../shaders/shared/spline.wgsl"),
            include_str!("../../../shaders/shared/slab.wgsl"),
            match self.stage {
                Stage::Taps => include_str!("../../../shaders/taps.wgsl"),
                Stage::Sums => include_str!("../../../shaders/sums.wgsl"),
            },
        ]
        .concat()
    }

    /// `load_path`, `position_polynomial` and `area_polynomial`, written out term by term. Drivers put an array that
    /// a loop indexes into slow memory.
    fn polynomials(&self) -> String {
        let (mut text, mut loads) = (String::new(), String::new());
        for (offset, name) in ["position", "area"].into_iter().enumerate() {
            let mut steps = format!("    var sums = mat3x3f({name}_{}, vec3f(), vec3f());\n", self.degree);
            for power in (0..=self.degree).rev() {
                text += &format!("var<private> {name}_{power}: vec3f;\n");
                loads += &format!("    {name}_{power} = coefficient(first, {}u);\n", 2 * power + offset);
                if power < self.degree {
                    steps += &format!("    sums = horner(sums, phase, {name}_{power});\n");
                }
            }
            text += &format!("fn {name}_polynomial(phase: f32) -> mat3x3f {{\n{steps}    return sums;\n}}\n");
        }
        text + &format!("fn load_path(first: u32) {{\n{loads}}}\n")
    }
}
