//! `echofront manufactured`

use super::arguments::{FolderArguments, MachineArguments};
use super::print::{say, say_table};
use crate::error::{Result, short};
use crate::geometry::spaced;
use crate::output::{Curve, Folder, Plot};
use crate::studies::{Experiment, Outcome, density};

const CELLS: [usize; 4] = [50, 100, 200, 400];
const LAYERS: [&str; 2] = ["single layer", "double layer"];

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    folder: FolderArguments,
    #[command(flatten)]
    machine: MachineArguments,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (options, path) = (arguments.machine.options(), arguments.folder.path("manufactured"));
    Folder::check_is_free(&path, arguments.folder.force)?;
    let fixed = [false, true].into_iter().flat_map(|double| CELLS.map(|cells| Experiment::fixed(cells, double)));
    let expanding =
        [false, true].into_iter().flat_map(|double| [false, true].map(|rynne| Experiment::expanding(double, rynne)));
    let expanding = expanding.chain([Experiment { motion_term: true, ..Experiment::expanding(true, true) }]);
    let outcomes: Vec<Outcome> =
        options.in_pool(|| fixed.chain(expanding).map(|experiment| experiment.run(&options)).collect())?;
    let (fixed, expanding) = outcomes.split_at(2 * CELLS.len());
    print_tables(fixed, expanding);
    let mut folder = Folder::create(&path, arguments.folder.force)?;
    folder
        .write_json("manufactured.json", &serde_json::json!({"version": 1, "fixed": fixed, "expanding": expanding}))?;
    folder.write_png("convergence.png", &convergence_plot(fixed).draw())?;
    folder.write_png(
        "fixed.png",
        &density_plot("Fixed circle, 200 cells", fixed.iter().filter(|o| o.experiment.cells == 200)).draw(),
    )?;
    folder.write_png("expanding.png", &density_plot("Expanding circle, U = 0.5", expanding.iter()).draw())?;
    say(format!("\nplots are in {}", path.display()));
    Ok(())
}

fn name(experiment: &Experiment) -> String {
    let (averaged, completed) =
        (if experiment.rynne { ", averaged" } else { "" }, if experiment.motion_term { ", with dP/dτ" } else { "" });
    format!("{}{averaged}{completed}", LAYERS[usize::from(experiment.double_layer)])
}

fn print_tables(fixed: &[Outcome], expanding: &[Outcome]) {
    let mut rows = vec![["fixed circle", "cells", "L2 error", "order", "max error", "order"].map(String::from)];
    for (index, outcome) in fixed.iter().enumerate() {
        let error = |norm: usize| format!("{:.2e}", outcome.errors[norm]);
        let order = |norm: usize| match index % CELLS.len() {
            0 => String::new(),
            _ => format!("{:.2}", (fixed[index - 1].errors[norm] / outcome.errors[norm]).log2()),
        };
        let cells = outcome.experiment.cells.to_string();
        rows.push([name(&outcome.experiment), cells, error(0), order(0), error(1), order(1)]);
    }
    say_table(&rows);
    let mut rows = vec![["expanding circle", "L2 error", "max error", ""].map(String::from)];
    for Outcome { experiment, errors, diverged_at, .. } in expanding {
        let fate = diverged_at.map_or(String::new(), |time| format!("diverged at t = {}", short(time)));
        rows.push([name(experiment), format!("{:.2e}", errors[0]), format!("{:.2e}", errors[1]), fate]);
    }
    say("");
    say_table(&rows);
}

fn convergence_plot(fixed: &[Outcome]) -> Plot {
    let mut curves = Vec::new();
    for (layer, outcomes) in fixed.chunks(CELLS.len()).enumerate() {
        for (norm, norm_name) in ["L2", "max"].into_iter().enumerate() {
            let points = outcomes.iter().map(|outcome| [outcome.experiment.cells as f64, outcome.errors[norm]]);
            curves.push(Curve::through(format!("{}, {norm_name}", LAYERS[layer]), layer, points).dashed_if(norm == 1));
        }
    }
    let labels = ["cells".into(), "relative error of the density".into()];
    Plot { title: "Fixed circle: convergence".into(), labels, curves, logarithmic: [true; 2], ..Plot::default() }
}

fn density_plot<'a>(title: &str, outcomes: impl Iterator<Item = &'a Outcome>) -> Plot {
    let curve = |(color, outcome): (usize, &Outcome)| {
        // A diverging curve leaves the plot instead of flattening the others.
        let points = outcome.means.iter().map(|&[time, mean]| [time, if mean.abs() < 2.5 { mean } else { f64::NAN }]);
        Curve::through(name(&outcome.experiment), color, points)
    };
    let exact = Curve::through("exact", 6, spaced(0.0, 1.0, 400).map(|t| [t, density(t)])).dashed_if(true);
    Plot::new(title, ["time".into(), "mean density".into()], outcomes.enumerate().map(curve).chain([exact]))
}
