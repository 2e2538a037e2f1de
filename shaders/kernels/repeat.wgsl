// Takes several steps from each row, and writes the last state.

@compute @workgroup_size(TILE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let row = id.x;
    if row >= control.rows {
        return;
    }
    vecsum_begin(control.zero);
    var state = start(row);
    var step = 0u;
    for (; step < control.steps; step++) {
        state = advance(state);
    }
    write(row, state);
    report_underflow();
    if step == control.steps {
        atomicAdd(&status.done, 1u);
    }
}
