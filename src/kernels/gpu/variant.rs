//! The source of a pair shader, specialised so that its polynomials stay in registers.

use super::bands::layout::table_source;
use super::mirror::MirrorHeader;
use super::task::{CHUNK, FAULT_WORDS, GROUP, Stage, Task};
use crate::device::{ARENA_WIDTH, constant, shared_constants};
use crate::formula::{Expr, Program, wgsl_function};
use crate::kernels::batch::PairKernel;
use crate::kernels::cpu::{LAST_CHANGE, LEAST_DOPPLER, MAX_ITERATIONS, MEDIUM_ITERATIONS, MEDIUM_LAST_CHANGE};
use crate::kernels::faults::{BAD_SPEED, BEYOND_BOUNDS, CLAMPED, FLAG_COUNT, UNCONVERGED};
use crate::kernels::probe::Probe;
use crate::kernels::weights::taps::{RowSum, TapPack};
use crate::lanes::PACK;
use crate::medium::{Chords, GAUSS_NODES, MAX_PANELS, PARTIAL_WEIGHTS, SLOWEST_SPEED};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub stage: Stage,
    pub kernel: PairKernel,
    pub degree: usize,
    pub nodes: usize,
    /// Whether there is a table of Newton rays, and whether it holds whole rays.
    pub table: Option<bool>,
    /// Whether the device has worked out the paths, which changes only what is bound.
    pub is_carried: bool,
}

impl Variant {
    pub fn name(&self) -> &'static str {
        match self.stage {
            Stage::Taps => "pairs: weights",
            Stage::Sums => "pairs: sums",
            Stage::Bands => "assembly: listed pairs",
        }
    }

    /// The bytes and the operations of a pair in a uniform medium, where a curved path takes three iterations.
    pub fn work_of(degree: usize, nodes: usize) -> [usize; 2] {
        let of_lag = if degree > 1 { 3 } else { 1 } * (18 * degree + 25);
        [32 * (degree + 1) + 24 * nodes, 130 + of_lag + 36 * degree + 8 * nodes]
    }

    /// The start of a shader that finds its own pairs. It defines `coefficient`.
    pub fn for_unlisted_pairs(stage: Stage, degree: usize) -> String {
        let kernel = PairKernel::Spline;
        Self { stage, kernel, degree, nodes: 0, table: None, is_carried: false }.for_any_pairs(None)
    }

    pub fn source(&self, chords: Option<&Chords>) -> String {
        let main = match self.stage {
            Stage::Taps => include_str!("../../../shaders/taps.wgsl"),
            Stage::Sums => include_str!("../../../shaders/sums.wgsl"),
            Stage::Bands => include_str!("../../../shaders/bands/scatter.wgsl"),
        };
        self.for_any_pairs(chords) + include_str!("../../../shaders/shared/job.wgsl") + main
    }

    fn for_any_pairs(&self, chords: Option<&Chords>) -> String {
        let (tap, weights) = match self.kernel {
            PairKernel::Spline => ("spline_tap", include_str!("../../../shaders/shared/spline.wgsl")),
            PairKernel::Slab => ("slab_tap", include_str!("../../../shaders/shared/slab.wgsl")),
            PairKernel::PlanarSlab => ("planar_tap", include_str!("../../../shaders/shared/slab.wgsl")),
        };
        [
            declarations().as_str(),
            &constant("DEGREE", self.degree),
            &constant("NODES", self.nodes),
            &format!("fn tap_of_pair() -> Tap {{ return {tap}(); }}\n"),
            &self.polynomials(),
            &self.medium(chords),
            include_str!("../../../shaders/shared/lattice.wgsl"),
            include_str!("../../../shaders/shared/chord.wgsl"),
            include_str!("../../../shaders/shared/medium.wgsl"),
            include_str!("../../../shaders/shared/pair.wgsl"),
            include_str!("../../../shaders/shared/retarded.wgsl"),
            weights,
            if self.stage == Stage::Taps { "" } else { include_str!("../../../shaders/shared/totals.wgsl") },
            &match self.stage {
                Stage::Taps => String::new(),
                Stage::Sums => include_str!("../../../shaders/shared/mirror.wgsl").into(),
                Stage::Bands => table_source() + include_str!("../../../shaders/bands/add.wgsl"),
            },
        ]
        .concat()
    }

    /// The user's formula, and the switches of `chord.wgsl` and `medium.wgsl`.
    fn medium(&self, chords: Option<&Chords>) -> String {
        let switches = [
            ("VARIES", chords.is_some()),
            ("DRIFTS", chords.is_some_and(Chords::drifts)),
            ("TRANSPORT", chords.is_some_and(Chords::is_transport)),
            ("COUNTS_HEIGHT", chords.is_some_and(Chords::counts_height)),
            ("PLANAR", chords.is_some_and(|chords| chords.field.dimension == 2)),
            ("HAS_TABLE", self.table.is_some()),
            ("WHOLE_TABLE", self.table == Some(true)),
        ];
        let [zone, far, near] =
            chords.map_or([1.0; 3], |chords| [chords.panels.zone, chords.panels.far, chords.panels.near]);
        let uniform = Program::new(&[1.0, 0.0, 0.0, 0.0, 0.0].map(Expr::constant));
        switches.map(|(name, value)| constant(name, value)).concat()
            + &constant("ZONE", zone)
            + &constant("PANELS", [far, near])
            + &wgsl_function("speed_and_slopes", chords.map_or(&uniform, |chords| &chords.slopes))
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

/// The structs and constants that the pair shaders share with their twins and with the host.
fn declarations() -> String {
    let structs = [
        Probe::declaration(),
        Task::declaration(),
        TapPack::declaration(),
        RowSum::declaration(),
        MirrorHeader::declaration(),
    ];
    structs.concat()
        + &shared_constants!(PACK, GROUP, CHUNK, ARENA_WIDTH, FAULT_WORDS, FLAG_COUNT)
        + &shared_constants!(BAD_SPEED, UNCONVERGED, BEYOND_BOUNDS, CLAMPED)
        + &shared_constants!(MAX_ITERATIONS, LAST_CHANGE, MEDIUM_ITERATIONS, MEDIUM_LAST_CHANGE, LEAST_DOPPLER)
        + &shared_constants!(MAX_PANELS, GAUSS_NODES, PARTIAL_WEIGHTS, SLOWEST_SPEED)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::assert_translates;
    use crate::kernels::paths::window::MAX_DEGREE;

    /// Every shader that another test builds is translated too, and those cover the media.
    #[test]
    fn every_variant_translates_for_every_platform() {
        for (stage, table) in [Stage::Taps, Stage::Sums, Stage::Bands]
            .into_iter()
            .flat_map(|stage| [None, Some(false), Some(true)].map(|table| (stage, table)))
        {
            for kernel in [PairKernel::Spline, PairKernel::Slab, PairKernel::PlanarSlab] {
                for (degree, nodes) in [(0, 2), (1, 3), (MAX_DEGREE, 6)] {
                    assert_translates(&Variant { stage, kernel, degree, nodes, table, is_carried: false }.source(None));
                }
            }
        }
    }
}
