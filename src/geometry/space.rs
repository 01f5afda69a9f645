//! Points and vectors, and the small formulas that every part of the geometry needs.

use crate::error::short;

pub type Vec3 = nalgebra::Vector3<f64>;
pub type Mat3 = nalgebra::Matrix3<f64>;

/// The lowest and the highest corner of the box around `points`.
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> [Vec3; 2] {
    let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
    for point in points {
        for axis in 0..3 {
            (low[axis], high[axis]) = (lesser(low[axis], point[axis]), greater(high[axis], point[axis]));
        }
    }
    [low.into(), high.into()]
}

/// Unlike `f64::min` it has no rule for what is not a number, and so takes one instruction.
#[inline(always)]
fn lesser(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// See `lesser`.
#[inline(always)]
pub fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

/// Along each axis, the gap between two boxes. It is negative where they overlap.
#[inline(always)]
pub fn gaps_between([low, high]: &[Vec3; 2], [other_low, other_high]: &[Vec3; 2]) -> [f64; 3] {
    std::array::from_fn(|axis| greater(low[axis] - other_high[axis], other_low[axis] - high[axis]))
}

/// The centre of the box around `points`, and the distance from it to the farthest of them.
pub fn bounding_ball(points: &[Vec3]) -> (Vec3, f64) {
    let [low, high] = bounds(points);
    let center = 0.5 * (low + high);
    (center, points.iter().map(|point| (point - center).norm_squared()).fold(0.0, f64::max).sqrt())
}

/// `count` evenly spaced numbers that include both ends.
pub fn spaced(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |index| from + (to - from) * index as f64 / (count.max(2) - 1) as f64)
}

/// The unit vector at an azimuth from x towards y, and an elevation towards z. Both are in degrees.
pub fn toward(azimuth: f64, elevation: f64) -> Vec3 {
    let [(across, along), (up, level)] = [azimuth, elevation].map(|own| own.to_radians().sin_cos());
    Vec3::new(level * along, level * across, up)
}

/// The inverse of `toward`, rounded to a millionth of a degree, with the azimuth from 0 up to 360.
pub fn angles_of(direction: Vec3) -> [f64; 2] {
    let level = direction.xy().norm();
    let azimuth = if level > 1e-9 * direction.norm() { direction.y.atan2(direction.x) } else { 0.0 };
    let [azimuth, elevation] =
        [azimuth, direction.z.atan2(level)].map(|own| (1e6 * own.to_degrees()).round() / 1e6 + 0.0);
    [azimuth.rem_euclid(360.0), elevation]
}

/// A position as a message shows it.
pub fn place(point: Vec3, dimension: usize) -> String {
    let noise = 1e-12 * point.amax();
    let words = point.iter().take(dimension).map(|&x| short(if x.abs() < noise { 0.0 } else { x }));
    format!("({})", words.collect::<Vec<_>>().join(", "))
}

/// The signed solid angle of a triangle seen from the origin (van Oosterom and Strackee).
pub fn solid_angle(corners: [Vec3; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner.normalize());
    2.0 * a.cross(&b).dot(&c).atan2(1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
}

/// The stretch along `mach` (velocity over sound speed) into the rest frame, where the kernel is isotropic.
pub fn rest_frame_stretch(mach: Vec3) -> Mat3 {
    let gamma = 1.0 / (1.0 - mach.norm_squared()).max(1e-4).sqrt();
    Mat3::identity() + mach * mach.transpose() * (gamma * gamma / (1.0 + gamma))
}

/// The root of lag = `travel_time(lag)`, where `travel_time` changes more slowly than `mach` < 1 times the lag.
pub fn retarded_lag(mach: f64, travel_time: impl Fn(f64) -> f64) -> f64 {
    let direct = travel_time(0.0);
    if mach == 0.0 || direct == 0.0 {
        return direct;
    }
    let (mut low, mut high) = (0.0, f64::INFINITY);
    let (mut previous, mut previous_excess, mut lag) = (0.0, -direct, direct);
    for _ in 0..60 {
        let excess = lag - travel_time(lag);
        if excess.abs() <= 1e-11 * direct {
            break;
        }
        *(if excess < 0.0 { &mut low } else { &mut high }) = lag;
        let secant = lag - excess * (lag - previous) / (excess - previous_excess);
        (previous, previous_excess) = (lag, excess);
        lag = if secant > low && secant < high { secant } else { (0.5 * (low + high)).min(2.0 * lag) };
    }
    lag
}

/// Orders items by repeated halving across the longest side of their box.
/// No cut parts a `group` of so many.
pub fn sort_spatially<T>(items: &mut [(Vec3, T)], group: usize) {
    if items.len() > group.max(2) {
        let [low, high] = bounds(items.iter().map(|(center, _)| center));
        let (axis, half) = ((high - low).imax(), (items.len() / (2 * group)).max(1) * group);
        items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
        let (lower, upper) = items.split_at_mut(half);
        sort_spatially(lower, group);
        sort_spatially(upper, group);
    }
}
