//! A step of the `spline` scheme.
//!
//! At step k the rows read  Σ (j v(k) + W₀ c(k+1) + W₁ c(k) + W₂ c(k−1) + older) = data,  summed over the layers. v is a layer's
//! density at the step, and j the jump of its double layer. The coefficient in the slot s is fₛ v(k) plus past values
//! (`filter.rs`), and v(k) = g x + h for the unknowns x (`densities.rs`). With pₛ for the known part of that coefficient, the step is
//!
//! ```text
//! Σ (j + f₀ W₀ + f₁ W₁ + f₂ W₂) g x = data − Σ (j h + W₀ p₀ + W₁ p₁ + W₂ p₂ + older)
//! ```

use super::collocation::Collocation;
use super::densities::{KnownPart, LayerDensity};
use super::incident_traces::incident_traces;
use super::layer::{LayerPotential, LayerStep, beside_next_step};
use super::nodal::Nodal;
use super::solution::Solution;
use super::stepper::{Advance, Stepper};
use super::system::System;
use crate::error::Result;
use crate::kernels::Row;
use crate::summation::{Recent, Refracted, Series, Sparse};
use std::sync::Arc;

pub struct SplineStepper {
    pub points: Arc<Collocation>,
    pub densities: Vec<LayerDensity>,
    /// The part of the incident field that a grid carries.
    refracted: Option<Refracted>,
    /// Kept while the weights stay the same.
    matrix: Option<StepMatrix>,
    /// The residuals of a solve that are wanted and that are tolerable, over its right-hand side.
    pub tolerances: [f64; 2],
}

impl SplineStepper {
    pub fn new(solution: &Solution, points: Arc<Collocation>, refracted: Option<Refracted>) -> Self {
        let densities =
            (0..solution.histories.len()).map(|layer| LayerDensity::new(solution, layer, &points)).collect();
        // What a solve leaves over stays in an enclosure, and adds up from step to step.
        let most = if solution.problem.has_enclosure() { 3e-6 } else { 3e-5 };
        // The two sides of a thin hard wall have nearly the same rows, and only their difference tells the jump across it.
        let (strictness, tolerable) =
            ((5.0 * points.thinness()).clamp(0.01, 1.0), (1e-2 * solution.problem.solver.accuracy).min(most));
        Self { tolerances: [strictness * tolerable, tolerable], points, densities, refracted, matrix: None }
    }

    /// The right-hand side of the rows of a step, as far as no layer has a part in it. No step follows a later one.
    pub fn data(&mut self, rows: &[Row]) -> Result<Nodal> {
        let mut data = self.points.data(rows)?;
        if let Some(refracted) = &mut self.refracted {
            data -= Nodal::from(refracted.sums(rows)?);
        }
        Ok(data)
    }

    /// Lets `data` begin again with any step.
    pub fn restart(&mut self) -> Result<()> {
        self.refracted.iter_mut().try_for_each(Refracted::restart)
    }

    /// Adds a `known` density to the `data` by which growth is judged. The two sides of a thin wall cancel in its layer, but the
    /// wall's scattered field is as large as on any other body.
    pub fn count_known_density(&self, Solution { problem, mesh, .. }: &Solution, known: &Nodal, data: &mut Nodal) {
        for (row, dof) in (0..data.len()).map(|row| (row, self.points.dof_of(row))) {
            let length = mesh.bodies[dof.body].sweep.radius.min(problem.medium().speed * mesh.clock.step);
            data[row] -= if mesh.equation.solves_for_scattered(dof.body) { length * known[dof.node] } else { 0.0 };
        }
    }
}

