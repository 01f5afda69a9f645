//! The map of stability, from which `least_courant` takes its limits. A short pulse meets a flask, which holds sound for
//! long, at steps that the plan would not take.

use super::revolved::{body_file, flask};
use crate::error::{Error, Failure, Result};
use crate::plan::{BoundaryPlan, Method};
use crate::problem::{Clock, Discretisation};
use crate::run::{Options, Run};
use crate::scenario::Scenario;
use serde_json::json;

/// c Δt over the longest edge.
pub const COURANT_NUMBERS: [f64; 8] = [0.07, 0.1, 0.14, 0.2, 0.25, 0.3, 0.5, 1.0];
/// The dimension, the elements and their size. The flask is 1.8 across.
pub type Mesh = (usize, &'static str, f64);
pub const MESHES: [Mesh; 6] = [
    (3, "quadratic", 1.0),
    (3, "quadratic", 0.6),
    (3, "linear", 0.6),
    (2, "quadratic", 0.3),
    (2, "quadratic", 0.15),
    (2, "linear", 0.2),
];
const STEPS: usize = 2000;

/// What becomes of a march, the worst first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    /// For growth, at this step.
    Stopped(usize),
    Rises,
    Decays,
}

/// The worse of what becomes of a soft and of a hard flask, in a word.
pub fn stability(mesh: Mesh, courant: f64, options: &Options) -> Result<String> {
    Ok(match march(mesh, "soft", courant, options)?.min(march(mesh, "hard", courant, options)?) {
        Fate::Stopped(step) => step.to_string(),
        Fate::Rises => "rises".into(),
        Fate::Decays => "decays".into(),
    })
}

fn march((dimension, elements, edge): Mesh, boundary: &str, courant: f64, options: &Options) -> Result<Fate> {
    let (text, extension) = body_file(&flask(0.06, 0.3, 0.2), edge, dimension, (5.0 / edge) as usize, 0.9);
    let folder = tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), cause))?;
    let file = folder.path().join(format!("flask.{extension}"));
    std::fs::write(&file, text).map_err(|cause| Error::writing(&file, cause))?;
    let vector = |x: f64, last: f64| if dimension == 2 { json!([x, last]) } else { json!([x, 0, last]) };
    let study = |width: f64, end: f64| {
        let signal = json!({"type": "gaussian", "delay": 2.0 + 4.0 * width, "width": width});
        let shape = json!({"type": if dimension == 2 { "curve" } else { "mesh" }, "file": file, "remesh": false});
        let document = json!({
            "dimension": dimension, "medium": {"speed": 1}, "time": {"end": end}, "sensors": [{"position": vector(0.2, -0.3)}],
            "obstacles": [{"shape": shape, "boundary": boundary, "element_size": 10}],
            "incident": [{"type": "plane", "direction": vector(0.8, -0.6), "signal": signal}],
            "solver": {"accuracy": 0.1, "elements": elements, "summation": "direct", "convolution": false},
        });
        Scenario::from_json(&document.to_string())?.study()
    };
    let first = study(1.0, 10.0)?;
    let step = courant * first.plan(&options.brief(&first)?)?.boundary()?.mesh.bodies[0].longest_edge;
    let study = study(2.0 * step, step * STEPS as f64)?;
    let brief = options.brief(&study)?;
    let mut plan = study.plan(&brief)?;
    if let Method::Boundary(plan) = &mut plan.method {
        let mesh = Discretisation { clock: Clock { start: 0.0, step, steps: STEPS }, ..plan.mesh.clone() };
        *plan = BoundaryPlan::on(&study.problem, mesh);
    }
    let mut run = Run::with_plan(&study, plan, brief, options)?;
    let (mut solution, engine) = (run.silent_solution()?, run.plan.boundary()?.engine.clone());
    match run.march(&mut solution, &engine, &mut |_, _| Ok(())) {
        Err(error) if error.failure() == Some(Failure::Growth) => Ok(Fate::Stopped(solution.next_step())),
        Err(error) => Err(error),
        Ok(traces) => {
            let peak = |part: &[f64]| part.iter().fold(0.0, |peak, value| value.abs().max(peak));
            let fifths: Vec<f64> = traces.total[0].chunks(traces.times.len().div_ceil(5)).map(peak).collect();
            Ok(if fifths[4] > fifths[1].max(fifths[2]).max(1e-4 * fifths[0]) { Fate::Rises } else { Fate::Decays })
        }
    }
}
