// Follows one orbit, and writes each step's state as a row.

@compute @workgroup_size(1)
fn main() {
    vecsum_begin(control.zero);
    var state = start(row_at(0u));
    var step = 0u;
    for (; step < control.rows; step++) {
        state = advance(state);
        write(row_at(step), state);
    }
    report_flag(row_at(0u));
    atomicStore(&status.done, step);
}
