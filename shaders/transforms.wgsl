// Error-free sums. Each gives the bits of its namesake on the CPU, unless a step underflows.

// A rounded result and its exact error.
struct Exact {
    value: Term,
    error: Term,
}

// TwoSum (Moller and Knuth). Exact unless a step overflows.
fn two_sum(a: Term, b: Term) -> Exact {
    let sum = plus(a, b);
    let a_part = guard_step(sum - b);
    let b_part = guard_step(sum - a_part);
    return Exact(sum, plus(guard_step(a - a_part), guard_step(b - b_part)));
}

// FastTwoSum (Dekker). Exact if a is a multiple of ulp(b), as when |a| >= |b|.
fn fast_two_sum(a: Term, b: Term) -> Exact {
    let sum = plus(a, b);
    return Exact(sum, plus(guard_step(a - sum), b));
}
