// The weights of the `slab` scheme: geometry frozen at each slab's end, and closed-form integrals in time.

struct Frozen {
    distance: f32,
    travel_time: f32,
    strength: f32,
    obliquity: f32,
    recession: f32,
}

fn is_in_plane(source: Source) -> bool {
    return abs(dot(source.area, source.offset)) < (length(probe.position) + 1.0) * length(source.area) * 1e-6;
}

fn freeze(source: Source, ray: Ray, lag: f32) -> Frozen {
    let distance = length(source.offset);
    if ray.least_speed <= 0.0 {
        flags |= BAD_SPEED;
        return Frozen(distance, lag + 0.5, 0.0, 0.0, 0.0);
    }
    let area = length(source.area);
    let momentum = momentum_of(ray, source.offset);
    let facing = dot(source.area, select(momentum, ray.bend, is_in_plane(source)));
    let recession = max(ray.drift - dot(momentum, source.velocity), LEAST_DOPPLER - 1.0);
    return Frozen(distance, ray.slowness * distance, ray.amplitude * area, ray.amplitude * facing, recession);
}

struct CompleteTerms {
    of_rate: f32,
    over_square: f32,
    rest: f32,
}

fn complete_terms(source: Source, lag: f32, theta: f32) -> CompleteTerms {
    let v = source.velocity;
    let e = source.offset - v * lag;
    let h = e / theta + v;
    let over_d = 1.0 / (1.0 - dot(h, v) / max(length(h), 1.0));
    let drift = dot(source.area, v);
    let across = select(dot(source.area, source.offset), 0.0, is_in_plane(source)) - drift * lag;
    let facing = across / theta + drift;
    let over_square = (across * (1.0 - dot(v, v)) + drift * dot(e, v)) * over_d * over_d;
    let rest = (dot(source.area_rate, h) + facing * dot(h, source.acceleration) * over_d) * over_d;
    return CompleteTerms(facing * over_d, over_square, rest);
}

fn slab_tap() -> Tap {
    var found = Retarded(retarded_lag(), uniform_ray());
    if VARIES {
        let guess = found.lag;
        found = retarded_in_medium(guess);
        found.lag = select(guess, found.lag, found.ray.least_speed > 0.0);
    }
    check_bounds(found.lag);
    let lag = floor(found.lag) - probe.slab;
    let source = source_at(max(lag, 0.0));
    if !SETTLED { found.ray = ray_at(source.offset, max(lag, 0.0)); }
    let frozen = freeze(source, found.ray, max(lag, 0.0));
    let fraction = frozen.travel_time - lag;
    let green = select(0.0, probe.weight * (0.25 / PI) / frozen.distance, lag >= 0.0 && fraction < 1.0);
    var of_rate = frozen.obliquity / (1.0 + frozen.recession);
    var of_value = of_rate / frozen.travel_time;
    if probe.motion_term > 0.0 {
        let terms = complete_terms(source, max(lag, 0.0), frozen.distance);
        of_rate = terms.of_rate;
        of_value = terms.over_square / (frozen.distance * frozen.distance) + terms.rest;
    }
    let rate = green * of_rate * probe.double;
    let value = green * (of_value * probe.double + frozen.strength * probe.value);
    let older = value * fraction - rate;
    return Tap(max(lag, 0.0), vec4f(0.0, 0.0, older, value - older), 0.0);
}

fn ln_one_plus(x: f32) -> f32 {
    let z = x / (x + 2.0);
    return select(log(1.0 + x), z * (z * z * (z * z * 0.4 + 2.0 / 3.0) + 2.0), x < 0.1);
}

fn planar_tap() -> Tap {
    let lag = probe.slab;
    let source = source_at(lag);
    let frozen = freeze(source, ray_at(source.offset, lag), lag);
    let eta = frozen.travel_time;
    let ends = max(vec2f(lag, lag + 1.0), vec2f(eta));
    // A compiler may fuse eta's own product into the difference, which can then fall just below zero.
    let roots = sqrt(max(ends - eta, vec2f()) * (ends + eta));
    let squares = (ends.y - ends.x) * (ends.y + ends.x);
    let first_moment = squares / max(roots.x + roots.y, 1e-30);
    let mean = ln_one_plus((ends.y - ends.x + first_moment) / (ends.x + roots.x));
    let over_square = eta * squares / max(ends.x * ends.y * dot(roots, ends.yx), 1e-30);
    let scale = probe.weight * (0.5 / PI);
    let middle = 0.5 * (ends.x + ends.y);
    let double = scale * probe.double;
    var of_value = scale * frozen.strength * probe.value;
    var of_rate = 0.0;
    var principal = double * frozen.obliquity / (1.0 + frozen.recession * eta / middle);
    if probe.motion_term > 0.0 {
        let terms = complete_terms(source, lag, middle);
        of_value += double * terms.rest;
        of_rate = double * (terms.of_rate - terms.over_square / middle);
        principal = double * terms.over_square / eta;
    }
    let value = of_value * mean + principal * over_square;
    let older = of_value * (first_moment - lag * mean) - principal * lag * over_square - of_rate * mean;
    return Tap(lag, vec4f(0.0, 0.0, older, value - older), 0.0);
}
