//! Files and pictures.

mod figure;
mod folder;
mod npz;
mod paint;
mod plot;
mod report;
mod slice;
mod sound;
mod speed;
mod table;
mod view;
mod vtk;

pub use folder::{Folder, file_name};
pub use npz::write_npz;
pub use paint::Painter;
pub use plot::{Curve, Plot, sensor_plot};
pub use report::Report;
pub use slice::{AXIS_NAMES, contact_sheet, slice_picture};
pub use sound::{write_spectra, write_spectrograms, write_wav};
pub use speed::speed_picture;
pub use table::{TraceFiles, read_traces, write_table};
pub use view::{density_picture, field_view};
pub use vtk::{write_slices, write_surfaces};

/// Names of the scenario's units, for axis labels.
#[derive(Clone, Debug, Default)]
pub struct Units {
    pub length: Option<String>,
    pub time: Option<String>,
}

impl Units {
    pub fn frequency(&self) -> Option<String> {
        self.time.as_ref().map(|unit| if unit == "s" { "Hz".into() } else { format!("1/{unit}") })
    }

    pub fn speed(&self) -> Option<String> {
        Some(format!("{}/{}", self.length.as_ref()?, self.time.as_ref()?))
    }
}

/// "name (unit)", or the name alone.
pub fn label(name: &str, unit: &Option<String>) -> String {
    unit.as_ref().map_or_else(|| name.into(), |unit| format!("{name} ({unit})"))
}
