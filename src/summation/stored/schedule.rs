//! The steps at which weights are assembled.
//!
//! A run is cut into panels. In each, the sums of a few assemblies are blended, or else every pair is evaluated on the fly.

use super::drift::Drift;
use super::panel::Panel;
use super::states::panel_of_states;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

/// The assemblies of a panel are all held at once.
const MOST_KNOTS: usize = 8;
/// In times of a `Drift`: where nothing else pays, so many are evaluated on the fly before the next try.
const FRESH_TIMES: usize = 4;

/// In seconds of one thread, for all the rows.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    /// For a step of pairs that are evaluated on the fly.
    pub on_the_fly: f64,
    /// To make an assembly, and to apply it in a step: with all pairs in bands, and with the distant ones apart.
    pub kept: [[f64; 2]; 2],
    /// For a step whose matrix is new.
    pub new_matrix: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Schedule(Arc<[Panel]>);

impl Rates {
    /// The seconds of an assembly that serves so many steps, in each way of keeping it.
    fn of_assembly(&self, steps: usize) -> [f64; 2] {
        self.kept.map(|[making, applying]| making + applying * steps as f64)
    }

    pub fn prefers_distant(&self, steps: usize) -> bool {
        self.of_assembly(steps)[1] < self.of_assembly(steps)[0]
    }

    fn of_panel(&self, steps: usize, knots: usize) -> f64 {
        let [banded, distant] = self.of_assembly(steps);
        match knots {
            0 => (self.on_the_fly + self.new_matrix) * steps as f64,
            1 => banded.min(distant),
            _ => knots as f64 * banded.min(distant) + self.new_matrix * steps as f64,
        }
    }
}

impl Schedule {
    pub fn on_the_fly(last_step: usize) -> Self {
        Self([Panel::new(0..last_step + 1, Vec::new())].into())
    }

    /// At the last step a row has every lag.
    pub fn steady(last_step: usize) -> Self {
        Self([Panel::new(0..last_step + 1, vec![last_step])].into())
    }

    /// The cheapest that follows the drift closely enough.
    pub fn following(drift: &Drift, rates: &Rates) -> Self {
        let polynomial = Self::of_polynomials(drift, rates);
        // Shorter panels than these have no time for a state to come back.
        let counts = std::iter::successors(Some(1), |count| Some(2 * count));
        let mut counts = counts.take_while(|&count| 3 * count < polynomial.assemblies().max(drift.times() / 16));
        let recurring = counts.find_map(|count| Self::of_recurring_states(drift, count));
        recurring.filter(|own| own.seconds(rates) < polynomial.seconds(rates)).unwrap_or(polynomial)
    }

    /// So many equal panels, whose assemblies are those of the states that the bodies come back to.
    fn of_recurring_states(drift: &Drift, count: usize) -> Option<Self> {
        let panel =
            |index: usize| panel_of_states(drift, index * drift.times() / count..(index + 1) * drift.times() / count);
        (0..count).map(panel).collect::<Option<_>>().map(Self)
    }

    /// Panel after panel, the cheapest for each of its steps.
    fn of_polynomials(drift: &Drift, rates: &Rates) -> Self {
        let (mut panels, mut first): (Vec<Panel>, _) = (Vec::new(), 0);
        while first < drift.times() {
            let on_the_fly = (drift.times().min(first + FRESH_TIMES), Vec::new());
            let pace = |(past, knots): &(usize, Vec<usize>)| {
                let steps = drift.steps(first..*past).len();
                rates.of_panel(steps, knots.len()) / steps as f64
            };
            let choices =
                [on_the_fly].into_iter().chain((1..=MOST_KNOTS).filter_map(|count| longest(drift, first, count)));
            let Some((past, knots)) = choices.min_by(|a, b| pace(a).total_cmp(&pace(b))) else { break };
            let steps = drift.steps(first..past);
            match panels.last_mut() {
                Some(last) if last.knots.is_empty() && knots.is_empty() => last.steps.end = steps.end,
                _ => panels.push(Panel::new(steps, knots.iter().map(|&time| drift.step(time)).collect())),
            }
            first = past;
        }
        Self(panels.into())
    }

    pub fn panels(&self) -> &[Panel] {
        &self.0
    }

    pub fn panel_of(&self, step: usize) -> &Panel {
        &self.0[self.0.partition_point(|panel| panel.steps.end <= step).min(self.0.len() - 1)]
    }

    pub fn most_knots(&self) -> usize {
        self.0.iter().map(|panel| panel.knots.len()).max().unwrap_or(0)
    }

    pub fn assemblies(&self) -> usize {
        self.0.iter().map(|panel| panel.knots.len()).sum()
    }

    pub fn has_unstored_steps(&self) -> bool {
        self.0.iter().any(|panel| panel.knots.is_empty())
    }

    pub fn seconds(&self, rates: &Rates) -> f64 {
        self.0.iter().map(|panel| rates.of_panel(panel.steps.len(), panel.knots.len())).sum()
    }
}

/// Chebyshev's points among some times, if they are distinct and follow the drift.
fn knots_in(drift: &Drift, times: Range<usize>, count: usize) -> Option<Vec<usize>> {
    let share = |index: usize| 0.5 - 0.5 * (PI * (index as f64 + 0.5) / count as f64).cos();
    let knots: Vec<usize> =
        (0..count).map(|index| times.start + (share(index) * (times.len() - 1) as f64).round() as usize).collect();
    (knots.is_sorted_by(|a, b| a < b) && drift.is_followed(times, &knots)).then_some(knots)
}

/// The end and the knots of about the longest panel from `first` on that has so many.
fn longest(drift: &Drift, first: usize, count: usize) -> Option<(usize, Vec<usize>)> {
    let (left, with) = (drift.times() - first, |length: usize| knots_in(drift, first..first + length, count));
    let mut good = Some((2 * count).min(left)).filter(|&length| with(length).is_some())?;
    let mut bad = left + 1;
    while bad - good > 1 + good / 32 || bad > left && good < left {
        let length = (2 * good).min((good + bad) / 2);
        *if with(length).is_some() { &mut good } else { &mut bad } = length;
    }
    // Equal panels leave no short one at the end.
    let even = left.div_ceil(left.div_ceil(good));
    [even, good].into_iter().find_map(|length| Some((first + length, with(length)?)))
}
