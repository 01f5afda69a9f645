//! Tests of the library and of the command, as their users meet them. They share one binary, which links once.

mod accuracy;
mod arrival;
mod backends;
mod backscatter;
mod bad_input;
mod built_in;
mod checked;
mod command;
mod exact;
mod explain;
mod files;
mod fluids;
mod formats;
mod invariants;
mod layout;
mod levels;
mod library;
mod logs;
mod long_runs;
mod manual;
mod media;
mod outputs;
mod paper;
mod planes;
mod pressure;
#[cfg(target_os = "linux")]
mod process;
mod propellers;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod ranks;
mod reports;
mod resume;
mod rooms;
mod schema;
mod several_bodies;
mod shapes;
mod solids;
mod sources;
mod split;
mod stability;
mod support;
mod sweeps;
mod tables;
mod volume;
mod walls;
