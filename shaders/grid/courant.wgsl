// (cΔt/h)² in every cell. The host defines `courant_number`.

@group(0) @binding(4) var<storage, read> lattices: array<f32>;
var<immediate> time: f32;

fn update(quad: vec3u, index: u32) {
    let first = vec4f(f32(4u * quad.x), vec2f(quad.yz), time);
    var numbers = vec4f();
    // FXC cannot store to a lane by a variable index, so each number is shifted in.
    for (var lane = 0u; lane < 4u; lane++) {
        numbers = vec4f(numbers.yzw, courant_number(first + vec4f(f32(lane), vec3f()))[0]);
    }
    // As integers, the bits of a NaN lie above those of any number.
    numbers = bitcast<vec4f>(min(bitcast<vec4u>(abs(numbers)), vec4u(bitcast<u32>(grid.courant_limit))));
    courant[index] = numbers * numbers;
}
