//! Pictures that set finished runs side by side.

use crate::error::Result;
use crate::field::{Segment, Slice, Traces, contour};
use crate::output::{AXIS_NAMES, Curve, Folder, Painter, Plot, contact_sheet, label, read_traces, sensor_file};
use crate::run::unfinished;
use crate::scenario::Study;
use crate::store::{self, Preview};
use std::path::Path;

/// Sensors beyond this many get no plot.
const MOST_PLOTS: usize = 12;
const PANEL_PIXELS: usize = 420;

pub struct Finished {
    pub label: String,
    study: Study,
    traces: Traces,
    slice: Option<Slice>,
}

impl Finished {
    pub fn load(folder: &Path, label: String) -> Result<Self> {
        let study = store::load_scenario(folder)?.study()?;
        if crate::output::read_summary(folder)["status"] != "finished" {
            return Err(unfinished(folder));
        }
        let mut traces = read_traces(&folder.join("sensors.csv"))?;
        traces.names =
            study.problem.sensors.iter().map(|sensor| sensor.name.clone()).take(traces.scattered.len()).collect();
        Ok(Self { label, traces, slice: Preview::load(folder, &study.problem, PANEL_PIXELS), study })
    }
}

/// Writes a plot for each sensor, the contact sheet and the wavefronts. With `recentre`, each front is moved so that
/// its first obstacle is at the origin.
pub fn write(runs: &[Finished], recentre: bool, folder: &mut Folder) -> Result<()> {
    let units = &runs[0].study.output.units;
    let mut sensors: Vec<&String> = Vec::new();
    for name in runs.iter().flat_map(|run| &run.traces.names) {
        if sensors.len() < MOST_PLOTS && !sensors.contains(&name) {
            sensors.push(name);
        }
    }
    for (number, sensor) in (1..).zip(sensors) {
        let curves = runs.iter().enumerate().filter_map(|(color, run)| {
            Some(Curve::new(&run.label, color, &run.traces.times, run.traces.sensor(sensor)?))
        });
        let plot =
            Plot::new(format!("sensor: {sensor}"), [label("time", &units.time), "scattered field".into()], curves);
        folder.write_png(&sensor_file(number, sensor, "png"), &plot.draw())?;
    }
    let panels: Vec<(&str, &Slice)> =
        runs.iter().filter_map(|run| Some((run.label.as_str(), run.slice.as_ref()?))).collect();
    let Some(&(_, first)) = panels.first() else { return Ok(()) };
    folder.write_png("sheet.png", &contact_sheet(&panels, &Painter { units: units.clone(), ..Painter::default() })?)?;
    let mut curves = Vec::new();
    for (color, run) in runs.iter().enumerate() {
        let Some(slice) = run.slice.as_ref().filter(|slice| slice.frame.axes == first.frame.axes) else { continue };
        let problem = &run.study.problem;
        let hub = problem
            .obstacles
            .first()
            .map(|first| first.solid.motion.at(slice.time).position(problem.sweep(first).center));
        let origin = hub.unwrap_or_default() * f64::from(recentre);
        let points = |segments: &[Segment]| {
            let moved = |end: [f64; 2]| [0, 1].map(|side| end[side] - origin[slice.frame.axes[side]]);
            segments.iter().flat_map(|&[from, to]| [moved(from), moved(to), [f64::NAN; 2]]).collect::<Vec<_>>()
        };
        curves.push(Curve::through("", 7, points(&contour(&slice.frame, &slice.clearance))));
        curves.push(Curve::through(&run.label, color, points(&slice.fronts)));
    }
    let title = if recentre { "reflected wavefronts, centred on the body" } else { "reflected wavefronts" };
    let labels = first.frame.axes.map(|axis| label(AXIS_NAMES[axis], &units.length));
    folder.write_png("wavefronts.png", &Plot { is_map: true, ..Plot::new(title, labels, curves) }.draw())
}
