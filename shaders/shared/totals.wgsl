// The results of a stage that gives one `RowSum` for each task.

struct Results {
    faults: array<atomic<u32>, FAULT_WORDS>,
    sums: array<RowSum>,
}

@group(0) @binding(2) var<storage, read_write> results: Results;

// Over this invocation's pairs: the parts of the `RowSum`.
var<private> totals: vec2f;
var<workgroup> partial_sums: array<vec2f, GROUP>;

// Adds up the invocations' sums, always in one order.
fn finish_task(output: u32, thread: u32) {
    partial_sums[thread] = totals;
    workgroupBarrier();
    if thread == 0u {
        var sum = totals;
        for (var other = 1u; other < GROUP; other++) {
            sum += partial_sums[other];
        }
        results.sums[output] = RowSum(sum.x, sum.y);
    }
}
