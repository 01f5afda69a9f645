//! `echofront verify`

use super::arguments::{FolderArguments, MachineArguments, ScenarioArguments};
use super::print::{say, say_table};
use crate::error::{Error, Result, short};
use crate::output::{Curve, Folder, Plot, label};
use crate::plan::{Brief, Plan};
use crate::run::Options;
use crate::studies::{Errors, Findings, Verification};

/// Sensors beyond this many get figures but no plot.
const MOST_PLOTS: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Exit with 1 if the relative error over all sensors is above this, such as 0.01
    #[arg(long)]
    tolerance: Option<f64>,
    #[command(flatten)]
    folder: FolderArguments,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (scenario, options) = (arguments.scenario.load()?, Options { pictures: false, ..arguments.machine.options() });
    if arguments.tolerance.is_some_and(|tolerance| tolerance.is_nan() || tolerance <= 0.0) {
        return Err(Error::input("--tolerance must be positive. For 1 %, write 0.01"));
    }
    let (path, is_loud) = (arguments.folder.path(&format!("{}-verify", scenario.name())), !arguments.machine.quiet);
    Folder::check_is_free(&path, arguments.folder.force)?;
    let (verification, expected, findings) = options.in_pool(|| {
        let verification = Verification::new(&scenario)?;
        if verification.runs[0].study.problem.sensors.is_empty() {
            return Err(Error::input(
                "errors are measured at the sensors, and the scenario has none. Add one to `sensors`",
            ));
        }
        let plans: Vec<_> = verification.runs.iter().map(|trial| trial.plan(&options)).collect::<Result<_>>()?;
        if is_loud {
            say_table(&cost_table(&verification, &plans));
        }
        let (expected, findings) = (plans[0].0.model_error, verification.measure(plans, &options)?);
        Ok((verification, expected, findings))
    })?;
    let passed =
        arguments.tolerance.map(|tolerance| findings.together.total <= tolerance && verification.obstacle.is_none());
    let mut folder = Folder::create(&path, arguments.folder.force)?;
    let problem = &verification.runs[0].study.problem;

    let report = serde_json::json!({
        "version": 1, "name": scenario.name(), "accuracy": problem.solver.accuracy, "expected_model_error": expected,
        "sensors": findings.sensors, "together": findings.together, "tolerance": arguments.tolerance, "passed": passed,
        "note": verification.obstacle,
    });
    folder.write_json("verify.json", &report)?;
    for sensor in 0..findings.sensors.len().min(MOST_PLOTS) {
        folder.write_png(&format!("verify-{}.png", sensor + 1), &plot(&verification, &findings, sensor).draw())?;
    }
    if is_loud {
        print_errors(&findings, expected);
        if let Some(cause) = &verification.obstacle {
            say(cause);
        }
        say(format!("results are in {}", path.display()));
    }
    match (passed, arguments.tolerance, &verification.obstacle) {
        (Some(false), _, Some(cause)) => {
            Err(Error::run(format!("the tolerance is not shown to hold, because {cause}")))
        }
        (Some(false), Some(tolerance), _) => Err(Error::run(format!(
            "the error, {}, is above the tolerance, {tolerance}",
            short(findings.together.total)
        ))),
        _ => Ok(()),
    }
}

fn cost_table(verification: &Verification, plans: &[(Plan, Brief)]) -> Vec<[String; 5]> {
    let rows = verification.runs.iter().zip(plans).map(|(trial, (plan, _))| {
        let cost = format!("about {:.1} times", plan.seconds / plans[0].0.seconds);
        [trial.name.into(), plan.unknowns().to_string(), plan.clock().steps.to_string(), plan.memory.in_words(), cost]
    });
    [["run", "unknowns", "steps", "memory", "cost, against a plain run"].map(String::from)]
        .into_iter()
        .chain(rows)
        .collect()
}

fn print_errors(findings: &Findings, expected: f64) {
    let percent = |error: f64| format!("{} %", short((1e5 * error).round() / 1e3));
    let row = |errors: &Errors| {
        let model = errors.model.map_or("-".into(), percent);
        [errors.sensor.clone(), percent(errors.discretisation), model, percent(errors.total)]
    };
    let mut rows = vec![["sensor", "discretisation error", "model error", "total"].map(String::from)];
    rows.extend(findings.sensors.iter().chain([&findings.together]).map(row));
    say("");
    say_table(&rows);
    if findings.together.model.is_some() {
        say(format!("the expected model error was {}", percent(expected)));
    }
}

fn plot(verification: &Verification, findings: &Findings, sensor: usize) -> Plot {
    let study = &verification.runs[0].study;
    let runs = verification.runs.iter().zip(&findings.traces).enumerate();
    let curves = runs.map(|(run, (trial, traces))| {
        Curve::new(trial.name, run, &traces.times, &traces.scattered[sensor]).dashed_if(run == 1)
    });
    let labels = [label("time", &study.output.units.time), study.output.units.field(false)];
    Plot::new(format!("{}: {}", study.name, findings.sensors[sensor].sensor), labels, curves)
}
