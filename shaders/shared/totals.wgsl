// The results of a stage that gives one `RowSum` for each task.

struct Results {
    faults: array<atomic<u32>, FAULT_WORDS>,
    sums: array<RowSum>,
}

@group(0) @binding(2) var<storage, read_write> results: Results;

var<workgroup> partial_sums: array<vec2f, GROUP>;

// Adds up the invocations' sums, always in one order.
fn finish_task(output: u32, thread: u32, own: vec2f) {
    partial_sums[thread] = own;
    workgroupBarrier();
    if thread == 0u {
        var sum = own;
        for (var other = 1u; other < GROUP; other++) {
            sum += partial_sums[other];
        }
        results.sums[output] = RowSum(sum.x, sum.y);
    }
}
