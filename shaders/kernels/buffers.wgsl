// The bindings of every kernel, and of the self-test.
//
// Numbers lie in tiles of 64: their leading terms, then their second terms, and so on. Neighbouring
// invocations therefore touch neighbouring addresses. `inputs` holds a tile for each constant, and
// then the columns one after another.

const TILE = 64u;

struct Control {
    zero: u32,
    // Rows to write.
    rows: u32,
    // Tiles from the start of one column to the next.
    stride: u32,
    // Steps to take from each row.
    steps: u32,
}

struct Status {
    // Rows or steps done. A driver may cut a loop short, or drop a dispatch, in silence.
    done: atomic<u32>,
    underflow: atomic<u32>,
}

@group(0) @binding(0) var<storage, read> control: Control;
@group(0) @binding(1) var<storage, read> inputs: array<Term>;
@group(0) @binding(2) var<storage, read_write> outputs: array<Term>;
@group(0) @binding(3) var<storage, read_write> status: Status;

var<private> underflow_seen: bool;

// Where a number's leading term is, for a column that starts at this tile.
fn place(first_tile: u32, row: u32) -> u32 {
    return (first_tile + row / TILE) * TERMS * TILE + row % TILE;
}

fn constant(index: u32) -> Expansion {
    return load(place(index, 0u));
}

fn input(column: u32, row: u32) -> Expansion {
    return load(place(CONSTANTS + column * control.stride, row));
}

fn output(column: u32, row: u32, value: Expansion) {
    store(place(column * control.stride, row), value);
}

fn report_underflow() {
    if underflow_seen {
        atomicStore(&status.underflow, 1u);
    }
}
