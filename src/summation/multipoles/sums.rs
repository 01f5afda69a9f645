//! The field of all the layers at distant targets, from the moments of the history's blocks.

use super::expansion::Expansion;
use super::harmonics::{Harmonics, TILE};
use super::moments::{Bins, Gather, Radiate, SourcePoint, source_points};
use super::radial::Radial;
use crate::error::Result;
use crate::geometry::{Planes, Vec3};
use crate::kernels::{History, Row};
use crate::lanes::{PACK, Precision, threads};
use crate::problem::Discretisation;
use crate::summation::spline_response;
use nalgebra::Complex;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};
use std::array::from_fn;
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// The series in time are summed for so many readings at once.
const READINGS: usize = 8;

pub struct Multipoles {
    pub expansion: Expansion,
    mesh: Discretisation,
    planes: Planes,
    points: Vec<SourcePoint>,
    /// For each pack of frequencies.
    radials: Vec<Radial>,
    /// For each bin: what the filter and the splines leave of it, with the transform's own factor.
    gains: Vec<f64>,
    blocks: BTreeMap<usize, Block>,
}

struct Block {
    /// For each pack, in the unit of the largest density. Silence has none.
    moments: Vec<Vec<Bins>>,
    unit: f64,
    /// Whether it has been read since the last `retire`.
    is_used: bool,
}

/// The readings at one point whose sound has left the centre within one block.
struct Visit {
    block: usize,
    /// From the centre.
    offset: Vec3,
    /// Each has a row, a weight, and a time in steps since the block's first entry.
    readings: Vec<(usize, f64, f64)>,
}

impl Multipoles {
    pub fn new(expansion: Expansion, mesh: &Discretisation, planes: &Planes) -> Self {
        let filter = expansion.filter();
        let radials =
            threads::tabulate(expansion.packs(), 1, |pack| Radial::new(&expansion, pack, &filter[PACK * pack..]));
        let gain = |(bin, filtered): (usize, &f64)| {
            filtered * spline_response(0.5 * expansion.phase(bin)) * 2.0 / expansion.length as f64
        };
        let (gains, points) = (filter.iter().enumerate().map(gain).collect(), source_points(mesh, &expansion));
        Self { expansion, mesh: mesh.clone(), planes: planes.clone(), points, radials, gains, blocks: BTreeMap::new() }
    }

    pub fn serves(&self, position: Vec3) -> bool {
        self.expansion.serves((position - self.expansion.center).norm())
    }

    fn first_entry(&self, block: usize) -> isize {
        (block * self.expansion.stride()) as isize - 2 * self.expansion.reach() as isize
    }

    /// While a march goes on, the readings before this step need only blocks that so many `entries` fill.
    pub fn steps_served(&self, entries: usize) -> usize {
        let Expansion { nearest, .. } = self.expansion;
        let filled = entries / self.expansion.stride();
        (self.first_entry(filled) + (self.expansion.reach() + nearest as usize) as isize - 1).max(0) as usize
    }

    /// Frees the blocks that nothing has read since the last call.
    pub fn retire(&mut self) {
        self.blocks.retain(|_, block| std::mem::take(&mut block.is_used));
    }

    /// For each pack, the transform of a block at each node. `values` has the nodes' entries, one node after another.
    fn spectra(&self, values: &[f32], unit: f64) -> Vec<Vec<Bins>> {
        let (length, packs) = (self.expansion.length, self.radials.len());
        let transform = Radix4::<f64>::new(length, FftDirection::Forward);
        let shifts: Vec<_> = (0..length).map(|entry| Complex::cis(-PI * entry as f64 / length as f64) / unit).collect();
        let nodes: Vec<_> = values.chunks(length).collect();
        let by_node = threads::flat_map(&nodes, 64, |entries| {
            let mut bins: Vec<_> =
                entries.iter().zip(&shifts).map(|(&entry, shift)| shift * f64::from(entry)).collect();
            transform.process(&mut bins);
            // Their products with the harmonics would be subnormal.
            let single = |part: f64| if part.abs() < 1e-10 { 0.0 } else { part as f32 };
            let of_pack = |bins: &[Complex<f64>]| {
                Bins([from_fn(|bin| single(bins[bin].re)), from_fn(|bin| single(bins[bin].im))])
            };
            bins.chunks(PACK).take(packs).map(of_pack).collect::<Vec<_>>()
        });
        (0..packs).map(|pack| by_node[pack..].iter().step_by(packs).copied().collect()).collect()
    }

    fn block(&self, histories: &[History], number: usize) -> Result<Block> {
        let (Self { expansion, points, radials, mesh, .. }, mut layers) = (self, Vec::new());
        for history in &histories[..mesh.equation.fluid_layers()] {
            let mut values = vec![0.0; history.nodes() * expansion.length];
            history.copy_from(self.first_entry(number), expansion.length, expansion.length, &mut values)?;
            layers.push(values);
        }
        let unit =
            f64::from(layers.iter().flatten().map(|value| value.abs().to_bits()).max().map_or(0.0, f32::from_bits));
        let mut moments: Vec<Vec<Bins>> = Vec::new();
        for (values, layer) in layers.into_iter().zip(&mesh.equation.layers).filter(|_| unit != 0.0) {
            let (spectra, strengths) = (self.spectra(&values, unit), &layer.strengths[..]);
            // The high packs have the most to do, and so begin.
            let mut own = threads::tabulate(radials.len(), 1, |rank| {
                let pack = radials.len() - 1 - rank;
                Precision::Simd.run_widest(Gather {
                    expansion,
                    radial: &radials[pack],
                    points,
                    strengths,
                    spectra: &spectra[pack],
                })
            });
            own.reverse();
            for (Bins(own), Bins(earlier)) in own.iter_mut().flatten().zip(moments.iter().flatten()) {
                own.as_flattened_mut()
                    .iter_mut()
                    .zip(earlier.as_flattened())
                    .for_each(|(own, earlier)| *own += earlier);
            }
            moments = own;
        }
        Ok(Block { moments, unit, is_used: true })
    }

