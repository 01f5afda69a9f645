// Moves what the sources have spread into the acceleration, to which `next` is bound.

@group(0) @binding(4) var<storage, read_write> counts: array<vec4i>;
@group(0) @binding(5) var<storage, read> peak: f32;
var<immediate> unit_over_peak: f32;

fn update(quad: vec3u, index: u32) {
    next[index] += max(unit_over_peak * peak, LEAST_UNIT) * vec4f(counts[index]);
    counts[index] = vec4i();
}
