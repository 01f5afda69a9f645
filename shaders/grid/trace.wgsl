// Samples one level at the fixed places, of which the host defines the number, PLACES.

@group(0) @binding(1) var<storage, read> level: array<f32>;
@group(0) @binding(4) var<storage, read> places: array<Place>;
// Where this level's values begin.
@group(0) @binding(5) var<storage, read> first_value: u32;
@group(0) @binding(6) var<storage, read_write> values: array<f32>;

fn value_at(cell: u32, in_time: array<f32, LEVELS>) -> f32 {
    return level[cell];
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = id.y * ROW_ITEMS + id.x;
    if place < PLACES { values[first_value + place] = interpolated(places[place], array<f32, LEVELS>()); }
}
