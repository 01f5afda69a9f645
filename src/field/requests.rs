//! What a scenario asks to have written.

use super::far_field::pattern::FarFieldRequest;
use super::slices::raster::Frame;
use super::slices::slice::SliceRequest;
use crate::geometry::Vec3;
use crate::problem::Units;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Vtk,
    Npz,
    Wav,
    Spectra,
    Spectrogram,
    Levels,
    InsertionLoss,
    Response,
    Directivity,
    Harmonics,
    Reverberation,
    LevelHistory,
    SurfaceLevels,
    Sofa,
}

/// A sound that is played in the scene afterwards.
#[derive(Clone, Debug)]
pub struct Recording {
    /// The samples in a second.
    pub rate: f64,
    pub samples: Vec<f64>,
}

/// Two sensors in the duct before a silencer and two in that behind it, each pair in the direction of the sound.
#[derive(Clone, Debug)]
pub struct Duct {
    pub pairs: [[usize; 2]; 2],
    /// The outlet's cross-section over the inlet's.
    pub area_ratio: f64,
}

/// A ring of sensors.
#[derive(Clone, Debug)]
pub struct Ring {
    pub name: String,
    pub sensors: Range<usize>,
    /// The directions of its first sensor, and of a quarter turn further.
    pub axes: [Vec3; 2],
}

/// A sphere of sensors.
#[derive(Clone, Debug)]
pub struct SensorSphere {
    pub name: String,
    pub sensors: Range<usize>,
    /// The unit direction of each from the centre.
    pub directions: Vec<Vec3>,
}

/// A flat grid of sensors at rest, in the order of a `Raster`.
#[derive(Clone, Debug)]
pub struct SensorGrid {
    pub name: String,
    pub sensors: Range<usize>,
    pub frame: Frame,
    pub shape: [usize; 2],
}

#[derive(Clone, Debug, Default)]
pub struct OutputSettings {
    pub slices: Vec<SliceRequest>,
    pub units: Units,
    pub density_times: Vec<f64>,
    pub surface_times: Vec<f64>,
    /// Whether plots, levels and sounds are of the total field, or of the scattered one.
    pub is_total: bool,
    /// The times between which levels are averaged.
    pub window: Option<[f64; 2]>,
    /// The rings and the spheres of sensors from which a directivity is read.
    pub rings: Vec<Ring>,
    pub spheres: Vec<SensorSphere>,
    /// The grids of sensors over which levels are mapped.
    pub grids: Vec<SensorGrid>,
    pub frequencies: Option<Vec<f64>>,
    pub far_field: Option<FarFieldRequest>,
    pub backscatter: Option<FarFieldRequest>,
    pub formats: Vec<Format>,
    pub wav_speed: Option<f64>,
    pub recording: Option<Recording>,
    pub transmission_loss: Option<Duct>,
}
