// Sums of products of slots, as `kernels-cpu/src/tiles/sums.rs` takes them, on the leading TERMS terms of each.

struct Control {
    zero: u32,
    rows: u32,
    // The terms in a slot, and the slots that all rows share.
    width: u32,
    shared_slots: u32,
    // The runs to take.
    first: u32,
    end: u32,
}

struct Run {
    left: u32,
    right: u32,
    step: i32,
    count: u32,
    factor: f32,
    out: u32,
}

struct Status {
    // The rows that took all their runs. A driver may cut a loop short in silence.
    done: atomic<u32>,
    // Not zero for a row whose bits may differ from the CPU's.
    flags: array<u32>,
}

@group(0) @binding(0) var<storage, read> control: Control;
@group(0) @binding(1) var<storage, read_write> status: Status;
@group(0) @binding(2) var<storage, read> runs: array<Run>;
@group(0) @binding(3) var<storage, read> constants: array<Term>;
// For each term of each other slot, a float for each row.
@group(0) @binding(4) var<storage, read_write> memory: array<Term>;

var<private> row: u32;
var<private> is_flagged: bool;

// Terms from 2^(LEAST - 53·k) to 2^450 have products whose errors neither underflow nor overflow.
const LEAST = -(914i - 53i * (i32(TERMS) - 1i)) / 2i;

fn address(slot: u32, k: u32) -> u32 {
    return ((slot - control.shared_slots) * control.width + k) * control.rows + row;
}

fn load_term(slot: u32, k: u32) -> Term {
    var x: Term;
    if slot < control.shared_slots {
        x = constants[slot * control.width + k];
    } else {
        x = memory[address(slot, k)];
    }
    is_flagged |= !(has_no_magnitude(x) | is_within(x, LEAST - 53i * i32(k), 450i));
    return guard_result(x);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    row = id.x;
    if row >= control.rows {
        return;
    }
    vecsum_begin(control.zero);
    var sum = nothing();
    var unswept = 0u;
    var index = control.first;
    for (; index < control.end; index++) {
        let run = runs[index];
        for (var i = 0u; i < run.count; i++) {
            if unswept == SWEEP_INTERVAL {
                sum = swept(sum);
                unswept = 0u;
            }
            sum = plus_product(sum, load(run.left - i), load(u32(i32(run.right) + run.step * i32(i))));
            unswept++;
        }
        sum = scaled(sum, guard_result(Term(run.factor)));
        if run.out != 0u {
            store(run.out, swept(sum));
            sum = nothing();
            unswept = 0u;
        }
    }
    if is_flagged {
        status.flags[row] = 1u;
    }
    if index == control.end {
        atomicAdd(&status.done, 1u);
    }
}
