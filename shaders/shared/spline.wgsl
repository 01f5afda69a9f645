// The weights of the `spline` scheme: the combined field at the exact retarded time. See docs/method.md.

fn spline_weights(lag: f32, value: f32, rate: f32) -> vec4f {
    let f = lag - floor(lag);
    let g = 1.0 - f;
    let oldest = f * f * (value * f / 6.0 - 0.5 * rate);
    let newest = g * g * (value * g / 6.0 + 0.5 * rate);
    let older = value * f - rate - 2.0 * oldest + newest;
    return vec4f(oldest, older, value - oldest - older - newest, newest);
}

struct Terms {
    lag: f32,
    green: f32,
    of_rate: f32,
    of_value: f32,
    area: f32,
    coupling: f32,
}

// With `uniform_ray` this is the exact kernel of a uniform medium.
fn terms_of(lag: f32, ray: Ray) -> Terms {
    let source = source_at(lag);
    let inverse = inverseSqrt(dot(source.offset, source.offset));
    let direction = source.offset * inverse;
    let momentum = direction * ray.slowness + ray.bend;
    let doppler = 1.0 / max(1.0 + ray.drift - dot(momentum, source.velocity), select(1e-4, LEAST_DOPPLER, VARIES));
    let approach = dot(direction, source.velocity);
    let inertia = (1.0 + ray.drift) / (ray.source_speed * ray.source_speed);
    let momentum_rate = (direction * approach - source.velocity) * (inverse * ray.slowness);
    let relative = select(momentum, normalize(momentum) * ((1.0 + ray.drift) / ray.source_speed), VARIES) - source.velocity * inertia;
    let q = dot(source.area, relative);
    let q_rate = dot(source.area_rate, relative) + dot(source.area, momentum_rate - source.acceleration * inertia);
    let doppler_loss = dot(momentum_rate, source.velocity) + dot(momentum, source.acceleration);
    let spreading = approach * inverse + doppler_loss * doppler;
    let of_value = (q * spreading + q_rate) * doppler + dot(source.area, direction) * inverse;
    let area = length(source.area);
    return Terms(lag, ray.amplitude * inverse * doppler, q * doppler, of_value, area, area / ray.source_speed);
}

fn spline_tap() -> Tap {
    var terms = terms_of(retarded_lag(), uniform_ray());
    let unit_double_layer = select(terms.green * terms.of_value * probe.jump_weight * (0.25 / PI), 0.0, terms.lag >= probe.horizon);
    if VARIES {
        let found = retarded_in_medium(terms.lag);
        if found.ray.least_speed > 0.0 {
            terms = terms_of(found.lag, found.ray);
        } else {
            flags |= BAD_SPEED;
            terms.green = 0.0;
        }
    }
    check_bounds(terms.lag);
    let scale = terms.green * probe.weight * (0.25 / PI);
    let rate = (terms.of_rate * probe.double + terms.coupling * probe.rate) * scale;
    let value = (terms.of_value * probe.double + terms.area * probe.value) * scale;
    let shifted = terms.lag + probe.shift;
    return Tap(floor(shifted), select(spline_weights(shifted, value, rate), vec4f(), terms.lag >= probe.horizon), unit_double_layer);
}
