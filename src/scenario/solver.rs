//! The `solver` of a scenario: defaults by scheme, and refusal of what a scheme does not offer.

use super::keys::{Count, Either, Flag, Positive, number_within, object, value, words};
use crate::error::{Error, Result};
use crate::geometry::Order;
use crate::medium::{Amplitude, TravelTime};
use crate::problem::Formulation::{Combined, DoubleLayer, Kirchhoff, SingleLayer};
use crate::problem::SchemeName::{Slab, Spline, Volume};
use crate::problem::SummationName::{Auto, Direct, Split};
use crate::problem::{AccuracyOf, Formulation, Obstacle, SchemeName, Smoothing, Solver, SummationName};

/// The paper's smoothing.
const USUAL_SMOOTHING: Smoothing = Smoothing { viscosity: None, passes: 10 };

object! {
    struct SolverKeys {
        scheme: SchemeWord = "spline",
        /// The relative L2 error wanted at the sensors.
        accuracy: Accuracy = 0.01,
        /// What it is asked of: the scattered field at all the sensors together, or the total field at each.
        accuracy_of: AccuracyOfWord = "scattered",
        /// Whether a run estimates its own error. The default is true for `spline`.
        check_error: Option<Flag>,
        summation: SummationWord = "auto",
        /// Whether a long signal is convolved with a short response.
        convolution: Option<Flag>,
        formulation: Option<FormulationWord>,
        elements: Option<ElementsWord>,
        /// The model of travel times in a varying medium.
        travel_time: Option<TravelTimeWord>,
        /// The model of amplitudes in a varying medium.
        amplitude: Option<AmplitudeWord>,
        /// Rynne's averaging in time. The default is true for `slab`.
        rynne: Option<Flag>,
        /// Smoothing along the surface. The default is true for `slab`.
        smoothing: Option<Either<Flag, SmoothingKeys>>,
        /// Whether `slab`'s double layer keeps the term dP/dτ.
        motion_term: Flag = false,
    }

    struct SmoothingKeys {
        /// An area. The default is half the square of the longest edge.
        viscosity: Option<Positive>,
        /// The default is 10.
        passes: Option<Count<0, 1000>>,
    }
}
words!(SchemeWord: SchemeName = [("spline", Spline), ("slab", Slab), ("volume", Volume)]);
words!(AccuracyOfWord: AccuracyOf = [("scattered", AccuracyOf::Scattered), ("each_total", AccuracyOf::EachTotal)]);
words!(SummationWord: SummationName = [("auto", Auto), ("direct", Direct), ("split", Split)]);
words!(FormulationWord: Formulation =
    [("combined", Combined), ("single_layer", SingleLayer), ("double_layer", DoubleLayer), ("kirchhoff", Kirchhoff)]);
words!(ElementsWord: Order = [("linear", Order::Linear), ("quadratic", Order::Quadratic)]);
words!(TravelTimeWord: TravelTime = [("chord", TravelTime::Chord), ("newton", TravelTime::Newton)]);
words!(AmplitudeWord: Amplitude = [("transport", Amplitude::Transport), ("two_point", Amplitude::TwoPoint)]);

value!(Accuracy: f64, number_within(1e-4, 0.5), |field| match Positive::read(field)? {
    accuracy @ 1e-4..=0.5 => Ok(accuracy),
    _ => Err(field.at.error("it is a relative error from 0.0001, which f32 kernels can still reach, to 0.5. For 1 %, write 0.01")),
});

