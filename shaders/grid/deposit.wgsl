// As accelerate.wgsl for a local field, with what the sources have spread.

@group(0) @binding(4) var<storage, read_write> counts: array<vec4i>;
@group(0) @binding(5) var<storage, read> peak: f32;
var<immediate> unit_over_peak: f32;

fn update(quad: vec3u, index: u32) {
    let sources = max(unit_over_peak * peak, LEAST_UNIT) * vec4f(counts[index]);
    next[index] = courant_at(index) * laplacian_at(index, now[index]) + sources;
    counts[index] = vec4i();
}
