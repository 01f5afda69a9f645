//! A summary as lines for a reader: those that `check` prints, and the head of the report.

use super::summary::{BodySummary, GridSummary, SplitSummary, Summary};
use super::together::Exchanges;
use crate::error::{percent, short};
use crate::plan::in_words;
use crate::problem::Counters;
use serde_json::Value;

impl Summary {
    /// `lines`, with how the run went.
    pub fn lines_of_run(&self) -> Vec<(&'static str, String)> {
        let stage = |(name, seconds): (&String, &Value)| format!("{name} {:.1}", seconds.as_f64().unwrap_or(0.0));
        let stages: Vec<String> = self.seconds.iter().map(stage).collect();
        let mut lines = self.lines();
        lines.extend(self.estimated_error.map(|error| ("estimated error", percent(error))));
        lines.extend([
            ("backend", self.adapter.clone().unwrap_or_else(|| format!("{}, {} threads", self.backend, self.threads))),
            ("seconds", stages.join(", ")),
        ]);
        lines.extend(self.exchanges.map(|Exchanges { bytes_per_step, messages_per_step, seconds_waiting }| {
            let sent = format!("{} kB in {messages_per_step} messages", short(bytes_per_step as f64 / 1e3));
            ("exchanges", format!("a rank sent up to {sent} in a step, and waited up to {seconds_waiting:.1} s in all"))
        }));
        let Counters { solves, iterations, most_iterations, .. } = self.diagnostics;
        if solves > 0 {
            let mean = iterations as f64 / solves as f64;
            lines.push(("iterations", format!("{:.1} for each solve, and at most {most_iterations}", mean)));
        }
        lines
    }

    /// The settings, as pairs of a heading and a value.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let word = |value: Value| value.as_str().unwrap_or_default().to_string();
        let with = |unit: Option<String>| {
            move |value: f64| short(value) + &unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"))
        };
        let [length, time, frequency] =
            [self.units.length.clone(), self.units.time.clone(), self.units.frequency()].map(with);
        let (scheme, formulation) =
            (word(serde_json::json!(self.solver.scheme)), word(serde_json::json!(self.solver.formulation)));
        let formulation = if self.grid.is_some() { "finite differences" } else { &formulation };
        let mut lines = vec![("scheme", format!("{scheme}, {formulation}, {}D", self.dimension))];
        lines.extend(self.obstacles.iter().map(|body| {
            let BodySummary { name, vertices_before_refinement, vertices, elements, order, longest_edge, deviation } =
                body;
            let before = vertices_before_refinement.filter(|before| before != vertices).map_or(String::new(), |n| {
                format!(" ({} from {n})", if deviation.is_some() { "remeshed" } else { "refined" })
            });
            let within =
                deviation.map_or(String::new(), |distance| format!(", within {} of the shape", length(distance)));
            let edges = format!("edges up to {}{within}", length(*longest_edge));
            ("obstacle", format!("{name}: {vertices} vertices{before}, {elements} {order} elements, {edges}"))
        }));
        lines.extend(self.columns.iter().map(|uses| ("columns", uses.clone())));
        lines.extend(self.repairs.iter().map(|repair| ("changed", repair.clone())));
        let kind = match &self.grid {
            Some(GridSummary { shape, cell_size }) => format!("in a grid of {shape:?} cells of {}", length(*cell_size)),
            None => format!("with weights {}", if self.weights_reused { "reused" } else { "evaluated at every step" }),
        };
        if self.grid.is_none() {
            let split = |SplitSummary { grid, ramp, block, .. }: &SplitSummary| {
                let (shape, cell) = (&grid.shape, length(grid.cell_size));
                format!("split, with a grid of {shape:?} cells of {cell}, a ramp of {ramp} steps and blocks of {block}")
            };
            lines.push(("summation", self.split.as_ref().map_or("direct".into(), split)));
        }
        let (start, on_device) = (short(self.start), in_words(self.memory.on_device as f64));
        let resolved = format!("{} at an accuracy of {}", frequency(self.resolved_frequency), self.solver.accuracy);
        lines.extend([
            ("unknowns", format!("{}, {kind}", self.unknowns)),
            ("step", format!("{} ({} steps from t = {start} to {})", time(self.step), self.steps, time(self.end))),
            ("highest resolved frequency", resolved),
            ("Mach number", short(self.mach)),
            ("expected model error", format!("{:.1} %", 100.0 * self.expected_model_error)),
            ("memory", format!("about {}, and on a GPU up to {on_device} of its own", self.memory.in_words())),
        ]);
        if self.ranks > 1 {
            lines.push(("ranks", format!("{}, each with that memory", self.ranks)));
        }
        if let Some(interval) = self.sample_interval {
            let fault = if interval < self.step { "short to be stable" } else { "long for the accuracy" };
            lines.push((
                "samples",
                format!("every {}, from `time.step`, which is too {fault} as a step of the march", time(interval)),
            ));
        }
        lines
    }
}
