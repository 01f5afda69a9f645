//! The `solver` of a scenario: defaults by scheme, and refusal of what a scheme does not offer.

use super::field::Field;
use crate::error::Result;
use crate::geometry::Order;
use crate::input::Edition;
use crate::medium::{Amplitude, TravelTime};
use crate::problem::{Formulation, SchemeName, Smoothing, Solver, SummationName};

/// The paper's number of smoothing passes.
const PASSES: usize = 10;

pub fn read(root: &Field, obstacles: &[Field], is_varying: bool) -> Result<Solver> {
    let none = serde_json::json!({});
    let field = root.get("solver").unwrap_or(Field { value: &none, key: "solver".into(), context: root.context });
    field.allow(&[
        "scheme",
        "accuracy",
        "check_error",
        "summation",
        "convolution",
        "formulation",
        "elements",
        "travel_time",
        "amplitude",
        "rynne",
        "smoothing",
        "motion_term",
    ])?;
    let scheme = field.or("scheme", SchemeName::Spline, |name| {
        name.choice(&[("spline", SchemeName::Spline), ("slab", SchemeName::Slab), ("volume", SchemeName::Volume)])
    })?;
    let is_slab = scheme == SchemeName::Slab;
    let formulations = [
        ("combined", Formulation::Combined),
        ("single_layer", Formulation::SingleLayer),
        ("double_layer", Formulation::DoubleLayer),
        ("kirchhoff", Formulation::Kirchhoff),
    ];
    let (formulation, amplitude) = if is_slab {
        (Formulation::SingleLayer, Amplitude::TwoPoint)
    } else {
        (Formulation::Combined, Amplitude::Transport)
    };
    let amplitudes = [("transport", Amplitude::Transport), ("two_point", Amplitude::TwoPoint)];
    let summations =
        [("auto", SummationName::Auto), ("direct", SummationName::Direct), ("split", SummationName::Split)];
    let names_model = is_varying && (field.get("travel_time").is_some() || field.get("amplitude").is_some());
    let summation = match field.or("summation", SummationName::Auto, |name| name.choice(&summations))? {
        SummationName::Auto if names_model || scheme != SchemeName::Spline => SummationName::Direct,
        name => name,
    };
    let solver = Solver {
        scheme,
        summation,
        formulation: field.or("formulation", formulation, |name| name.choice(&formulations))?,
        accuracy: field.or("accuracy", 0.01, read_accuracy)?,
        check_error: field.or(
            "check_error",
            scheme == SchemeName::Spline && field.context.edition >= Edition::Third,
            Field::flag,
        )?,
        elements: field
            .optional("elements", |name| name.choice(&[("linear", Order::Linear), ("quadratic", Order::Quadratic)]))?,
        travel_time: field.or("travel_time", TravelTime::Chord, |name| {
            name.choice(&[("chord", TravelTime::Chord), ("newton", TravelTime::Newton)])
        })?,
        amplitude: field.or("amplitude", amplitude, |name| name.choice(&amplitudes))?,
        rynne: field.or("rynne", is_slab, Field::flag)?,
        smoothing: field.or(
            "smoothing",
            is_slab.then_some(Smoothing { viscosity: None, passes: PASSES }),
            read_smoothing,
        )?,
        motion_term: field.or("motion_term", false, Field::flag)?,
    };
    let refuse = |key: &str, cause: &str| Err(field.need(key)?.error(cause));
    if solver.check_error && scheme != SchemeName::Spline {
        return refuse("check_error", "only `spline` checks its error. Remove it, and use `echofront verify`");
    }
    if summation == SummationName::Split {
        if scheme != SchemeName::Spline {
            return refuse("summation", "only `spline` offers `split`. Remove it, or set `scheme` to `spline`");
        }
        for (key, is_other) in [
            ("travel_time", solver.travel_time != TravelTime::Chord),
            ("amplitude", solver.amplitude != Amplitude::Transport),
        ] {
            if is_other {
                return refuse(
                    key,
                    "it is a model for the direct sum, and `split` solves the wave equation itself. Remove one of the two",
                );
            }
        }
    }
    if !scheme.has_density() {
        return check_volume(&field, obstacles).map(|()| solver);
    }
    match (is_slab, solver.formulation) {
        (true, Formulation::Combined) => {
            return refuse(
                "formulation",
                "`slab` offers `single_layer`, `double_layer` and `kirchhoff`. `combined` needs `spline`",
            );
        }
        (false, Formulation::DoubleLayer | Formulation::Kirchhoff) => {
            return refuse(
                "formulation",
                "only `slab` offers it. Set `scheme` to `slab`, or choose `combined` or `single_layer`",
            );
        }
        _ => {}
    }
    if is_slab && solver.elements == Some(Order::Quadratic) {
        return refuse("elements", "`slab` has linear elements only. Use `spline` for quadratic ones");
    }
    for (key, is_on) in
        [("rynne", solver.rynne), ("smoothing", solver.smoothing.is_some()), ("motion_term", solver.motion_term)]
    {
        if is_on && !is_slab {
            return refuse(key, "only `slab` needs and offers it. Remove it, or set `scheme` to `slab`");
        }
    }
    Ok(solver)
}

/// `travel_time` and `amplitude` stay allowed: they choose the wavefront that pictures show.
fn check_volume(solver: &Field, obstacles: &[Field]) -> Result<()> {
    let is_on = |field: &Field| field.value != false;
    if let Some(field) = ["formulation", "elements", "rynne", "smoothing", "motion_term"]
        .iter()
        .filter_map(|key| solver.get(key))
        .find(is_on)
    {
        return Err(field.error("it belongs to the boundary schemes, and `volume` does not offer it. Remove it"));
    }
    for obstacle in obstacles {
        if let Some(vertices) = obstacle.get("vertices") {
            return Err(
                vertices.error("`volume` has no surface mesh. Remove it, or set the cell size with `element_size`")
            );
        }
    }
    Ok(())
}

fn read_accuracy(field: &Field) -> Result<f64> {
    let accuracy = field.positive()?;
    if !(1e-4..=0.5).contains(&accuracy) {
        return Err(field.error(
            "it is a relative error from 0.0001, which f32 kernels can still reach, to 0.5. For 1 %, write 0.01",
        ));
    }
    Ok(accuracy)
}

fn read_smoothing(field: &Field) -> Result<Option<Smoothing>> {
    if let Some(is_on) = field.value.as_bool() {
        return Ok(is_on.then_some(Smoothing { viscosity: None, passes: PASSES }));
    }
    field.allow(&["viscosity", "passes"])?;
    let passes = field.or("passes", PASSES, |passes| passes.count(0..=1000))?;
    Ok(Some(Smoothing { viscosity: field.optional("viscosity", Field::positive)?, passes }))
}
