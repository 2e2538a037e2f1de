// The bindings of every kernel, and of the self-test. Those of the columns follow, from 2 on.
//
// Numbers lie in tiles of 64: their leading terms, then their second terms, and so on. Neighbouring
// invocations therefore touch neighbouring addresses. Each column has a binding of its own, as far as
// the device allows. The last input binding, and the last output binding, hold all that are left.

const TILE = 64u;

// Where a binding's first column lies, in tiles.
struct Place {
    first: u32,
    // From one tile of rows to the next.
    step: u32,
}

// With its tile apart, which is the same for a whole workgroup, most of an address is computed once.
struct Row {
    tile: u32,
    lane: u32,
}

struct Control {
    zero: u32,
    // Rows to write.
    rows: u32,
    // The tiles of those rows, which is also the distance between columns that share a binding.
    tiles: u32,
    // Steps to take from each row.
    steps: u32,
    // Not zero if earlier steps have left the state in the outputs.
    resumes: u32,
    // Not zero if a full kernel is to do only the rows that a quick one has listed.
    is_listed: u32,
    places: array<Place, COLUMN_BINDINGS>,
    // The job's constants, and then the tables of its functions.
    constants: Constants,
}

struct Status {
    // Rows or steps done. A driver may cut a loop short, or drop a dispatch, in silence.
    done: atomic<u32>,
    // Rows that were listed, by all dispatches and by the last.
    flagged: atomic<u32>,
    listed: atomic<u32>,
    // The bits of the CPU's `Signals`, from rows that are not flagged.
    signals: atomic<u32>,
    // A bit for each row that a full kernel has flagged, and then the list.
    rows: array<atomic<u32>>,
}

@group(0) @binding(0) var<storage, read> control: Control;
@group(0) @binding(1) var<storage, read_write> status: Status;

// In a quick kernel, the row needs the full one. In a full kernel, underflow may have cost it digits,
// or only the CPU can do it.
var<private> is_flagged: bool;
var<private> signals: u32;

fn raise_if(happened: bool, signal: u32, x: Term) -> Term {
    signals |= select(0u, signal, happened);
    return x;
}

fn flag_unless(holds: bool, x: Term) -> Term {
    is_flagged |= !holds;
    return x;
}

// What a lazy step does to a row that it cannot serve.
fn nan_unless(holds: bool, x: Term) -> Term {
    if HAS_STRICT_SUMS {
        return choose(holds, x, not_a_number());
    }
    return flag_unless(holds, x);
}

// A device that flushes subnormals loses digits of a number that leads with less than 2^exponent.
fn watched(x: Expansion, exponent: i32) -> Expansion {
    is_flagged |= FLUSHES_SUBNORMALS & is_tiny(x[0], exponent);
    return x;
}

fn table_entry(index: u32) -> Term {
    return guard_result(control.constants[index]);
}

fn row_at(index: u32) -> Row {
    return Row(index / TILE, index % TILE);
}

fn index_of(row: Row) -> u32 {
    return row.tile * TILE + row.lane;
}

// Where a number's leading term is in its binding.
fn address(place: Place, column: u32, row: Row) -> u32 {
    return (place.first + column * control.tiles + row.tile * place.step) * TERMS * TILE + row.lane;
}

fn follows_list() -> bool {
    return !IS_QUICK && control.is_listed != 0u;
}

// How many invocations have work.
fn invocations() -> u32 {
    if follows_list() {
        return atomicLoad(&status.listed);
    }
    return control.rows;
}

fn row_of(invocation: Row) -> Row {
    if follows_list() {
        return row_at(atomicLoad(&status.rows[2u * control.tiles + index_of(invocation)]));
    }
    return invocation;
}

fn report_flag(row: Row) {
    let index = index_of(row);
    if is_flagged && IS_QUICK {
        atomicAdd(&status.flagged, 1u);
        atomicStore(&status.rows[2u * control.tiles + atomicAdd(&status.listed, 1u)], index);
    } else if is_flagged {
        atomicOr(&status.rows[index / 32u], 1u << (index % 32u));
    } else if signals != 0u {
        atomicOr(&status.signals, signals);
    }
}
