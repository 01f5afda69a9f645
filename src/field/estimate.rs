//! The error of a run's traces, as far as it is estimated: in parts, at each sensor, and against time.

use super::traces::{Traces, between_samples};
use crate::lanes::threads;
use serde::Serialize;

/// Where an error comes from.
#[derive(Clone, Copy)]
pub enum Source {
    MeshAndStep,
    ShortWaves,
    Split,
    Model,
    Filters,
    Sampling,
}

/// Each source's part of the relative error. They add up in squares.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Parts {
    /// From the distance to a run at another resolution.
    pub mesh_and_step: f64,
    /// Sound that is too quick for the step, and that two resolutions would thus both get wrong.
    pub short_waves: f64,
    /// The split, with its matched layer and its model of a varying medium.
    pub split: f64,
    /// Geometric acoustics, where a varying medium is summed directly.
    pub model: f64,
    /// The filters that stand for a ground's impedance, the air's absorption or a layered medium.
    pub filters: f64,
    /// What a cubic spline through the samples misses between them.
    pub sampling: f64,
}

pub struct Estimate {
    pub parts: Parts,
    /// Whether a grid carries the incident field.
    is_refracted: bool,
    /// For the scattered and the total field, and each sensor: the sums of the squares of the field and of its error.
    squares: [Vec<[f64; 2]>; 2],
    /// For the same, the sum of all the errors against time. It gives the error's spectrum, but not its size.
    shapes: [Vec<Vec<f64>>; 2],
}

fn energy(trace: &[f64]) -> f64 {
    trace.iter().map(|value| value * value).sum()
}

/// The error over the field, and 0 where both are silent.
fn relative([field, error]: [f64; 2]) -> f64 {
    (error / field.max(error).max(f64::MIN_POSITIVE)).sqrt()
}

/// `own` less `other`, each with the time between its samples, at the times of a third trace with `count` samples.
///
/// The difference is taken at the times of the sparser one, which then needs no interpolation itself.
fn difference(own: (&[f64], f64), other: (&[f64], f64), (count, interval): (usize, f64)) -> Vec<f64> {
    let ((dense, dense_interval), (sparse, sparse_interval), sign) =
        if own.1 <= other.1 { (own, other, 1.0) } else { (other, own, -1.0) };
    let stride = sparse_interval / dense_interval;
    let shared = (0..).zip(sparse).take_while(|(index, _)| f64::from(*index) * stride < dense.len() as f64 - 0.5);
    let gaps: Vec<f64> =
        shared.map(|(index, value)| sign * (between_samples(dense, f64::from(index) * stride) - value)).collect();
    let last = gaps.len().saturating_sub(1) as f64;
    (0..count).map(|index| between_samples(&gaps, (index as f64 * interval / sparse_interval).min(last))).collect()
}

/// The central difference of an even `order` over `stride` samples, times a `factor`, of a sensor's scattered or total field.
///
/// It is zero at the ends, and around the times at which a body covers the sensor: the field jumps there.
fn roughness_in_fluid(
    traces: &Traces,
    (sensor, is_total): (usize, bool),
    [order, stride]: [usize; 2],
    factor: f64,
) -> Vec<f64> {
    let samples = traces.of(is_total)[sensor].iter().zip(&traces.scattered[sensor]).zip(&traces.total[sensor]);
    let mut rough: Vec<f64> = samples
        .map(|((&own, &scattered), &total)| if total == 0.0 && scattered != 0.0 { f64::NAN } else { own })
        .collect();
    for _ in 0..order {
        rough = rough.iter().zip(rough.iter().skip(stride)).map(|(before, after)| after - before).collect();
    }
    let at = |index: usize| rough.get(index.wrapping_sub(order * stride / 2)).filter(|value| value.is_finite());
    (0..traces.times.len()).map(|index| at(index).map_or(0.0, |value| factor * value)).collect()
}

impl Estimate {
    /// That these `traces` have no error.
    pub fn of_none(traces: &Traces, is_refracted: bool) -> Self {
        let fields = [&traces.scattered, &traces.total];
        Self {
            parts: Parts::default(),
            is_refracted,
            squares: fields.map(|all| all.iter().map(|trace| [energy(trace), 0.0]).collect()),
            shapes: fields.map(|all| all.iter().map(|trace| vec![0.0; trace.len()]).collect()),
        }
    }

