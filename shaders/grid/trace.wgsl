// Samples one level at the fixed places.

@group(0) @binding(1) var<storage, read> now: array<f32>;
@group(0) @binding(4) var<storage, read> places: array<Place>;
@group(0) @binding(6) var<storage, read_write> values: array<f32>;

fn value_at(cell: u32, in_time: array<f32, LEVELS>) -> f32 {
    return now[cell];
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = id.y * ROW_ITEMS + id.x;
    if place < at.count && is_taken(places[place]) { values[at.first_value + place] = interpolated(places[place], array<f32, LEVELS>()); }
}
