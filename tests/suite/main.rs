//! Tests of the library and of the command, as their users meet them. They share one binary, which links once.

mod accuracy;
mod backends;
mod bad_input;
mod command;
mod exact;
mod invariants;
mod media;
mod paper;
mod stability;
mod support;
mod volume;
