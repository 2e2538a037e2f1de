// Follows one orbit, and writes each step's state as a row.

@compute @workgroup_size(1)
fn main() {
    vecsum_begin(control.zero);
    var state = start(0u);
    var step = 0u;
    for (; step < control.rows; step++) {
        state = advance(state);
        write(step, state);
    }
    report_underflow();
    atomicStore(&status.done, step);
}
