//! The two releases that wrote format 1.

use crate::output::read_summary;
use std::path::Path;

/// Whether a folder is from the first release, 3b95177, and not from 0a16e2d, whose summary has an `input_edition`.
pub fn is_from_first_release(folder: &Path) -> bool {
    read_summary(folder)["input_edition"].is_null()
}
