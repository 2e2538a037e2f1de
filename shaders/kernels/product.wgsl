// One entry of a matrix product, as a loose sum. The constants are the rows, the inner length and the columns, four
// terms of a one, and then both factors, row after row, with the terms of each number together.

fn evaluate(row: Row) {
    let inner = u32(control.constants[1]);
    let columns = u32(control.constants[2]);
    let left = 7u + index_of(row) / columns * inner * TERMS;
    let right = 7u + (u32(control.constants[0]) * inner + index_of(row) % columns) * TERMS;
    let zero = input0(0u, row);
    var sum = zero;
    for (var run = 0u; run < inner; run += RUN) {
        let end = min(inner, run + RUN);
        let earlier = sum;
        sum = zero;
        for (var k = run; k < end; k++) {
            sum = plus_product(sum, factor(left + k * TERMS), factor(right + k * columns * TERMS));
            if (k + 1u) % SWEEP_INTERVAL == 0u || k + 1u == end {
                sum = swept(sum);
            }
        }
        if run > 0u {
            sum = swept(plus_product(sum, factor(3u), earlier));
        }
    }
    output0(0u, row, sum);
}
