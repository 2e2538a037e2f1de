// Copies rows of a resident column to another in the order of a strided array, without arithmetic.
// The base's names go in front. A dispatch sees one piece of each column.

struct Axis {
    length: u32,
    stride: u32,
}

struct Plan {
    terms: u32,
    // The rows to write: how many, the first one's place in its piece, and its index in the array.
    rows: u32,
    to: u32,
    index: u32,
    // The array's first row, counted from the start of the piece that is read. It may have wrapped.
    first: u32,
    piece_rows: u32,
    axis_count: u32,
    // The one that varies fastest comes first.
    axes: array<Axis>,
}

@group(0) @binding(0) var<storage, read> plan: Plan;
@group(0) @binding(1) var<storage, read_write> destination: array<Term>;
@group(0) @binding(2) var<storage, read> source: array<Term>;

fn address(row: u32, term: u32) -> u32 {
    return (row / 64u * plan.terms + term) * 64u + row % 64u;
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    var rest = plan.index + id.x;
    var row = plan.first;
    for (var axis = 0u; axis < plan.axis_count; axis++) {
        row += rest % plan.axes[axis].length * plan.axes[axis].stride;
        rest /= plan.axes[axis].length;
    }
    if id.x < plan.rows && row < plan.piece_rows {
        for (var term = 0u; term < plan.terms; term++) {
            destination[address(plan.to + id.x, term)] = source[address(row, term)];
        }
    }
}
