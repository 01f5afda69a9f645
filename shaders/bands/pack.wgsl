// A workgroup takes one row of the table. It sorts the row's cells by their nodes and counts their quads or, once the host has
// given those their places, writes them. See src/kernels/gpu/bands/table.rs.

@group(0) @binding(3) var<storage, read_write> table: array<u32>;
@group(0) @binding(5) var<storage, read_write> page: array<u32>;
@group(0) @binding(7) var<storage, read_write> batch: BandBatch;

var<workgroup> counts: array<vec3u, GROUP>;

// Over the invocations before this one: the sums of the first two counts, and the largest third. Then the same over all.
fn scanned(thread: u32, own: vec3u) -> array<vec3u, 2> {
    workgroupBarrier();
    counts[thread] = own;
    workgroupBarrier();
    var before = vec3u();
    var all = vec3u();
    for (var other = 0u; other < GROUP; other++) {
        if other == thread { before = all; }
        all = vec3u(all.xy + counts[other].xy, max(all.z, counts[other].z));
    }
    return array(before, all);
}

// An invocation's share of so many items: its first, and the one past its last.
fn share_of(thread: u32, count: u32) -> vec2u {
    return min(vec2u(thread, thread + 1u) * ((count + GROUP - 1u) / GROUP), vec2u(count));
}

// The first slot of a cell's band, and the one past the last.
fn slots_of(cell: u32) -> vec2u {
    return select(vec2u(~table[cell + 1u], table[cell + 2u] + 3u), vec2u(EARLY_SLOTS), table[cell + 2u] == 0u);
}

// The first slot of the later quads of a band with these `slots`, and their number.
fn later_quads(slots: vec2u) -> vec2u {
    let first = max(slots.x, EARLY_SLOTS);
    return vec2u(first, (max(min(slots.y, batch.header.last_slot + 1u), first) - first + 3u) / 4u);
}

fn weights_from(cell: u32, slots: vec2u, first: u32) -> vec4i {
    let own = first + vec4u(0u, 1u, 2u, 3u);
    let words = vec4u(table[slot_at(cell, own.x)], table[slot_at(cell, own.y)], table[slot_at(cell, own.z)], table[slot_at(cell, own.w)]);
    let is_kept = (own >= vec4u(slots.x)) & (own < vec4u(min(slots.y, batch.header.last_slot + 1u)));
    return select(vec4i(), bitcast<vec4i>(words), is_kept);
}

// Writes a quad, and gives what its 16 bits leave of each weight. The running sum is rounded, so that the errors cancel in a
// smooth history.
fn put(number: u32, place: u32, weights: vec4i) -> vec4i {
    let sizes = abs(weights);
    let shift = u32(clamp(firstLeadingBit(max(max(sizes.x, sizes.y), max(sizes.z, sizes.w))) - 14, 0, 15));
    let running = vec4i(weights.x, weights.x + weights.y, weights.x + weights.y + weights.z, dot(weights, vec4i(1)));
    let rounded = (running + ((1 << shift) >> 1u)) >> vec4u(shift);
    let short = clamp(rounded - vec4i(0, rounded.xyz), vec4i(-32767), vec4i(32767));
    let halves = bitcast<vec4u>(short) & vec4u(0xffffu);
    page[QUAD_WORDS * number] = (shift << PLACE_BITS) | place;
    page[QUAD_WORDS * number + 1u] = halves.x | (halves.y << 16u);
    page[QUAD_WORDS * number + 2u] = halves.z | (halves.w << 16u);
    return weights - (short << vec4u(shift));
}

// Lists the cells after the row's bits, in the order of their nodes, and gives their number.
fn sort_cells(row: u32, thread: u32, list: u32) -> u32 {
    let words = share_of(thread, (batch.header.nodes + 31u) / 32u);
    let bits = start_of(row) + 1u;
    var count = 0u;
    for (var word = words.x; word < words.y; word++) { count += countOneBits(table[bits + word]); }
    let sums = scanned(thread, vec3u(count, 0u, 0u));
    var next = list + sums[0].x;
    for (var word = words.x; word < words.y && batch.header.is_laid_out == 0u; word++) {
        for (var rest = table[bits + word]; rest != 0u; rest &= rest - 1u) {
            let node = 32u * word + firstTrailingBit(rest);
            var attempt = 0u;
            while table[cell_at(row, node, attempt)] != node + 1u && attempt < MOST_ATTEMPTS { attempt++; }
            table[next] = cell_at(row, node, attempt);
            next++;
        }
    }
    storageBarrier();
    return sums[1].x;
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let row = group.x;
    let list = start_of(row) + batch.header.first_cell - batch.header.cells;
    let cells = sort_cells(row, thread, list);
    let own = list + share_of(thread, cells);
    let copies = batch.header.copies;
    var count = vec3u();
    for (var index = own.x; index < own.y; index++) {
        let slots = slots_of(table[index]);
        count = vec3u(count.xy + vec2u(copies * later_quads(slots).y, 2u * u32(slots.x < EARLY_SLOTS)), max(count.z, slots.y - slots.x));
    }
    let sums = scanned(thread, count);
    if batch.header.is_laid_out == 0u {
        if thread == 0u {
            batch.rows[row].places = sums[1].xy;
            batch.rows[row].slots = sums[1].z;
            batch.rows[row].cells = select(cells, batch.header.cells + 1u, table[start_of(row)] != 0u);
        }
        return;
    }
    var next = batch.rows[row].places + sums[0].xy;
    for (var index = own.x; index < own.y; index++) {
        let cell = table[index];
        let node = table[cell] - 1u;
        let slots = slots_of(cell);
        if slots.x < EARLY_SLOTS {
            put(next.y + 1u, node, put(next.y, node, weights_from(cell, slots, 0u)));
            next.y += 2u;
        }
        let later = later_quads(slots);
        var carried = 0;
        for (var slot = later.x; slot < later.x + 4u * later.y; slot += 4u) {
            let place = slot * batch.header.nodes + node;
            var rest = put(next.x, place, weights_from(cell, slots, slot) + vec4i(carried, 0, 0, 0));
            if copies == 2u { rest = put(next.x + 1u, place, rest); }
            carried = dot(rest, vec4i(1));
            next.x += copies;
        }
    }
}
