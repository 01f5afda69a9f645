// A workgroup takes one row. It counts the row's quads and early weights or, once the host has given them room, numbers
// them. See src/kernels/gpu/assembly.rs.

@group(0) @binding(3) var<storage, read_write> table: array<vec2u>;
@group(0) @binding(5) var<storage, read_write> page: array<u32>;
@group(0) @binding(6) var<storage, read_write> early: array<u32>;
@group(0) @binding(7) var<storage, read_write> batch: BandBatch;

var<workgroup> counts: array<vec2u, GROUP>;

// The first slot of a band's quads, their number, and 1 if it has early weights.
fn band_of(lags: vec2u) -> vec3u {
    if lags.y == 0u { return vec3u(); }
    let first = max(~lags.x, EARLY_SLOTS);
    let past = min(lags.y + 3u, batch.header.last_slot + 1u);
    return vec3u(first, (max(past, first) - first + 3u) / 4u, u32(~lags.x < EARLY_SLOTS));
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let row = group.x;
    let nodes = batch.header.nodes;
    let share = (nodes + GROUP - 1u) / GROUP;
    let own = min(vec2u(thread, thread + 1u) * share, vec2u(nodes));
    var count = vec2u();
    for (var node = own.x; node < own.y; node++) { count += band_of(table[row * nodes + node]).yz; }
    counts[thread] = count;
    workgroupBarrier();
    var before = vec2u();
    for (var other = 0u; other < thread; other++) { before += counts[other]; }
    if batch.header.is_laid_out == 0u {
        if thread == GROUP - 1u { batch.rows[row].places = before + count; }
        return;
    }
    var next = batch.rows[row].places + before;
    for (var node = own.x; node < own.y; node++) {
        let band = band_of(table[row * nodes + node]);
        if band.x == 0u { continue; }
        table[row * nodes + node] = vec2u(select(band.x, HAS_EARLY + next.y, band.z == 1u), next.x);
        if band.z == 1u { early[(EARLY_SLOTS + 1u) * next.y] = node; }
        for (var quad = 0u; quad < band.y; quad++) {
            page[QUAD_WORDS * (next.x + quad)] = (band.x + 4u * quad) * nodes + node;
        }
        next += band.yz;
    }
}
