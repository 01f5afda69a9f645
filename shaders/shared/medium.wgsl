// Pairs in a medium whose speed varies: chords, corrected or replaced by tabulated Newton rays.
// The host defines VARIES, DRIFTS, PLANAR, HAS_TABLE and WHOLE_TABLE.

const SETTLED = DEGREE == 0u && !DRIFTS;

fn ray_at(offset: vec3f, lag: f32) -> Ray {
    if !VARIES { return uniform_ray(); }
    var ray: Ray;
    if WHOLE_TABLE {
        ray.source_speed = sample_medium(probe.place - offset, probe.time - lag).speed;
        ray.least_speed = ray.source_speed;
    } else {
        ray = chord(offset, lag);
    }
    if HAS_TABLE {
        ray.bend += tabulated.xyz * select(1.0, length(offset.xy) / length(offset), PLANAR);
        ray.slowness += tabulated.w;
        ray.amplitude += tabulated_amplitude;
    }
    return ray;
}

fn momentum_of(ray: Ray, offset: vec3f) -> vec3f {
    return normalize(offset) * ray.slowness + ray.bend;
}

fn doppler_of(ray: Ray, source: Source) -> f32 {
    return max(1.0 + ray.drift - dot(momentum_of(ray, source.offset), source.velocity), LEAST_DOPPLER);
}

struct Retarded {
    lag: f32,
    ray: Ray,
}

fn retarded_in_medium(guess: f32) -> Retarded {
    var low = probe.least_lag;
    var high = probe.most_lag;
    var found = Retarded(clamp(guess, low, high), uniform_ray());
    var miss = 0.0;
    var factor = 0.0;
    for (var iteration = 0u; iteration < MEDIUM_ITERATIONS; iteration++) {
        let lag = found.lag;
        let source = source_at(lag);
        found.ray = ray_at(source.offset, lag);
        let excess = found.ray.slowness * length(source.offset) - lag;
        if SETTLED { return Retarded(min(lag + excess, probe.horizon), found.ray); }
        if excess > 0.0 { low = lag; } else { high = lag; }
        factor = doppler_of(found.ray, source);
        var next = min(lag + excess / factor, probe.horizon);
        miss = abs(next - lag);
        next = select(0.5 * (low + high), next, low - MEDIUM_LAST_CHANGE <= next && next <= high + MEDIUM_LAST_CHANGE);
        found.lag = max(next, 0.0);
        if abs(next - lag) <= MEDIUM_LAST_CHANGE { break; }
    }
    if found.ray.least_speed > 0.0 && found.lag < probe.horizon {
        flags |= select(0u, UNCONVERGED, miss > 4.0 * MEDIUM_LAST_CHANGE) | select(0u, CLAMPED, factor <= LEAST_DOPPLER);
    }
    return found;
}
