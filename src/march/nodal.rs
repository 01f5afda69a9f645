//! Vectors over the nodes.

/// A value for each node, for each unknown, or for each of the rows of one rank.
pub type Nodal = nalgebra::DVector<f64>;

pub fn nodal(values: impl IntoIterator<Item = impl Into<f64>>) -> Nodal {
    values.into_iter().map(Into::into).collect::<Vec<f64>>().into()
}

/// The largest absolute value.
pub fn peak(values: &[f64]) -> f64 {
    // Several maxima at once need not wait for each other.
    let (mut peaks, (quads, rest)) = ([0.0; 4], values.as_chunks::<4>());
    for quad in quads {
        peaks = std::array::from_fn(|m| if quad[m].abs() > peaks[m] { quad[m].abs() } else { peaks[m] });
    }
    peaks.iter().chain(rest).fold(0.0, |peak, value| value.abs().max(peak))
}
