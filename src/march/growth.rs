//! Stops a march that has become unstable, while the growth is still small.
//!
//! A resonance may raise the density far above its data, so size alone says little. But a passive body cannot grow
//! while nothing drives it, and a stable scheme does not fill the band above the signal's.

use super::nodal::{Nodal, peak};
use super::share::Share;
use super::solution::Solution;
use crate::error::{Error, Failure, Result, short};
use crate::geometry::{bounds, place};
use std::collections::VecDeque;
use std::sync::Arc;

/// No density exceeds the size that its data suggest by this factor.
const LIMIT: f64 = 1e3;
/// Data below this share of the density do not drive it.
const SILENT: f64 = 3e-3;
/// The rise over its own least value at which an undriven density counts as growing.
const RISE: f64 = 3.0;
/// The eighth difference over 2⁸. It passes the step's highest frequency, and under 2e-5 of a radian in two steps.
pub const HIGH_PASS: [f64; 9] = [1.0, -8.0, 28.0, -56.0, 70.0, -56.0, 28.0, -8.0, 1.0];
/// How much rougher than its data a density may be.
const ROUGHER: f64 = 30.0;
/// Excess roughness of this share of the data's peak stops a run at once. Less must have risen window after window,
/// because a jolt of the body makes some that passes.
const GROSS: f64 = 0.5;
/// The filter spreads any jump over more steps than this, so it need not be applied at each.
pub const FILTER_INTERVAL: usize = 3;
const LEAST_WINDOW: usize = 16;
/// An enclosure is judged once it has not been driven for so many windows.
const FIRST_WINDOWS: usize = 4;

/// The largest sizes over the rows at one step.
#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    pub density: f64,
    pub data: f64,
    /// Of the parts of both that lie near the step's highest frequency, at the steps to which the filter is applied.
    pub rough: Option<[f64; 2]>,
}

/// The largest sizes over the nodes and some steps. Densities are in the unit of the data.
#[derive(Clone, Copy, Default)]
struct Envelope {
    density: f64,
    data: f64,
    /// The density's excess roughness, over the data's peak so far.
    roughness: f64,
}

pub struct GrowthWatch {
    share: Arc<Share>,
    /// From the density to the unit of the data.
    length: f64,
    /// In steps: sound crosses the scene within it.
    window: usize,
    /// The last windows, and then the one in hand.
    windows: VecDeque<Envelope>,
    steps_in_window: usize,
    /// The envelope by which the density is judged since the data fell silent: its least, or else from the `peaks_undriven`.
    least_undriven: f64,
    /// In an enclosure: for each window since then, the largest envelope up to it. Its modes beat, a bubble swings for many windows,
    /// and the air that a source has pumped in raises the pressure evenly. None of these does more than double while the time does.
    peaks_undriven: Option<Vec<f64>>,
    /// The density and the data at the last steps, in this rank's rows.
    recent: VecDeque<[Nodal; 2]>,
    /// The roughness that the data so far account for.
    expected_roughness: f64,
    /// A resumed run has not seen its earlier data, so up to this step it takes the density's roughness as it finds it.
    settled_at: usize,
}

impl GrowthWatch {
    pub fn new(solution: &Solution, share: Arc<Share>) -> Self {
        let Solution { problem, mesh, .. } = solution;
        let step_length = problem.medium().range[0] * mesh.clock.step;
        let shortest = mesh.bodies.iter().map(|body| body.sweep.radius).fold(step_length, f64::min);
        let crossing = |step: usize| {
            let [low, high] = bounds(&mesh.positions(mesh.clock.time(step)));
            (high - low).norm() / (step_length * (1.0 - problem.analysis.mach))
        };
        let mut watch = Self {
            length: if mesh.equation.has_density_per_length() { shortest } else { 1.0 },
            window: (crossing(0).max(crossing(mesh.clock.steps)) as usize).max(LEAST_WINDOW),
            windows: VecDeque::from([Envelope::default()]),
            steps_in_window: 0,
            least_undriven: f64::INFINITY,
            peaks_undriven: problem.has_enclosure().then(Vec::new),
            recent: VecDeque::new(),
            expected_roughness: 0.0,
            settled_at: 0,
            share,
        };
        watch.begin_anew(solution.next_step());
        watch
    }

    /// Forgets the steps before this one, which it has not seen or has measured elsewhere. A march begins in silence.
    pub fn begin_anew(&mut self, step: usize) {
        let silence = [0, 1].map(|_| Nodal::zeros(self.share.unknowns().len()));
        self.recent = vec![silence; if step > 1 { 0 } else { HIGH_PASS.len() - 1 }].into();
        self.settled_at = if step > 1 { step + 2 * LEAST_WINDOW } else { 0 };
    }

    /// Takes in a step's newest density, and its data in this rank's rows. Gives the peak of the data so far.
    pub fn check(&mut self, solution: &Solution, step: usize, [density, data]: [&Nodal; 2]) -> Result<f64> {
        let own = [self.share.pick_nodes(density.as_slice()), data.clone()];
        let [of_density, of_data] = own.each_ref().map(|values| peak(values.as_slice()));
        // Frozen slabs make a moving body's density rough by themselves.
        let rough = solution.basis().is_smooth().then(|| self.roughness(step, own)).flatten();
        let [of_rough, of_rough_data] = rough.unwrap_or_default();
        let [of_density, data, of_rough, of_rough_data] =
            self.share.comm.fold([of_density, of_data, of_rough, of_rough_data], f64::max)?;
        let of_density = if density.iter().all(|value| value.is_finite()) { of_density } else { f64::NAN };
        let sizes = Sizes { density: of_density, data, rough: rough.map(|_| [of_rough, of_rough_data]) };
        self.judge((solution, solution.peak_data), step, sizes, &|| density.iamax())
    }

