//! Files and pictures.

mod figure;
mod folder;
mod paint;
mod plot;
mod slice;
mod speed;
mod table;

pub use folder::{Folder, file_name};
pub use paint::Painter;
pub use plot::{Curve, Plot, sensor_plot};
pub use slice::slice_picture;
pub use speed::speed_picture;
pub use table::TraceFiles;

/// Names of the scenario's units, for axis labels.
#[derive(Clone, Debug, Default)]
pub struct Units {
    pub length: Option<String>,
    pub time: Option<String>,
}

impl Units {
    pub fn speed(&self) -> Option<String> {
        Some(format!("{}/{}", self.length.as_ref()?, self.time.as_ref()?))
    }
}

/// "name (unit)", or the name alone.
pub fn label(name: &str, unit: &Option<String>) -> String {
    unit.as_ref().map_or_else(|| name.into(), |unit| format!("{name} ({unit})"))
}
