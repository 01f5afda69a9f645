//! The error that runs estimate, against their true one, over random scenes.

use super::random_scenes::{KINDS, Scene};
use crate::error::Result;
use crate::output::{Curve, Plot};
use crate::run::{Options, solve};
use crate::scenario::Scenario;

/// Below this share of the accuracy, it does not matter how well an error is estimated.
const SMALL: f64 = 0.1;

/// The errors of one scene under the default settings, as shares of its accuracy.
#[derive(Debug)]
pub struct Trial {
    pub index: u32,
    kind: usize,
    pub error: f64,
    pub estimate: f64,
    /// Whether the run has said that it misses its accuracy.
    pub has_told: bool,
}

impl Trial {
    pub fn of(seed: u32, index: u32, options: &Options) -> Result<Self> {
        let scene = Scene::draw(seed, index);
        let scenario = Scenario::from_json(&scene.scenario.to_string())?;
        let traces =
            solve(&scenario, options).map_err(|error| error.within(format!("scene {index}, {}", scene.scenario)))?;
        let accuracy = scene.scenario["solver"]["accuracy"].as_f64().unwrap_or(f64::NAN);
        let [error, estimate] =
            [scene.error_of(&traces), traces.estimated_error.unwrap_or(0.0)].map(|own| own / accuracy);
        Ok(Self { index, kind: scene.kind, error, estimate, has_told: traces.misses_accuracy })
    }

    pub fn is_wrong(&self) -> bool {
        self.error > 1.0 || self.error.is_nan()
    }
}

/// In rising order, the estimate over the true error, wherever that matters.
pub fn ratios(trials: &[Trial]) -> Vec<f64> {
    let mut ratios: Vec<f64> =
        trials.iter().filter(|own| own.error > SMALL).map(|own| own.estimate / own.error).collect();
    ratios.sort_by(f64::total_cmp);
    ratios
}

pub fn plot_of(trials: &[Trial]) -> Plot {
    let least = SMALL * SMALL;
    let of_kind = |(kind, name): (usize, &str)| {
        let shown = trials.iter().filter(|own| own.kind == kind && own.error.max(own.estimate) > least);
        Curve {
            is_scattered: true,
            ..Curve::through(name, kind, shown.map(|own| [own.error.max(least), own.estimate.max(least)]))
        }
    };
    let lines = [
        Curve::through("estimate = truth", 6, [[least; 2], [1.0; 2]]),
        Curve::through(
            "half and twice",
            7,
            [[2.0 * least, least], [1.0, 0.5], [f64::NAN; 2], [least, 2.0 * least], [0.5, 1.0]],
        )
        .dashed_if(true),
    ];
    let labels = ["true error, over the accuracy", "estimated error, over the accuracy"].map(String::from);
    let curves = KINDS.into_iter().enumerate().map(of_kind).chain(lines);
    Plot {
        logarithmic: [true; 2],
        is_map: true,
        ..Plot::new(format!("{} random scenes", trials.len()), labels, curves)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::Backend;

    #[test]
    fn random_scenes_are_as_accurate_as_they_say() {
        let options = Options { backend: Backend::Cpu, ..Options::default() };
        let trials: Vec<Trial> = (0..48).map(|index| Trial::of(29, index, &options).unwrap()).collect();
        assert!((0..KINDS.len()).all(|kind| trials.iter().any(|own| own.kind == kind)));
        assert!(trials.iter().all(|own| !own.is_wrong() && !own.has_told), "{trials:#?}");
        let ratios = ratios(&trials);
        assert!(ratios.len() > 15 && ratios[1] > 0.5 && ratios[ratios.len() / 2] < 2.0, "{ratios:?}");
    }
}
