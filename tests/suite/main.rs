//! Tests of the library and of the command, as their users meet them. They share one binary, which links once.

mod accuracy;
mod backends;
mod bad_input;
mod command;
mod exact;
mod files;
mod invariants;
mod layout;
mod manual;
mod media;
mod outputs;
mod paper;
mod resume;
mod several_bodies;
mod stability;
mod support;
mod volume;
