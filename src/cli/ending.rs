//! The exit status of a command that has done its work.

#[derive(Clone, Copy)]
pub enum Ending {
    Done = 0,
    /// The results are written, but they miss `solver.accuracy`.
    Inaccurate = 3,
}
