//! The answer of a run that asks for nothing but its traces.

use super::inputs::Products;
use super::tables::by_sensor;
use crate::error::{percent, short};
use crate::output::{ReportTable, label};

/// The place of a trace's largest value in size, and that value.
fn extreme(trace: &[f64]) -> (usize, f64) {
    trace.iter().copied().enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or_default()
}

impl Products<'_> {
    pub fn peaks(&self) -> ReportTable {
        let (units, is_total) = (&self.study.output.units, self.study.output.is_total);
        let errors = self.estimate.map(|estimate| estimate.by_sensor(is_total));
        let cells = |sensor: usize| {
            let (place, peak) = extreme(&self.traces.of(is_total)[sensor]);
            let margin =
                self.estimate.map(|own| extreme(&own.error_trace(sensor, is_total)).1.abs()).filter(|&own| own > 0.0);
            // The margin is rounded up to one digit.
            let in_words = margin
                .map(|own| (own, 10f64.powf(own.log10().floor())))
                .map(|(own, unit)| format!(" ± {}", short((own / unit).ceil() * unit)));
            let error = errors.as_ref().map_or("-".into(), |own| percent(own[sensor]));
            vec![short(peak) + &in_words.unwrap_or_default(), short(self.traces.times[place]), error]
        };
        let caption = format!(
            "The largest sample of the {} at each sensor, and the estimated error of its whole trace.",
            units.field_name(is_total)
        );
        by_sensor(
            self.study,
            caption,
            &[units.field(is_total), label("at the time", &units.time), "error of the trace".into()],
            &cells,
        )
    }
}
