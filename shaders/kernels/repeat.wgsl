// Takes several steps from each row, and writes the last state. A row that a quick kernel flags keeps
// the state that it had, for the full kernel to start from.

@compute @workgroup_size(TILE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let invocation = Row(group.x, lane);
    if index_of(invocation) >= invocations() {
        return;
    }
    let row = row_of(invocation);
    vecsum_begin(control.zero);
    var state = start(row);
    var step = 0u;
    for (; step < control.steps; step++) {
        state = advance(state);
    }
    if !(IS_QUICK && is_flagged) {
        write(row, state);
    }
    report_flag(row);
    if step == control.steps {
        atomicAdd(&status.done, 1u);
    }
}