    /// `error` gives that of a sensor's scattered field, or of its total one.
    fn add(&mut self, source: Source, error: impl Fn(usize, bool) -> Vec<f64> + Sync) {
        let [scattered, total] = [false, true].map(|is_total| {
            let (squares, shapes) = (&mut self.squares[usize::from(is_total)], &mut self.shapes[usize::from(is_total)]);
            let mut pooled = [0.0; 2];
            for (sensor, error) in
                threads::tabulate(shapes.len(), 1, |sensor| error(sensor, is_total)).into_iter().enumerate()
            {
                shapes[sensor].iter_mut().zip(&error).for_each(|(sum, own)| *sum += own);
                squares[sensor][1] += energy(&error);
                pooled = [pooled[0] + squares[sensor][0], pooled[1] + energy(&error)];
            }
            pooled
        });
        // Without bodies only the incident field can be wrong.
        let scattered = if self.is_refracted && scattered == [0.0; 2] { total } else { scattered };
        // The incident field is filtered and sampled too. It may all but cancel the scattered one.
        let of_both = relative(scattered).max(relative([total[0] + scattered[0], total[1]]));
        let (part, error) = match source {
            Source::MeshAndStep => (&mut self.parts.mesh_and_step, relative(scattered)),
            Source::ShortWaves => (&mut self.parts.short_waves, relative(scattered)),
            Source::Split => (&mut self.parts.split, relative(scattered)),
            Source::Model => (&mut self.parts.model, relative(scattered)),
            Source::Filters => (&mut self.parts.filters, of_both),
            Source::Sampling => (&mut self.parts.sampling, of_both),
        };
        *part = part.hypot(error);
    }

    /// Adds a `share` of the distance between two runs. The `traces` give the times.
    pub fn add_distance(&mut self, source: Source, traces: &Traces, [own, other]: [&Traces; 2], share: f64) {
        // Only a grid carries the incident field with an error. Else it is exact, and need not be resolved by the samples.
        let is_refracted = self.is_refracted;
        let is_carried = |is_total: bool| is_total && is_refracted;
        self.add(source, |sensor, is_total| {
            let [own, other] = [own, other].map(|run| (&run.of(is_carried(is_total))[sensor][..], run.interval()));
            difference(own, other, (traces.times.len(), traces.interval())).iter().map(|gap| share * gap).collect()
        });
    }

    /// Adds an error that is this `share` of the scattered field, at all frequencies.
    pub fn add_share(&mut self, source: Source, traces: &Traces, share: f64) {
        self.add_shares(source, traces, &vec![share; traces.names.len()]);
    }

    /// The same with a share for each sensor.
    pub fn add_shares(&mut self, source: Source, traces: &Traces, shares: &[f64]) {
        if shares.iter().any(|&share| share > 0.0) {
            let field = |sensor: usize, is_total| {
                &traces.of(is_total && matches!(source, Source::Filters | Source::Sampling))[sensor]
            };
            self.add(source, |sensor, is_total| {
                field(sensor, is_total).iter().map(|value| shares[sensor] * value).collect()
            });
        }
    }

    /// Makes the split's part at `least` so large.
    pub fn raise_split(&mut self, traces: &Traces, least: f64) {
        self.add_share(Source::Split, traces, (least * least - self.parts.split.powi(2)).max(0.0).sqrt());
    }

    /// Adds the share 3 sinᵖ(ωΔt/2) of the echo, for a step Δt of `stride` samples and an even `order` p. That is next to nothing of a
    /// wave that the step resolves, and about all of one with three steps to a period. Of a shorter one, the trace shows only a part.
    pub fn add_short_waves(&mut self, traces: &Traces, stride: usize, order: usize) {
        let factor = 3.0 / f64::from(1 << order);
        self.add(Source::ShortWaves, |sensor, _| roughness_in_fluid(traces, (sensor, false), [order, stride], factor));
    }

    /// Adds the error of a cubic spline through the samples. Its root mean square is the fourth difference over 24 √630 for slow
    /// waves, and 1.5 times that at four samples to a period.
    pub fn add_sampling(&mut self, traces: &Traces) {
        self.add(Source::Sampling, |sensor, is_total| roughness_in_fluid(traces, (sensor, is_total), [4, 1], 2.5e-3));
    }

    /// The relative L2 error of the scattered field at all the sensors together. Without one it is that of the samples.
    pub fn overall(&self) -> f64 {
        let Parts { mesh_and_step, short_waves, split, model, filters, sampling } = self.parts;
        [short_waves, split, model, filters, sampling].into_iter().fold(mesh_and_step, f64::hypot)
    }

    /// The same at some of the `sensors`.
    pub fn among(&self, sensors: impl Iterator<Item = usize>) -> f64 {
        relative(
            sensors.map(|sensor| self.squares[0][sensor]).fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]),
        )
    }

    /// The relative L2 error of each sensor's scattered or total field.
    pub fn by_sensor(&self, is_total: bool) -> Vec<f64> {
        self.squares[usize::from(is_total)].iter().copied().map(relative).collect()
    }

    /// A trace with the size and the spectrum of the error of a sensor's scattered or total field.
    pub fn error_trace(&self, sensor: usize, is_total: bool) -> Vec<f64> {
        let (shape, [_, square]) =
            (&self.shapes[usize::from(is_total)][sensor], self.squares[usize::from(is_total)][sensor]);
        let factor = (square / energy(shape).max(f64::MIN_POSITIVE)).sqrt();
        shape.iter().map(|value| factor * value).collect()
    }
}