    /// As `check`, from a step's sizes and the peak of the data before it. `largest` finds the node of the largest density.
    pub fn judge(
        &mut self,
        (Solution { problem, mesh, .. }, peak_data): (&Solution, f64),
        step: usize,
        Sizes { density, data, rough }: Sizes,
        largest: &dyn Fn() -> usize,
    ) -> Result<f64> {
        let peak_data = peak_data.max(data);
        let stop = |failure: Failure, symptom: &str| {
            let (time, remedy) = (short(mesh.clock.time(step)), mesh.equation.remedy_for_growth());

            let (now, largest) = (mesh.clock.time(step), largest());
            let most = place(problem.on_ground(mesh.positions(now)[largest], now), problem.dimension);
            let is_from_file = problem.dimension == 3 && mesh.bodies[mesh.owner(largest).0].surface.is_remeshed;
            let for_files =
                if is_from_file { ". If a mesh file has a crack or a needle there, `wrap` closes it" } else { "" };
            Err(Error::failed(
                failure,
                format!("the solution {symptom} at t = {time} (step {step}), most at {most}. {remedy}{for_files}"),
            ))
        };
        if !density.is_finite() {
            return stop(Failure::NotFinite, "is no longer finite");
        }
        let excess = rough.map_or(0.0, |rough| self.excess_roughness(step, rough));
        let now = Envelope { density: self.length * density, data, roughness: excess / (peak_data + 1e-20) };
        // Below this share, nothing matters to the traces.
        let faint = problem.solver.accuracy;
        // The first data are a jump from silence, if a tiny one, which a crevice magnifies.
        let has_settled = step > HIGH_PASS.len();
        let is_rough = has_settled && now.roughness > GROSS
            || now.roughness > faint && self.has_risen(1.5, |window| window.roughness);
        let rises_alone = self.rises_undriven(now) && now.density > faint * peak_data + 1e-20;
        // A source that goes on pumps an enclosure up with the square of the time.
        let filling = if problem.has_enclosure() { (1.0 + step as f64 / self.window as f64).powi(2) } else { 1.0 };
        if is_rough
            || rises_alone
            || now.density > if has_settled { (LIMIT * filling * peak_data).clamp(1e-20, 1e30) } else { 1e30 }
        {
            return stop(Failure::Growth, "grew without bound");
        }
        if step == mesh.clock.steps
            && !problem.has_enclosure()
            && self.has_risen(1.02, |window| window.density)
            && self.windows[self.windows.len() - 2].density > 10.0 * peak_data
        {
            problem.diagnostics.counters().final_growth =
                Some(self.windows[self.windows.len() - 2].density / peak_data);
        }
        Ok(peak_data)
    }

    /// The largest parts of the density and of the data that lie near the step's highest frequency.
    fn roughness(&mut self, step: usize, newest: [Nodal; 2]) -> Option<[f64; 2]> {
        self.recent.push_back(newest);
        if self.recent.len() < HIGH_PASS.len() {
            return None;
        }
        let filtered = |part: usize| {
            let mut sums = vec![0.0; self.recent[0][part].len()];
            for (values, weight) in self.recent.iter().zip(HIGH_PASS) {
                sums.iter_mut().zip(values[part].as_slice()).for_each(|(sum, value)| *sum += weight / 256.0 * value);
            }
            peak(&sums)
        };
        let peaks = step.is_multiple_of(FILTER_INTERVAL).then(|| [0, 1].map(filtered));
        self.recent.pop_front();
        peaks
    }

    /// How far the density's roughness exceeds what is expected.
    fn excess_roughness(&mut self, step: usize, [density, data]: [f64; 2]) -> f64 {
        let density = self.length * density;
        let inherited = if step < self.settled_at { RISE * density } else { 0.0 };
        self.expected_roughness = self.expected_roughness.max(ROUGHER * data).max(inherited);
        density - self.expected_roughness
    }

    /// Whether a size rose by `factor` in each of the last three whole windows.
    fn has_risen(&self, factor: f64, size: fn(&Envelope) -> f64) -> bool {
        self.windows.len() == 5
            && (0..3).all(|index| size(&self.windows[index + 1]) > factor * size(&self.windows[index]))
    }

    fn rises_undriven(&mut self, now: Envelope) -> bool {
        let newest = self.windows.len() - 1;
        let open = &mut self.windows[newest];
        let (density, data) = (open.density.max(now.density), open.data.max(now.data));
        *open = Envelope { density, data, roughness: open.roughness.max(now.roughness) };
        let open = *open;
        let has_risen = open.data <= SILENT * open.density && now.density > RISE * self.least_undriven;
        self.steps_in_window += 1;
        if self.steps_in_window == self.window {
            let is_driven = open.data > SILENT * open.density || open.density == 0.0;
            self.least_undriven = match &mut self.peaks_undriven {
                _ if is_driven => f64::INFINITY,
                Some(peaks) => {
                    peaks.push(peaks.last().map_or(open.density, |last| last.max(open.density)));
                    if peaks.len() < FIRST_WINDOWS { f64::INFINITY } else { 2.0 * peaks[peaks.len() / 2] }
                }
                None => self.least_undriven.min(open.density),
            };
            self.peaks_undriven.iter_mut().filter(|_| is_driven).for_each(Vec::clear);
            self.steps_in_window = 0;
            self.windows.push_back(Envelope::default());
            if self.windows.len() > 5 {
                self.windows.pop_front();
            }
        }
        has_risen
    }
}