impl Stepper for SplineStepper {
    fn advance(&mut self, layers: &mut [LayerPotential], solution: &Solution, step: usize) -> Result<Advance> {
        let sums: Vec<LayerStep> = layers.iter_mut().map(|layer| layer.at(solution, step)).collect::<Result<_>>()?;
        let all_rows = (sums[0].series.is_partial()).then(|| self.points.rows(step));
        let (mut data, points, densities) =
            (self.data(all_rows.as_ref().unwrap_or(&sums[0].rows))?, &self.points, &self.densities);
        let incident = incident_traces(solution, points, step);
        let known: Vec<KnownPart> = densities
            .iter()
            .map(|density| density.known_part(solution, step, incident.as_ref()))
            .collect::<Result<_>>()?;

        self.matrix.take_if(|matrix| {
            !matrix.weights.iter().all(|(layer, weights)| Arc::ptr_eq(weights, &sums[*layer].weights))
        });
        let new_matrix = || {
            let mut matrix = StepMatrix::new(points, (layers, &sums), densities)?;
            if solution.problem.is_steady_in_all_images() {
                matrix.system.precondition_if_slow()?;
            }
            Result::Ok(matrix)
        };
        let (matrix, share) = (self.matrix.take().map_or_else(new_matrix, Ok)?, &points.share);

        // The layers of known densities count among the data, by whose size growth is judged.
        let mut right = Nodal::zeros(data.len());
        for ((layer, known), density) in sums.iter().zip(&known).zip(densities) {
            *if density.gains.is_empty() { &mut data } else { &mut right } -= layer.with_recent(&known.coefficients);
        }
        right += &data;
        for (known, _) in known.iter().zip(densities).filter(|(_, density)| density.is_normal_derivative()) {
            self.count_known_density(solution, &known.value, &mut data);
        }
        for (layer, jumps) in &matrix.jumps {
            right -= jumps.component_mul(&share.pick_nodes(known[*layer].value.as_slice()));
        }

        let mut guess = vec![0.0; share.dofs.count()];
        densities.iter().for_each(|density| density.guess(solution, &mut guess));
        let guess = share.pick(&guess);
        let solve = || matrix.system.solve_step(&right, &guess, self.tolerances, &solution.problem.diagnostics);
        let unknowns = share.gather(&beside_next_step(layers, step, solve)?)?;
        self.matrix = Some(matrix);
        let layers = densities.iter().zip(known).map(|(density, known)| density.advanced(solution, known, &unknowns));
        Ok(Advance { layers: layers.collect(), data })
    }
}

/// Σ (j + f₀ W₀ + f₁ W₁ + f₂ W₂) g
struct StepMatrix {
    system: System,
    /// Each layer that depends on the unknowns, with the weights that it had.
    weights: Vec<(usize, Arc<Recent>)>,
    /// Each double layer, with its jump in each row.
    jumps: Vec<(usize, Nodal)>,
}

impl StepMatrix {
    fn new(
        points: &Collocation,
        (layers, sums): (&[LayerPotential], &[LayerStep]),
        densities: &[LayerDensity],
    ) -> Result<Self> {
        let share = &points.share;
        let (mut parts, mut diagonal) = (Vec::new(), vec![0.0; share.unknowns().len()]);
        let (mut weights, mut all_jumps) = (Vec::new(), Vec::new());
        for (layer, density @ LayerDensity { gains, .. }) in densities.iter().enumerate() {
            let LayerStep { series, rows, unit_double_layer, .. } = &sums[layer];
            if !gains.is_empty() {
                weights.push((layer, sums[layer].weights.clone()));
                parts.push(series.spread_matrix(density.in_step_matrix(&sums[layer].weights)));
            }
            let of_shape = || points.jumps(layer, (&series.dofs, rows, rows[0].step), unit_double_layer.as_deref());
            let jumps = layers[layer].jumps.clone().or_else(of_shape);
            let Some(jumps) = jumps.map(|own| series.spread(own)) else { continue };
            // A jump that acts on the row's own unknown is kept in f64.
            let mut elsewhere = Sparse::default();
            for (row, (&index, jump)) in share.unknowns().iter().zip(&jumps).enumerate().filter(|_| !gains.is_empty()) {
                let (column, gain) = gains[points.dofs[row].node];
                let weight = gain * jump;
                diagonal[row] += if column == index as usize { weight } else { 0.0 };
                elsewhere
                    .push_row((column != index as usize && weight != 0.0).then_some((column as u32, [weight as f32])));
            }
            parts.extend(Some(elsewhere).filter(|part| !part.is_zero()));
            all_jumps.push((layer, jumps));
        }
        if (0..diagonal.len()).any(|row| points.beside_layers(row).is_some()) {
            let mut flush = Sparse::default();
            (0..diagonal.len()).for_each(|row| {
                flush.push_row(points.beside_layers(row).map(|(column, weight)| (column as u32, [weight as f32])))
            });
            parts.push(flush);
        }
        let matrix = parts.into_iter().reduce(|sum, part| Sparse::sum_of([&sum, &part])).unwrap_or_default();
        Ok(Self { system: System::divided(matrix, diagonal, share)?, weights, jumps: all_jumps })
    }
}
