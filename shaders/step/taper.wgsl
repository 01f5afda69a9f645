// The near history of a block: each final entry times its share. Each y takes one entry, from the one in slot 3 back.

@group(0) @binding(5) var<storage, read> shares: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.nodes { return; }
    let place = entry_place(3u + id.y, id.x);
    history[at.near + place] = flushed(shares[id.y] * history[place]);
}
