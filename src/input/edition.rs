//! Which rules a file is read by.

/// A stored run must mean what it meant, so its files are read by the rules of the release that made it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edition {
    /// Nothing is taken from a comment, from a heading `depth` or from the size of a time, and a damaged first row is a title.
    First,
    #[default]
    Second,
}

impl Edition {
    pub fn number(self) -> u64 {
        match self {
            Self::First => 1,
            Self::Second => 2,
        }
    }
}
