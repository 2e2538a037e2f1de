// A step that does nothing but 128 multiply-adds, in eight chains that do not wait for each other.

struct State {
    a: vec4<Term>,
    b: vec4<Term>,
    factor: vec4<Term>,
}

fn start(row: Row) -> State {
    let x = vec4(input0(0u, row)[0]);
    return State(x + vec4<Term>(1, 2, 3, 4), x + vec4<Term>(5, 6, 7, 8), x + Term(0.5));
}

fn twice(x: vec4<Term>, f: vec4<Term>) -> vec4<Term> {
    return fma(fma(x, f, f), f, f);
}

fn eight_times(x: vec4<Term>, f: vec4<Term>) -> vec4<Term> {
    return twice(twice(twice(twice(x, f), f), f), f);
}

fn advance(s: State) -> State {
    let f = s.factor;
    return State(eight_times(eight_times(s.a, f), f), eight_times(eight_times(s.b, f), f), f);
}

fn write(row: Row, s: State) {
    output0(0u, row, Expansion(dot(s.a, s.b)));
}
