// The device's copy of a history. See src/kernels/gpu/mirror.rs.

struct Mirror {
    header: MirrorHeader,
    values: array<vec4f>,
}

@group(0) @binding(3) var<storage, read> mirror: Mirror;

fn is_held(slot: i32) -> bool {
    return mirror.header.first <= slot && slot < mirror.header.past;
}

fn start_of_slot(slot: i32) -> u32 {
    return (u32(slot) & (mirror.header.slots - 1u)) * mirror.header.nodes;
}
