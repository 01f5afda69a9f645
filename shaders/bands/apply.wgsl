// A workgroup sums the quads of one row over the history. See src/kernels/gpu/bands.rs.

struct Ring {
    header: RingHeader,
    values: array<f32>,
}

@group(0) @binding(0) var<storage, read> page: array<i32>;
@group(0) @binding(1) var<storage, read> rows: array<PageRow>;
@group(0) @binding(2) var<storage, read> ring: Ring;
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;

var<workgroup> partial_sums: array<f32, GROUP>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let row = rows[group.x];
    let header = ring.header;
    var sum = vec4f();
    for (var quad = row.quads.x + thread; quad < row.quads.y; quad += GROUP) {
        let word = QUAD_WORDS * quad;
        let slot = u32(page[word]) / header.nodes;
        let entries = header.newest - i32(slot) - vec4i(0, 1, 2, 3);
        if entries.x < header.first { continue; }
        let places = (vec4u(entries) & vec4u(header.entries - 1u)) * header.nodes + (u32(page[word]) - slot * header.nodes);
        let values = vec4f(ring.values[places.x], ring.values[places.y], ring.values[places.z], ring.values[places.w]);
        let weights = vec4f(vec4i(page[word + 1u], page[word + 2u], page[word + 3u], page[word + 4u]));
        sum += weights * select(vec4f(), values, entries >= vec4i(header.first));
    }
    partial_sums[thread] = (sum.x + sum.y) + (sum.z + sum.w);
    workgroupBarrier();
    if thread == 0u {
        var total = 0.0;
        for (var other = 0u; other < GROUP; other++) { total += partial_sums[other]; }
        sums[row.number] = total * row.unit;
    }
}
