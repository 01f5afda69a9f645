//! Sampled data inside a formula: a cubic B-spline on a regular lattice of one to three axes.

/// Coefficients with the first axis running fastest. An axis of length 1 is absent; the others need four or more.
/// Coordinates count cells and are clamped to [1, length − 2], outside which the slope is zero.
#[derive(Debug)]
pub struct Lattice {
    pub shape: [usize; 3],
    pub coefficients: Vec<f32>,
}

impl Lattice {
    /// The spline that matches `samples` to fourth order.
    pub fn fit(shape: [usize; 3], samples: &[f64]) -> Self {
        let mut values = samples.to_vec();
        let mut stride = 1;
        for length in shape {
            let before = values.clone();
            for (index, value) in values.iter_mut().enumerate() {
                if (1..length.max(2) - 1).contains(&(index / stride % length)) {
                    *value -= (before[index - stride] - 2.0 * before[index] + before[index + stride]) / 6.0;
                }
            }
            stride *= length;
        }
        Self { shape, coefficients: values.into_iter().map(|value| value as f32).collect() }
    }

    pub fn value(&self, orders: [u8; 3], cell: [f64; 3]) -> f64 {
        let [x, y, z] = [0, 1, 2].map(|axis| axis_weights(self.shape[axis], orders[axis], cell[axis]));
        let mut sum = 0.0;
        for (k, z_weight) in z.1.iter().enumerate().take(self.shape[2]) {
            for (j, y_weight) in y.1.iter().enumerate().take(self.shape[1]) {
                let row = &self.coefficients[((z.0 + k) * self.shape[1] + y.0 + j) * self.shape[0] + x.0..];
                sum += z_weight * y_weight * x.1.iter().zip(row).map(|(w, &c)| w * f64::from(c)).sum::<f64>();
            }
        }
        sum
    }
}

/// The first of the four coefficients that matter, and their weights.
fn axis_weights(length: usize, order: u8, cell: f64) -> (usize, [f64; 4]) {
    if length == 1 {
        return (0, [f64::from(order == 0), 0.0, 0.0, 0.0]);
    }
    let clamped = cell.clamp(1.0, (length - 2) as f64);
    let index = (clamped as usize).clamp(1, length - 3);
    let f = clamped - index as f64;
    let g = 1.0 - f;
    let weights = match order {
        0 => {
            [g * g * g / 6.0, 2.0 / 3.0 - f * f * (1.0 - 0.5 * f), 2.0 / 3.0 - g * g * (1.0 - 0.5 * g), f * f * f / 6.0]
        }
        1 if clamped == cell => [-0.5 * g * g, f * (1.5 * f - 2.0), g * (2.0 - 1.5 * g), 0.5 * f * f],
        2 if clamped == cell => [g, 3.0 * f - 2.0, 3.0 * g - 2.0, f],
        _ => [0.0; 4],
    };
    (index - 1, weights)
}
