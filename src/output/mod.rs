//! Files and pictures.

mod contours;
mod figure;
mod folder;
mod marks;
mod markup;
mod mesh;
mod npz;
mod paint;
mod panel;
mod picture;
mod plot;
mod polar;
mod report;
mod slice;
mod sofa;
mod sound;
mod speed;
mod table;
mod view;
mod vtk;

pub use figure::label;
pub use folder::{Folder, file_name, read_summary, sensor_file};
pub use mesh::write_gmsh;
pub use npz::write_npz;
pub use paint::Painter;
pub use picture::Picture;
pub use plot::{Curve, Plot, sensor_plot};
pub use report::{Report, ReportTable};
pub use slice::{AXIS_NAMES, angle_map, contact_sheet, levels_picture, slice_picture, time_words};
pub use sofa::write_sofa;
pub use sound::{MOST_FILES, write_sounds, write_spectra, write_spectrograms, write_wav};
pub use speed::speed_picture;
pub use table::{TraceFiles, read_both_traces, read_traces, write_by_sensor, write_columns, write_table};
pub use view::{OnBodies, balloon, field_view, mesh_picture, overviews, surface_picture};
pub use vtk::{write_slices, write_surface_field, write_surfaces};
