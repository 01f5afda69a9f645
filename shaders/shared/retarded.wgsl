// A quadrature point's path, and the time at which its sound leaves for the target.

const MAX_ITERATIONS = 12u;
const LAST_CHANGE = 0.02;

struct Source {
    offset: vec3f,
    velocity: vec3f,
    acceleration: vec3f,
    area: vec3f,
    area_rate: vec3f,
}

fn coefficient(power: u32, component: u32) -> vec3f {
    let first = path + (power * 6u + component) * PACK;
    return vec3f(real(first), real(first + PACK), real(first + 2u * PACK));
}

// The columns are the vector that starts at `component`, `lag` steps back, and its first two rates.
fn horner(component: u32, lag: f32) -> mat3x3f {
    let phase = probe.phase - lag * probe.phase_rate;
    var value = coefficient(DEGREE, component);
    var slope = vec3f();
    var bend = vec3f();
    for (var power = DEGREE; power > 0u; power--) {
        bend = bend * phase + slope;
        slope = slope * phase + value;
        value = value * phase + coefficient(power - 1u, component);
    }
    return mat3x3f(value, slope * probe.phase_rate, bend * (2.0 * probe.phase_rate * probe.phase_rate));
}

fn source_at(lag: f32) -> Source {
    let motion = horner(0u, lag);
    let area = horner(3u, lag);
    return Source(probe.position - motion[0], motion[1], motion[2], area[0], area[1]);
}

fn straight_lag(offset: vec3f, velocity: vec3f, lag: f32) -> f32 {
    let present = offset - velocity * lag;
    let along = dot(present, velocity);
    let contraction = 1.0 - dot(velocity, velocity);
    return (along + sqrt(max(along * along + contraction * dot(present, present), 0.0))) / contraction;
}

fn retarded_lag() -> f32 {
    if DEGREE <= 1u {
        let motion = horner(0u, 0.0);
        return straight_lag(probe.position - motion[0], motion[1], 0.0);
    }
    var low = probe.least_lag;
    var high = probe.most_lag;
    var lag = probe.likely_lag;
    for (var iteration = 0u; iteration < MAX_ITERATIONS; iteration++) {
        let motion = horner(0u, lag);
        var next = straight_lag(probe.position - motion[0], motion[1], lag);
        if lag < next { low = lag; } else { high = lag; }
        next = select(0.5 * (low + high), next, low - LAST_CHANGE <= next && next <= high + LAST_CHANGE);
        let change = abs(next - lag);
        lag = next;
        if change <= LAST_CHANGE { break; }
    }
    return lag;
}
