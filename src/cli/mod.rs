//! The command line: one file for each command.

mod arguments;
mod bench;
mod calibrate;
mod check;
mod commands;
mod compare;
mod devices;
mod ending;
mod examples;
mod fit;
mod inspect;
mod manufactured;
mod print;
mod render;
mod run;
mod scaling;
mod solved;
mod sweep;
mod verify;

pub use commands::command_line;
