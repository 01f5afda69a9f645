//! Which rules a scenario and its files are read by.

/// A stored run must mean what it meant, so it is read by the rules of the release that made it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    /// Nothing is taken from a comment, from a heading `depth` or from the size of a time, and a damaged first row is a title.
    First = 1,
    /// A file keeps its own vertices, the `rotor` is one of ellipsoids, and no error is checked.
    Second,
    /// Columns go by their order where no heading is known, units in headings are passed over, and the fit of an
    /// impedance follows every row.
    Third,
    #[default]
    Fourth,
}

impl Edition {
    pub fn number(self) -> u64 {
        self as u64
    }

    pub fn numbered(number: u64) -> Self {
        let earlier = [Self::First, Self::Second, Self::Third];
        earlier.into_iter().find(|edition| edition.number() == number).unwrap_or_default()
    }
}