/// The medium `is_varying` or uniform.
pub fn read_solver(keys: &SolverKeys, obstacles: &[Obstacle], is_varying: bool) -> Result<Solver> {
    let (&SolverKeys { ref at, scheme, accuracy, convolution, elements, motion_term, .. }, is_slab) =
        (keys, keys.scheme == Slab);
    let names_model = is_varying && (keys.travel_time.is_some() || keys.amplitude.is_some());
    let solver = Solver {
        scheme,
        formulation: keys.formulation.unwrap_or(if is_slab { SingleLayer } else { Combined }),
        accuracy,
        accuracy_of: keys.accuracy_of,
        check_error: keys.check_error.unwrap_or(scheme == Spline),
        summation: if keys.summation == Auto && (names_model || scheme != Spline) { Direct } else { keys.summation },
        convolution,
        elements,
        travel_time: keys.travel_time.unwrap_or(TravelTime::Chord),
        amplitude: keys.amplitude.unwrap_or(if is_slab { Amplitude::TwoPoint } else { Amplitude::Transport }),
        rynne: keys.rynne.unwrap_or(is_slab),
        smoothing: match keys.smoothing.clone().unwrap_or(Either::First(is_slab)) {
            Either::First(is_on) => is_on.then_some(USUAL_SMOOTHING),
            Either::Second(keys) => {
                Some(Smoothing { viscosity: keys.viscosity, passes: keys.passes.unwrap_or(USUAL_SMOOTHING.passes) })
            }
        },
        motion_term,
    };
    let refuse_if = |is_refused: bool, key: &str, cause: &str| at.refuse_any(&[(key, is_refused)], cause);
    let cause = "only `spline` checks its error. Remove it, and use `echofront verify`";
    refuse_if(solver.check_error && scheme != Spline, "check_error", cause)?;
    let cause = "`each_total` needs the check of the error. Use the `spline` scheme, and leave `check_error` on";
    refuse_if(solver.accuracy_of == AccuracyOf::EachTotal && !solver.check_error, "accuracy_of", cause)?;
    if solver.summation == Split {
        let cause = "only `spline` offers `split`. Remove it, or set `scheme` to `spline`";
        refuse_if(scheme != Spline, "summation", cause)?;
        let models = [
            ("travel_time", solver.travel_time != TravelTime::Chord),
            ("amplitude", solver.amplitude != Amplitude::Transport),
        ];
        let cause =
            "it is a model for the direct sum, and `split` solves the wave equation itself. Remove one of the two";
        at.refuse_any(&models, cause)?;
    }
    let of_slabs = [("rynne", solver.rynne), ("smoothing", solver.smoothing.is_some()), ("motion_term", motion_term)];
    match scheme {
        // `travel_time` and `amplitude` stay allowed: they choose the wavefront that pictures show.
        Volume => {
            let given =
                [&[("formulation", keys.formulation.is_some()), ("elements", elements.is_some())], &of_slabs[..]]
                    .concat();
            at.refuse_any(&given, "it belongs to the boundary schemes, and `volume` does not offer it. Remove it")?;
            if let Some(Obstacle { index, .. }) = obstacles.iter().find(|obstacle| obstacle.vertices.is_some()) {
                let cause = "`volume` has no surface mesh. Remove it, or set the cell size with `element_size`";
                return Err(Error::at_key(format!("obstacles.{index}.vertices"), cause));
            }
        }
        Slab => {
            let offered = "`slab` offers `single_layer`, `double_layer` and `kirchhoff`. `combined` needs `spline`";
            refuse_if(solver.formulation == Combined, "formulation", offered)?;
            let cause = "`slab` has linear elements only. Use `spline` for quadratic ones";
            refuse_if(elements == Some(Order::Quadratic), "elements", cause)?;
            let cause = "it is offered in a uniform medium only. Remove it, or use the `spline` scheme";
            refuse_if(motion_term && is_varying, "motion_term", cause)?;
        }
        Spline => {
            let offered = "only `slab` offers it. Set `scheme` to `slab`, or choose `combined` or `single_layer`";
            refuse_if(matches!(solver.formulation, DoubleLayer | Kirchhoff), "formulation", offered)?;
            at.refuse_any(&of_slabs, "only `slab` needs and offers it. Remove it, or set `scheme` to `slab`")?;
        }
    }
    Ok(solver)
}
