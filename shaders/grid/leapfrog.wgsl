// The next level in every cell, without regard to the wall and the layer.

fn update(quad: vec3u, index: u32) {
    let here = now[index];
    next[index] = 2.0 * here - before[index] + courant_at(index) * laplacian_at(index, here);
}
