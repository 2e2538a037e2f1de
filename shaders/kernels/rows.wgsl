// Runs `evaluate` once for each row.

@compute @workgroup_size(TILE)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let row = id.x;
    if row >= control.rows {
        return;
    }
    vecsum_begin(control.zero);
    evaluate(row);
    report_underflow();
    if row % TILE == 0u {
        atomicAdd(&status.done, min(TILE, control.rows - row));
    }
}
