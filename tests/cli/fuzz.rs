//! A quick, seeded version of `scripts/fuzz`.

#[path = "../../fuzz/src/targets.rs"]
mod targets;

use targets::TARGETS;

use crate::common::{Hard, cases};

fn mutate(input: &mut Vec<u8>, seeds: &[Vec<u8>], hard: &mut Hard) {
    const LIKELY: &[u8] = b"0123456789999.,;-+eEdbxp_\"\n\t #()[]^=";
    let place = hard.below(input.len() + 1);
    let end = (place + hard.below(4)).min(input.len());
    let other = &seeds[hard.below(seeds.len())];
    let piece = &other[hard.below(other.len())..];
    let new = match hard.below(5) {
        0 => Vec::new(),
        1 => vec![hard.word() as u8],
        2 => piece[..hard.below(piece.len().min(12)) + 1].to_vec(),
        3 => input[place..end].repeat(hard.below(30)),
        _ => vec![LIKELY[hard.below(LIKELY.len())]],
    };
    input.splice(place..end, new);
}

#[test]
fn mutated_inputs_never_break_a_parser() {
    for (target, count) in TARGETS.iter().zip([20_000, 10_000, 3000, 1500]) {
        let (seeds, mut hard, mut verdicts) = ((target.seeds)(), Hard(5), [0, 0]);
        assert!(seeds.iter().all(|seed| (target.run)(seed)), "{}", target.name);
        for _ in 0..cases(count) {
            let mut input = seeds[hard.below(seeds.len())].clone();
            (0..=hard.below(3)).for_each(|_| mutate(&mut input, &seeds, &mut hard));
            let verdict = std::panic::catch_unwind(|| (target.run)(&input));
            let verdict =
                verdict.unwrap_or_else(|_| panic!("{}: {}", target.name, input.escape_ascii()));
            verdicts[usize::from(verdict)] += 1;
        }
        assert!(verdicts[0] > 0 && verdicts[1] > 0, "{}: {verdicts:?}", target.name);
    }
}
