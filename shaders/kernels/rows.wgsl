// Runs `evaluate` once for each row.

@compute @workgroup_size(TILE)
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) lane: u32) {
    let invocation = Row(group.x, lane);
    let count = invocations();
    if index_of(invocation) >= count {
        return;
    }
    let row = row_of(invocation);
    vecsum_begin(control.zero);
    evaluate(row);
    report_flag(row);
    if lane == 0u {
        atomicAdd(&status.done, min(TILE, count - group.x * TILE));
    }
}
