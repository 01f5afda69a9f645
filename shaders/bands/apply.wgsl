// A workgroup sums the quads of one row over the history. See src/kernels/gpu/bands/sums.rs.

@group(0) @binding(2) var<storage, read> ring: array<f32>;
@group(0) @binding(3) var<storage, read_write> sums: array<f32>;
var<immediate> at: BandSum;

var<workgroup> partial_sums: array<f32, GROUP>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let row = rows[group.x];
    let later = row.quads.y - row.quads.x;
    let count = later + at.takes_early * (row.early.y - row.early.x);
    var sum = vec4f();
    for (var quad = thread; quad < count; quad += GROUP) {
        let number = quad + select(row.early.x - later, row.quads.x, quad < later);
        let head = place_of(number);
        let slot = head / at.nodes;
        let entries = at.newest - i32(slot) - vec4i(0, 1, 2, 3);
        if entries.x < at.first { continue; }
        let places = (vec4u(entries) & vec4u(at.entries - 1u)) * at.nodes + (at.ring_start + head - slot * at.nodes);
        let values = vec4f(ring[places.x], ring[places.y], ring[places.z], ring[places.w]);
        sum += weights_of(number) * select(vec4f(), values, entries >= vec4i(at.first));
    }
    partial_sums[thread] = (sum.x + sum.y) + (sum.z + sum.w);
    workgroupBarrier();
    if thread == 0u {
        var total = 0.0;
        for (var other = 0u; other < GROUP; other++) { total += partial_sums[other]; }
        sums[at.sums_start + row.number] = total * row.unit * at.factor;
    }
}
