// A quadrature point's path, and the time at which its sound leaves for the target.

struct Source {
    offset: vec3f,
    velocity: vec3f,
    acceleration: vec3f,
    area: vec3f,
    area_rate: vec3f,
}

// The columns are the position `lag` steps back, the velocity and the acceleration.
fn motion_at(lag: f32) -> mat3x3f {
    let sums = position_polynomial(probe.phase - lag * probe.phase_rate);
    return mat3x3f(sums[0], sums[1] * probe.phase_rate, sums[2] * (2.0 * probe.phase_rate * probe.phase_rate));
}

fn source_at(lag: f32) -> Source {
    let motion = motion_at(lag);
    let area = area_polynomial(probe.phase - lag * probe.phase_rate);
    return Source(probe.position - motion[0], motion[1], motion[2], area[0], area[1] * probe.phase_rate);
}

fn straight_lag(offset: vec3f, velocity: vec3f, lag: f32) -> f32 {
    let present = offset - velocity * lag;
    let along = dot(present, velocity);
    let contraction = 1.0 - dot(velocity, velocity);
    return (along + sqrt(max(along * along + contraction * dot(present, present), 0.0))) / contraction;
}

fn retarded_lag() -> f32 {
    if DEGREE <= 1u {
        let motion = motion_at(0.0);
        return min(straight_lag(probe.position - motion[0], motion[1], 0.0), probe.horizon);
    }
    var low = probe.least_lag;
    var high = probe.most_lag;
    var lag = probe.likely_lag;
    var miss = 0.0;
    for (var iteration = 0u; iteration < MAX_ITERATIONS; iteration++) {
        let motion = motion_at(lag);
        var next = min(straight_lag(probe.position - motion[0], motion[1], lag), probe.horizon);
        miss = abs(next - lag);
        if lag < next { low = lag; } else { high = lag; }
        next = select(0.5 * (low + high), next, low - LAST_CHANGE <= next && next <= high + LAST_CHANGE);
        let change = abs(next - lag);
        lag = next;
        if change <= LAST_CHANGE { break; }
    }
    if miss > 4.0 * LAST_CHANGE && !VARIES { flags |= UNCONVERGED; }
    return lag;
}

fn check_bounds(lag: f32) {
    if lag < probe.least_lag - 1.0 || lag > probe.most_lag + 1.0 { flags |= BEYOND_BOUNDS; }
}
