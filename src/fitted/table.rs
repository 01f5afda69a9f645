//! The table of fitted numbers. `echofront fit --out src/fitted/table.rs` measures them again and writes this file.

use super::declare::fitted;

fitted! {
    // The scales of the resolution laws (`PowerLaw`), in radians.
    /// Step of `spline` on a soft body.
    soft_step = 2.7,
    /// Step on a soft mesh from a file, which may have edges and be much finer than the step.
    soft_step_on_file = 2.2,
    /// Edge of linear elements on a soft body.
    soft_linear = 8.0,
    /// Edge of quadratic segments on a soft body.
    soft_segments = 6.5,
    /// Edge of quadratic triangles on a soft body.
    soft_triangles = 11.5,
    /// Step under a prescribed value. A small patch radiates its rate, in which high frequencies count for more.
    value_step = 2.25,
    /// Edge of linear elements under a prescribed value.
    value_linear = 6.0,
    /// Edge of quadratic segments under a prescribed value.
    value_segments = 6.5,
    /// Edge of quadratic triangles under a prescribed value.
    value_triangles = 9.0,
    /// Step on a hard or lined body.
    hard_step = 2.3,
    /// Edge of linear elements on a hard body.
    hard_linear = 2.2,
    /// Edge of quadratic segments on a hard body.
    hard_segments = 5.0,
    /// Edge of quadratic triangles on a hard body.
    hard_triangles = 5.7,
    /// Edge of quadratic elements as the waves approach two nodes, where they fail steeply.
    coarse_edge = 7.0,
    /// Step of `slab`.
    slab_step = 2.0,
    /// Edge of the elements of `slab`.
    slab_edge = 4.0,
    /// Cell of `volume` at a wall.
    volume_cell = 2.0,
    /// Cell of `volume` on coarse grids, where the wall's error rises more steeply.
    volume_coarse_cell = 1.3,
    /// Cell of the split, for spreading and sampling.
    split_cell = 2.3,
    /// Step on a hard body that is thin everywhere.
    thin_wall_step = 1.8,
    /// Step on a soft body that is small beside the waves.
    small_soft_step = 4.3,
    /// Step on a hard body that is small beside the waves.
    small_hard_step = 2.8,

    // Factors on errors.
    /// A gap's error over a thin wall's, for each time that its width goes into the field's length.
    narrow_gap = 1.0,
    /// The error under the combined field with α = 1, over that with α = 3.
    matched_coupling = 1.5,
    /// The split's model error over (gT)²/√(1 + (ωT)²), for a steepness g in space.
    slope_in_space = 0.09,
    /// The split's model error over (gT)²/√(1 + (ωT)²), for a rate g in time.
    slope_in_time = 0.18,
    /// The split's model error over the medium's `Unevenness`.
    unevenness = 0.6,
    /// The split's model error over the `Unevenness`, in 2D where a wall is not soft.
    unevenness_hard_2d = 1.0,

    // Orders at which the error falls under refinement. They err low, which makes an estimated error err high.
    /// Order of `spline` with quadratic elements.
    order_quadratic = 3.5,
    /// Order of `spline` with linear elements.
    order_linear = 2.0,
    /// Order of `slab`.
    order_slab = 1.2,

    // Seconds of one thread of the machine that docs/performance.md names.
    /// The kernel for a target and a quadrature point, on a body at rest or in translation.
    pair_translating = 1.5e-9,
    /// The kernel for a pair on a body that spins.
    pair_spinning = 8e-9,
    /// The kernel for a pair under any other motion, with paths of degree 4.
    pair_unsteady = 1.1e-8,
    /// The kernel for a pair in 2D, on a body that does not just translate.
    pair_planar = 1.9e-8,
    /// What each degree of the paths adds to a pair.
    pair_degree = 1.1e-9,
    /// What each panel of a chord adds to a pair.
    pair_panel = 4.1e-8,
    /// A pair's part in a sum over the history.
    pair_contraction = 6e-9,
    /// A pair's part in a band of stored weights.
    pair_scatter = 8e-9,
    /// A target and a body, in each pass over its points.
    job = 5e-7,
    /// A row's list and singular rules, in an assembly.
    near_rules = 2.5e-5,
    /// The paths of a row's near points, if the motion is not steady.
    near_paths = 1.5e-5,
    /// A distant pair in each block, beside its kernel.
    distant_block = 5e-10,
    /// A distant pair in each step.
    distant_step = 1e-10,
    /// A weight of a sensor's filter, in a step.
    filter_tap = 6e-11,
    /// A multipole's sixteen frequencies, for a source or a target.
    multipole_term = 6e-10,
    /// An entry of the step's matrix, over all the iterations.
    matrix_entry = 4e-9,
    /// Making a byte of stored weights.
    byte_stored = 1.4e-9,
    /// Applying a byte of stored weights in a step.
    byte_applied = 1.3e-11,
    /// Reading a byte of stored weights from memory.
    byte_read = 3.5e-11,
    /// A row's data and its part of the solve, in a step.
    row = 7e-8,
    /// Placing a row's targets in a step, if they move.
    moving_row = 1.5e-7,
    /// A row whose matrix and jump are new at each step, beside its weights.
    new_matrix = 3e-7,
    /// One value of a line source, which is an integral.
    line_source = 1.8e-6,
    /// One value of a force, or of one point of a propeller.
    compact_point = 1e-6,
    /// A cell in a step of the grid.
    cell = 2.2e-9,
    /// What a cell of the matched layer adds.
    layer_cell = 1.3e-9,
    /// A cell in a step of the local field around the sources.
    near_field_cell = 2.4e-9,
    /// An operation of the speed's formula, in a cell.
    speed_operation = 6e-10,
    /// The weights of a point between the cells.
    grid_point = 2.1e-8,
    /// A row of cells that a point is spread over.
    spread_row = 1.9e-9,
    /// A row of cells that a point is sampled from.
    sampled_row = 1e-9,
    /// The motion of a point on the grid.
    moving_point = 2.7e-7,
    /// A cell in a step of `volume`.
    volume_step = 1.5e-9,
    /// A cell at a wall at rest, in a step of `volume`.
    volume_wall = 8.5e-7,
    /// A cell at a wall that moves, in a step of `volume`.
    volume_moving_wall = 4e-6,
}
