// Follows one orbit, and writes each step's state as a row.

@compute @workgroup_size(1)
fn main() {
    vecsum_begin(control.zero);
    var state = start();
    var step = 0u;
    for (; step < control.rows; step++) {
        state = advance(state, step);
    }
    report_underflow();
    atomicStore(&status.done, step);
}
