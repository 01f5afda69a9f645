// The cells next to the wall, one row for each invocation. The host defines FILLS. See src/grid/lines.rs.

struct Rows {
    header: ListHeader,
    items: array<LineRow>,
}

@group(0) @binding(0) var<storage, read> before: array<f32>;
@group(0) @binding(1) var<storage, read> now: array<f32>;
@group(0) @binding(2) var<storage, read_write> next: array<f32>;
@group(0) @binding(3) var<storage, read> courant: array<f32>;
@group(0) @binding(4) var<storage, read> list: Rows;
@group(0) @binding(5) var<storage, read> values: array<f32>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= list.header.count { return; }
    let row = &list.items[id.x];
    let cell = (*row).cell;
    let stride = (*row).stride;
    var sum = dot((*row).wall_weights, vec2f(values[(*row).crossings.x], values[(*row).crossings.y]));
    var damping = 0.0;
    for (var tap = 0u; tap < TAPS; tap++) {
        let other = cell + tap * stride - HALO * stride;
        if FILLS {
            sum += (*row).weights[tap] * next[other];
        } else {
            let value = now[other];
            sum += (*row).weights[tap] * value;
            damping += (*row).damping[tap] * (value - before[other]);
        }
    }
    next[cell] = select(next[cell] + courant[cell] * sum + damping, sum, FILLS);
}
