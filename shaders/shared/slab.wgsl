// The weights of the `slab` scheme: geometry frozen at each slab's end, and closed-form integrals in time.

struct Frozen {
    travel_time: f32,
    strength: f32,
    obliquity: f32,
    recession: f32,
}

fn freeze(lag: f32) -> Frozen {
    let source = source_at(lag);
    let distance = length(source.offset);
    let ray = source.offset / distance;
    let is_in_plane = abs(dot(source.area, source.offset)) < (length(probe.position) + 1.0) * length(source.area) * 1e-6;
    return Frozen(distance, length(source.area), select(dot(source.area, ray), 0.0, is_in_plane), -dot(ray, source.velocity));
}

fn slab_tap() -> Tap {
    let lag = floor(retarded_lag()) - probe.slab;
    let frozen = freeze(max(lag, 0.0));
    let fraction = frozen.travel_time - lag;
    let inverse = 1.0 / frozen.travel_time;
    let green = select(0.0, inverse * probe.weight * (0.25 / PI), lag >= 0.0 && fraction < 1.0);
    let rate = green * frozen.obliquity * probe.double / (1.0 + frozen.recession);
    let value = rate * inverse + green * frozen.strength * probe.value;
    let older = value * fraction - rate;
    return Tap(max(lag, 0.0), vec4f(0.0, 0.0, older, value - older), 0.0);
}

fn ln_one_plus(x: f32) -> f32 {
    let z = x / (x + 2.0);
    return select(log(1.0 + x), z * (z * z * (z * z * 0.4 + 2.0 / 3.0) + 2.0), x < 0.1);
}

fn planar_tap() -> Tap {
    let lag = probe.slab;
    let frozen = freeze(lag);
    let eta = frozen.travel_time;
    let ends = max(vec2f(lag, lag + 1.0), vec2f(eta));
    let roots = sqrt((ends - eta) * (ends + eta));
    let squares = (ends.y - ends.x) * (ends.y + ends.x);
    let first_moment = squares / max(roots.x + roots.y, 1e-30);
    let mean = ln_one_plus((ends.y - ends.x + first_moment) / (ends.x + roots.x));
    let over_square = eta * squares / max(ends.x * ends.y * dot(roots, ends.yx), 1e-30);
    let scale = probe.weight * (0.5 / PI);
    let single = scale * frozen.strength * probe.value;
    let doppler = 1.0 + frozen.recession * eta / (0.5 * (ends.x + ends.y));
    let double = scale * frozen.obliquity * probe.double / doppler;
    let value = single * mean + double * over_square;
    let older = single * (first_moment - lag * mean) - double * lag * over_square;
    return Tap(lag, vec4f(0.0, 0.0, older, value - older), 0.0);
}
