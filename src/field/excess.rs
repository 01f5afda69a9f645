//! What the losses of the ground and the air add to the bodies' lossless field.

use crate::error::{OnProgress, Result};
use crate::geometry::{Body, Image, QuadraturePoint, Vec3};
use crate::incident::{Deposit, Emission, Excess};
use crate::kernels::{Lags, Quadrature};
use crate::lanes::threads;
use crate::march::Solution;
use crate::problem::Strengths;
use crate::summation::splines_at;

/// So many sittings share the emissions, of which so many points are held at a time.
const TOGETHER: [usize; 2] = [256, 1 << 17];

/// The points of all the layers in the medium, as sources.
pub struct Surfaces<'a> {
    solution: &'a Solution,
    points: Vec<Vec<QuadraturePoint>>,
}

impl<'a> Surfaces<'a> {
    pub fn new(solution: &'a Solution, quadrature: Quadrature) -> Self {
        let count = [[4, 6], [2, 3]][usize::from(quadrature == Quadrature::Picture)][solution.problem.dimension - 2];
        Self { solution, points: solution.mesh.bodies.iter().map(|body| body.quadrature(count)).collect() }
    }

    /// A point with the area vector N and the velocity v emits |N| (`value` μ + `rate` μ̇/c), and `double` μ along N with −∂ₜ (N·v μ)/c².
    pub fn emissions(&self, time: f64) -> Result<Vec<Emission>> {
        let Solution { problem, mesh, histories, .. } = self.solution;
        let (first, [splines, slopes]) = splines_at((time - mesh.clock.start) / mesh.clock.step);
        let (mut at_nodes, speed) = (vec![[0.0; 2]; mesh.node_count()], problem.medium().speed);
        for (history, layer) in histories.iter().zip(&mesh.equation.layers).take(mesh.equation.fluid_layers()) {
            for (index, (spline, slope)) in (first..).zip(splines.into_iter().zip(slopes)) {
                let entry = history.entry(index)?;
                for (body, Strengths { double, rate, value }) in mesh.bodies.iter().zip(&layer.strengths) {
                    let factors = [value * spline + rate * slope / (speed * mesh.clock.step), double * spline];
                    for (sums, &own) in at_nodes[body.nodes()].iter_mut().zip(&entry[body.nodes()]) {
                        *sums = [0, 1].map(|kind| sums[kind] + factors[kind] * f64::from(own));
                    }
                }
            }
        }
        let mut emissions = Vec::with_capacity(self.points.iter().map(Vec::len).sum());
        for (body, points) in
            mesh.bodies.iter().zip(&self.points).filter(|_| at_nodes.iter().any(|own| *own != [0.0; 2]))
        {
            let (moment, shift) = (body.motion.moment(time, 1e-2 * mesh.clock.step), body.motion.pure_translation());
            emissions.extend(points.iter().map(|QuadraturePoint { position: point, area, nodes, basis }| {
                let shares = || nodes.iter().zip(basis).take(body.surface.nodes_per_element());
                let [single, double] = [0, 1]
                    .map(|kind| shares().map(|(&node, share)| share * at_nodes[node as usize][kind]).sum::<f64>());
                let (position, area) = if shift.is_some() {
                    (moment.pose.position(*point), *area)
                } else {
                    moment.pose.carry(*point, *area)
                };
                let flow = area.dot(&shift.unwrap_or_else(|| moment.velocity(*point)));
                Emission {
                    position,
                    monopole: [area.norm() * single, -double * flow / (speed * speed), 0.0],
                    dipole: double * area,
                }
            }));
        }
        Ok(emissions)
    }
}

/// One image of one sitting.
struct Listener<'a> {
    sitting: usize,
    sign: f64,
    /// The times between which the sound that it hears has left the bodies.
    emitted: [f64; 2],
    deposit: Deposit<'a>,
}

