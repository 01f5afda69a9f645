// The first pass of a fourth-order step: `next` is bound to the acceleration, C² Δ now.

fn update(quad: vec3u, index: u32) {
    next[index] = courant_at(index) * laplacian_at(index, now[index]);
}
