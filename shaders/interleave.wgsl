// Puts four consecutive entries of a node side by side. See src/kernels/gpu/mirror.rs.

// One after another, from the third before the first slot.
@group(0) @binding(0) var<storage, read> entries: array<f32>;
// Its first quad is the header.
@group(0) @binding(1) var<storage, read_write> mirror: array<vec4f>;
// The first slot, those of the ring, and the nodes.
var<immediate> at: vec4u;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.z { return; }
    let places = (id.y + vec4u(0u, 1u, 2u, 3u)) * at.z + id.x;
    mirror[1u + (at.x + id.y) % at.y * at.z + id.x] = vec4f(entries[places.x], entries[places.y], entries[places.z], entries[places.w]);
}
