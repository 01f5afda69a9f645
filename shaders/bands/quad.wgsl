// Reads the quads of a page. See src/kernels/gpu/bands/layout.rs.

@group(0) @binding(0) var<storage, read> page: array<u32>;
@group(0) @binding(1) var<storage, read> rows: array<PageRow>;

// slot × nodes + node
fn place_of(quad: u32) -> u32 {
    return page[QUAD_WORDS * quad] & ((1u << PLACE_BITS) - 1u);
}

// In the row's unit.
fn weights_of(quad: u32) -> vec4f {
    let first = QUAD_WORDS * quad;
    let words = bitcast<vec2i>(vec2u(page[first + 1u], page[first + 2u]));
    let halves = (words.xxyy << vec4u(16u, 0u, 16u, 0u)) >> vec4u(16u);
    return vec4f(halves << vec4u(page[first] >> PLACE_BITS));
}