    fn visits(&self, rows: &[Row]) -> Vec<Visit> {
        let (Self { expansion, mesh: Discretisation { clock, .. }, .. }, mut visits) = (self, Vec::<Visit>::new());
        for image in self.planes.images() {
            for (row, real) in
                rows.iter().enumerate().flat_map(|(row, own)| own.targets.iter().map(move |real| (row, real)))
            {
                let target = real.in_image(&image);
                let offset = (target.position - expansion.center) / expansion.step_length;
                let departure = (target.time - clock.start) / clock.step - offset.norm();
                // No point of the ball has sounded yet, and what the filter would show there is its own.
                if departure + expansion.radius + 2.0 < 0.0 {
                    continue;
                }
                let block = (departure + expansion.reach() as f64) as usize / expansion.stride();
                let reading = (row, target.weight, departure - self.first_entry(block) as f64);
                match visits.last_mut().filter(|last| (last.block, last.offset) == (block, offset)) {
                    Some(last) => last.readings.push(reading),
                    None => visits.push(Visit { block, offset, readings: vec![reading] }),
                }
            }
        }
        visits.sort_by_key(|visit| visit.block);
        visits
    }

    /// Appends the field of each reading in a `tile` of visits to one block.
    fn radiate(&self, tile: &[Visit], harmonics: &mut Harmonics<1>, values: &mut Vec<f64>) {
        let (Block { moments, unit, .. }, mut distances) = (&self.blocks[&tile[0].block], Vec::new());
        for (index, Visit { offset, .. }) in tile.iter().enumerate() {
            distances.push(offset.norm());
            (0..3).for_each(|axis| harmonics.directions[axis][0][index] = (offset[axis] / distances[index]) as f32);
        }
        let of_pack = |(radial, moments): (&Radial, &Vec<Bins>)| {
            Precision::Simd.run_widest(Radiate { radial, moments, harmonics, distances: &distances })
        };
        let fields: Vec<_> = self.radials.iter().zip(moments).map(of_pack).collect();
        for (index, visit) in tile.iter().enumerate() {
            let bins = fields.iter().flat_map(|field| field[index].0[0].iter().zip(&field[index].0[1]));
            let spectrum: Vec<_> =
                bins.zip(&self.gains).map(|((&re, &im), gain)| Complex::new(re.into(), im.into()) * *gain).collect();
            for readings in visit.readings.chunks(READINGS) {
                let halves = from_fn(|lane| {
                    readings.get(lane).map_or((0.0, 1.0), |own| (own.2 * self.expansion.phase(0)).sin_cos())
                });
                let found = readings.iter().zip(imaginary_parts(&spectrum, halves));
                values.extend(found.map(|((_, weight, _), found)| weight * found * unit / distances[index]));
            }
        }
    }

    /// The field at rows whose targets it `serves`, with that of the images. The rows of one point take the least time if they follow each other.
    pub fn sums(&mut self, histories: &[History], rows: &[Row]) -> Result<Vec<f64>> {
        let (visits, mut tiles) = (self.visits(rows), Vec::new());
        for visits in visits.chunk_by(|a, b| a.block == b.block) {
            let block =
                self.blocks.remove(&visits[0].block).map_or_else(|| self.block(histories, visits[0].block), Ok)?;
            self.blocks.insert(visits[0].block, Block { is_used: true, ..block });
            tiles.extend(visits.chunks(TILE));
        }
        let degrees = self.radials.iter().map(Radial::degrees).max().unwrap_or(0);
        let values = threads::gather(tiles.len(), 1, |harmonics: &mut Option<Harmonics<1>>, tile, values| {
            self.radiate(tiles[tile], harmonics.get_or_insert_with(|| Harmonics::new(degrees)), values)
        });
        let mut sums = vec![0.0; rows.len()];
        visits
            .iter()
            .flat_map(|visit| &visit.readings)
            .zip(values)
            .for_each(|(reading, value)| sums[reading.0] += value);
        Ok(sums)
    }
}

/// Those of Σ `spectrum`[n] exp(i (2n + 1) α) by Horner's rule, for some angles α whose sines and cosines are given.
fn imaginary_parts(spectrum: &[Complex<f64>], angles: [(f64, f64); READINGS]) -> [f64; READINGS] {
    let (sines, cosines) = (angles.map(|(s, c)| 2.0 * s * c), angles.map(|(s, c)| c * c - s * s));
    let (mut re, mut im) = ([0.0; READINGS], [0.0; READINGS]);
    for bin in spectrum.iter().rev() {
        (re, im) = (
            from_fn(|lane| re[lane] * cosines[lane] - im[lane] * sines[lane] + bin.re),
            from_fn(|lane| re[lane] * sines[lane] + im[lane] * cosines[lane] + bin.im),
        );
    }
    from_fn(|lane| re[lane] * angles[lane].0 + im[lane] * angles[lane].1)
}
