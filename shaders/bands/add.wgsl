// Adds the weights of pairs to the table. They are integers, so their order does not matter.

@group(0) @binding(3) var<storage, read_write> table: array<atomic<u32>>;
@group(0) @binding(7) var<storage, read> batch: BandBatch;

// The cell of a node, which is taken if it has none yet. In a row that is full, it is another node's.
fn cell_of(row: u32, node: u32) -> u32 {
    var attempt = 0u;
    while attempt < MOST_ATTEMPTS {
        let cell = cell_at(row, node, attempt);
        var key = atomicLoad(&table[cell]);
        if key == 0u {
            let exchange = atomicCompareExchangeWeak(&table[cell], 0u, node + 1u);
            if exchange.exchanged { atomicOr(&table[start_of(row) + 1u + node / 32u], 1u << (node % 32u)); }
            key = select(exchange.old_value, node + 1u, exchange.exchanged);
        }
        if key == node + 1u { return cell; }
        // An exchange may fail for no reason.
        attempt += u32(key != 0u);
    }
    atomicStore(&table[start_of(row)], 1u);
    return cell_at(row, node, 0u);
}

// The weights of the pair in hand, the newest first and in the row's unit. It has a negative lag if they are not kept.
// The `totals` get the sum of their sizes.
fn kept_tap(row: u32) -> Tap {
    let tap = tap_of_pair();
    note_flags(row, tap.lag);
    totals.y += tap.unit_double_layer;
    let size = dot(abs(tap.weights), vec4f(1.0));
    if !(tap.lag >= 0.0 && tap.lag <= f32(batch.header.last_lag)) || size == 0.0 { return Tap(-1.0, vec4f(), 0.0); }
    totals.x += size;
    return Tap(tap.lag, tap.weights.wzyx * batch.rows[row].scale, 0.0);
}

// `share` is the basis function of the cell's node.
fn add_weights(cell: u32, tap: Tap, share: f32) {
    let lag = u32(tap.lag);
    if atomicLoad(&table[cell + 1u]) < ~lag { atomicMax(&table[cell + 1u], ~lag); }
    if atomicLoad(&table[cell + 2u]) <= lag { atomicMax(&table[cell + 2u], lag + 1u); }
    let counts = bitcast<vec4u>(vec4i(round(tap.weights * share)));
    atomicAdd(&table[slot_at(cell, lag)], counts.x);
    atomicAdd(&table[slot_at(cell, lag + 1u)], counts.y);
    atomicAdd(&table[slot_at(cell, lag + 2u)], counts.z);
    atomicAdd(&table[slot_at(cell, lag + 3u)], counts.w);
}
