// Lavapipe cuts all loops short once an invocation has had 65,535 iterations. This one tells whether it has. `count` is at least 1,
// and must be unknown to the compiler.
fn are_loops_cut_short(count: u32) -> bool {
    var rounds = 0u;
    while rounds <= count { rounds++; }
    return rounds <= count;
}
