// Moves one level of a local field into `next`, and clears another of its fields for the local field to come.

@group(0) @binding(4) var<storage, read_write> terms: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> spent: array<vec4f>;

fn update(quad: vec3u, index: u32) {
    next[index] += terms[index];
    terms[index] = vec4f();
    spent[index] = vec4f();
}
