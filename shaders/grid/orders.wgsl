// Where and between which levels a grid is sampled for one target of a row, in one mirror image. `order` in
// src/summation/split/sampler.rs is the twin.

@group(0) @binding(0) var<storage, read> frames: array<GridFrame>;
@group(0) @binding(1) var<storage, read_write> samples: array<Sample>;
var<immediate> at: OrderStep;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= at.rows { return; }
    let frame = frames[id.y % at.images];
    let is_inner = id.y >= at.images;
    let own = target_of(id.x, is_inner, at.record);
    let cell = clamp(vec4f(own.center + own.offset, 1.0) * mat3x4f(frame.rows[0], frame.rows[1], frame.rows[2]), frame.lowest, frame.highest);
    // The time and the levels are counted from the first that may be read.
    let time = at.time - own.lag * frame.levels_in_a_step;
    let first = clamp(floor(at.whole_time - own.lag * frame.levels_in_a_step) - f32(LEVELS / 2u - 1u), 0.0, f32(at.latest_first));
    var sample = Sample();
    sample.place = Place(fract(cell) - 0.5, dot(vec3u(cell), frame.strides));
    sample.number = id.y * at.rows + id.x;
    sample.newest = select(at.newest_on_surface, at.earliest + u32(first) + LEVELS - 1u, is_inner);
    for (var level = 0u; level < LEVELS; level++) {
        var weight = own.weight * frame.sign;
        for (var other = 0u; other < LEVELS; other++) {
            if other != level { weight *= (time - first - f32(other)) / (f32(level) - f32(other)); }
        }
        sample.weights[(at.earliest + u32(first) + level) % LEVELS] = weight;
    }
    samples[sample.number] = sample;
}
