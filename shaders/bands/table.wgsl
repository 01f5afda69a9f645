// A row's part of the table in which a batch is assembled. See src/kernels/gpu/bands/table.rs.

// Where a row's words begin: whether it is full, and then a bit for each node that has a cell.
fn start_of(row: u32) -> u32 {
    return row * batch.header.row_words;
}

// The cell that a node tries at its `attempt`. If there are as many cells as nodes, no two begin with the same.
fn cell_at(row: u32, node: u32, attempt: u32) -> u32 {
    let number = (node * 0x9e3779b1u + attempt * (2u * (node / batch.header.cells) + 1u)) & (batch.header.cells - 1u);
    return start_of(row) + batch.header.first_cell + number * (CELL_HEAD + batch.header.slots);
}

fn slot_at(cell: u32, slot: u32) -> u32 {
    return cell + CELL_HEAD + (slot & (batch.header.slots - 1u));
}
