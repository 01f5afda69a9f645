// The paths of points under an affine motion, from their places at rest. See src/kernels/gpu/paths.rs.

@group(0) @binding(0) var<storage, read> chunks: array<CarriedChunk>;
@group(0) @binding(1) var arena: texture_2d<u32>;
@group(0) @binding(2) var paths: texture_storage_2d<rgba32uint, write>;

fn texel_of(offset: u32) -> vec2u {
    return vec2u(offset % ARENA_WIDTH, offset / ARENA_WIDTH);
}

fn vector_at(offset: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(arena, texel_of(offset), 0));
}

@compute @workgroup_size(GROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let chunk = chunks[id.y];
    let pack = id.x / PACK;
    let lane = id.x % PACK;
    if pack >= chunk.packs { return; }
    // The position, and then the area.
    for (var part = 0u; part < 2u; part++) {
        let at_rest = vector_at(chunk.at_rest + (2u * pack + part) * PACK + lane);
        for (var power = 0u; power < chunk.terms; power++) {
            let rows = chunk.maps + 3u * (2u * power + part);
            let image = at_rest * mat3x4f(vector_at(rows), vector_at(rows + 1u), vector_at(rows + 2u));
            let offset = chunk.paths + (2u * (pack * chunk.terms + power) + part) * PACK + lane;
            textureStore(paths, texel_of(offset), bitcast<vec4u>(vec4f(image, 0.0)));
        }
    }
}
