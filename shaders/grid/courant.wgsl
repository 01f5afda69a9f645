// (cΔt/h)² in every cell. The host defines `courant_number`.

@group(0) @binding(4) var<storage, read> lattices: array<f32>;
@group(0) @binding(5) var<storage, read> time: f32;

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) quad: vec3u) {
    if !is_inner(quad) { return; }
    var numbers = vec4f();
    for (var lane = 0u; lane < 4u; lane++) {
        numbers[lane] = courant_number(vec4f(f32(4u * quad.x + lane), vec2f(quad.yz), time))[0];
    }
    // As integers, the bits of a NaN lie above those of any number.
    numbers = bitcast<vec4f>(min(bitcast<vec4u>(abs(numbers)), vec4u(bitcast<u32>(COURANT_LIMIT))));
    courant[dot(quad, STRIDES)] = numbers * numbers;
}
