//! `echofront._native`, on which the package in `python/` is built.

mod module;
mod waiting;