impl<'a> Listener<'a> {
    /// None if it hears no excess between these two times.
    fn new(
        solution: &Solution,
        excess: &'a Excess,
        (sitting, image): (usize, Image),
        position: Vec3,
        [first, last]: [f64; 2],
    ) -> Option<Self> {
        let (filters, position) = (excess.filters(excess.losses.route(&image)?)?, image.place(position));
        let ([ahead, behind], medium) = (filters.reach(), solution.problem.medium());
        let lags = |time: f64| {
            solution.mesh.bodies.iter().map(move |body| Lags::between(body as &Body, medium, position, time))
        };
        let longest = lags(first - behind).map(|own| own.most).fold(0.0, f64::max);
        let shortest = lags(last + ahead).map(|own| own.least).fold(f64::INFINITY, f64::min);
        let emitted = [
            (first - behind - longest).max(solution.mesh.clock.time(0) - 2.0 * solution.mesh.clock.step),
            last + ahead - shortest,
        ];
        let is_far = (longest + excess.mach * (emitted[1] - emitted[0])) * medium.speed > filters.nearest;
        (is_far && emitted[0] < emitted[1]).then(|| Self {
            sitting,
            sign: image.sign,
            emitted,
            deposit: Deposit::new(filters, position),
        })
    }
}

/// What a sensor reads of the excess at some positions and times. The march has gone `Scene::lookahead` beyond them.
pub fn scattered_excess(
    solution: &Solution,
    excess: &Excess,
    events: &[(Vec3, f64)],
    quadrature: Quadrature,
    done: OnProgress,
) -> Result<Vec<f64>> {
    let (problem, mut values) = (&solution.problem, vec![0.0; events.len()]);
    let (surfaces, mut sittings) = (Surfaces::new(solution, quadrature), excess.sittings(events));
    sittings.sort_by(|a, b| a.times[0].total_cmp(&b.times[0]));
    let at_a_time = TOGETHER[1].div_ceil(surfaces.points.iter().map(Vec::len).sum());
    for (index, some) in sittings.chunks(TOGETHER[0]).enumerate() {
        let listener = |(sitting, image): (usize, Image)| {
            let (position, times) = (some[sitting].position, &some[sitting].times);
            Listener::new(solution, excess, (sitting, image), position, [times[0], times[times.len() - 1]])
        };
        let pairs = (0..some.len()).flat_map(|sitting| problem.planes.images().map(move |image| (sitting, image)));
        let mut listeners: Vec<Listener> = pairs.filter_map(listener).collect();
        let span = listeners.iter().map(|own| own.emitted).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let is_heard = |time: &f64| listeners.iter().any(|own| (own.emitted[0]..=own.emitted[1]).contains(time));
        let times: Vec<f64> = span.into_iter().flat_map(|span| excess.emission_times(span)).filter(is_heard).collect();
        for (part, own_times) in times.chunks(at_a_time).enumerate() {
            let share = (part * at_a_time) as f64 / times.len() as f64;
            done(((index * TOGETHER[0]) as f64 + share * some.len() as f64) / sittings.len() as f64)?;
            let emissions =
                threads::map(own_times, 1, |&time| surfaces.emissions(time)).into_iter().collect::<Result<Vec<_>>>()?;
            threads::for_each(listeners.iter_mut(), 1, |_, Listener { emitted, deposit, .. }| {
                for (&time, emissions) in
                    own_times.iter().zip(&emissions).filter(|own| (emitted[0]..=emitted[1]).contains(own.0))
                {
                    deposit.add([time, excess.emission_interval()], emissions);
                }
            });
        }
        let order = 1 + usize::from(problem.incident.is_potential);
        for (Listener { sitting, sign, .. }, found) in
            listeners.iter().zip(threads::map(&listeners, 1, |own| own.deposit.read(&some[own.sitting].times, order)))
        {
            some[*sitting].events.iter().zip(found).for_each(|(&event, own)| values[event] += sign * own);
        }
    }
    Ok(values)
}
