//! The natural cubic spline through samples at any rising knots.

#[derive(Clone, Debug)]
pub struct Spline {
    pub knots: Vec<f64>,
    pub values: Vec<f64>,
    second_derivatives: Vec<f64>,
}

impl Spline {
    /// There are at least two knots.
    pub fn new(knots: Vec<f64>, values: Vec<f64>) -> Self {
        let (count, width) = (knots.len(), |i: usize| knots[i + 1] - knots[i]);
        let (mut ratios, mut second_derivatives) = (vec![0.0; count], vec![0.0; count]);
        for i in 1..count - 1 {
            let bend = 6.0 * ((values[i + 1] - values[i]) / width(i) - (values[i] - values[i - 1]) / width(i - 1));
            let pivot = 2.0 * (width(i - 1) + width(i)) - width(i - 1) * ratios[i - 1];
            (ratios[i], second_derivatives[i]) =
                (width(i) / pivot, (bend - width(i - 1) * second_derivatives[i - 1]) / pivot);
        }
        for i in (1..count - 1).rev() {
            second_derivatives[i] -= ratios[i] * second_derivatives[i + 1];
        }
        Self { knots, values, second_derivatives }
    }

    pub fn span(&self) -> [f64; 2] {
        [self.knots[0], self.knots[self.knots.len() - 1]]
    }

    /// Beyond the knots it goes on in a straight line, which keeps it twice differentiable.
    pub fn at(&self, x: f64) -> f64 {
        let i = self.knots.partition_point(|&knot| knot <= x).clamp(1, self.knots.len() - 1) - 1;
        let width = self.knots[i + 1] - self.knots[i];
        let ahead = (x - self.knots[i]) / width;
        let cubic = |s: f64| if s < 0.0 { -s } else { s * s * s - s };
        let bulge = cubic(1.0 - ahead) * self.second_derivatives[i] + cubic(ahead) * self.second_derivatives[i + 1];
        self.values[i] + ahead * (self.values[i + 1] - self.values[i]) + bulge * width * width / 6.0
    }
}
