// The weights of the `spline` scheme: the combined field at the exact retarded time. See docs/method.md.

fn spline_weights(lag: f32, value: f32, rate: f32) -> vec4f {
    let f = lag - floor(lag);
    let g = 1.0 - f;
    let oldest = f * f * (value * f / 6.0 - 0.5 * rate);
    let newest = g * g * (value * g / 6.0 + 0.5 * rate);
    let older = value * f - rate - 2.0 * oldest + newest;
    return vec4f(oldest, older, value - oldest - older - newest, newest);
}

fn spline_tap() -> Tap {
    let lag = retarded_lag();
    let source = source_at(lag);
    let inverse = 1.0 / lag;
    let ray = source.offset * inverse;
    let facing = dot(source.area, ray);
    let approach = dot(ray, source.velocity);
    let doppler = 1.0 / (1.0 - approach);
    let ray_rate = (ray * approach - source.velocity) * inverse;
    let q = facing - dot(source.area, source.velocity);
    let q_rate = dot(source.area_rate, ray - source.velocity) + dot(source.area, ray_rate - source.acceleration);
    let doppler_loss = dot(ray_rate, source.velocity) + dot(ray, source.acceleration);
    let spreading = approach * inverse + doppler_loss * doppler;
    let of_value = (q * spreading + q_rate) * doppler + facing * inverse;
    let green = inverse * doppler * (0.25 / PI);
    let area = length(source.area);
    let rate = (q * doppler * probe.double + area * probe.rate) * green * probe.weight;
    let value = (of_value * probe.double + area * probe.value) * green * probe.weight;
    let shifted = lag + probe.shift;
    return Tap(floor(shifted), spline_weights(shifted, value, rate), green * of_value * probe.jump_weight);
}
