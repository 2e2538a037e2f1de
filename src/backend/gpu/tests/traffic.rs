//! What crosses the bus, which decides a real GPU's speed and can be counted on any driver.

use super::*;
use crate::backend::gpu::launch::{CONTROL_BYTES, STATUS_BYTES};

const TILE_BYTES: usize = 2 * size_of::<f32>() * TILE;

/// The traffic of a second call of `work`. The first has run the self-test and grown the buffers.
fn traffic<T>(gpu: &Gpu, mut work: impl FnMut() -> Result<T>) -> (Traffic, T) {
    gpu.context.turn(|turn| Ok(std::mem::take(&mut turn.kept.buffers))).unwrap();
    let mut call = || {
        let result = work().unwrap();
        (gpu.traffic(), result)
    };
    assert!(call().0.buffers_created > 0);
    call()
}

/// A job on `tiles` tiles with these bindings, in `chunks` chunks of `dispatches` dispatches each, which moves these
/// many columns up and down.
fn expected(
    (tiles, bindings): (usize, usize),
    [chunks, dispatches]: [usize; 2],
    [up, down]: [usize; 2],
) -> Traffic {
    Traffic {
        bytes_uploaded: up * tiles * TILE_BYTES
            + chunks * (8 * bindings + 8 + dispatches * CONTROL_BYTES),
        bytes_read_back: tiles * (down * TILE_BYTES + TILE / 8) + chunks * STATUS_BYTES,
        readbacks: chunks,
        dispatches: chunks * dispatches,
        most_in_flight: chunks.min(2),
        ..Traffic::default()
    }
}

#[test]
fn a_formula_moves_each_column_once_in_one_dispatch_per_chunk() {
    for text in ["a = x + y; b = x - z", "_t = x*y + z; a = _t*_t - x*z; b = (_t + y)*(x - z) + y"]
    {
        let compiled = compiled::<f32>(text, 2, false);
        // A binding holds one column of 80 tiles, or three of 26.
        let apart = every_gpu().into_iter().map(|gpu| (cramped(gpu), 5, 80));
        for (gpu, bindings, most) in
            apart.chain([(with_few_bindings(cramped(Gpu::private())), 2, 26)])
        {
            for (tiles, chunks) in [(most, 1), (5 * most, 5), (5 * most + 1, 6)] {
                let input = counting(tiles * TILE - 1);
                let (found, _) =
                    traffic(&gpu, || run_on_host(&gpu, (&compiled).into(), &[&input; 3]));
                assert_eq!(found, expected((tiles, bindings), [chunks, 1], [3, 2]), "{text}");
            }
        }
    }
}

#[test]
fn an_array_that_fits_one_buffer_is_cut_so_that_its_chunks_overlap() {
    let gpu = Gpu::private();
    for (tiles, chunks) in [(1 << 12, 1), (1 << 13, 2), (1 << 15, 4)] {
        let input = counting(tiles * TILE);
        assert!(input.bytes().len() < gpu.context.binding_bytes);
        let (found, outputs) = traffic(&gpu, || run_on_host(&gpu, squaring(), &[&input]));
        assert_eq!(found, expected((tiles, 2), [chunks, 1], [1, 1]));
        assert_squares(&outputs[0], 0);
    }
}

#[test]
fn resident_arrays_are_bound_where_they_lie_and_send_back_only_the_status() {
    for gpu in every_gpu().into_iter().map(cramped) {
        let (tiles, input) = (200, counting(200 * TILE));
        let [x, y] = [(); 2].map(|()| resident(&gpu, &input));
        let (found, _) = traffic(&gpu, || square_resident(&gpu, [&*x, &*y], input.rows));
        // A piece has 64 tiles.
        assert_eq!(found, expected((tiles, 2), [4, 1], [0, 0]));
    }
}

#[test]
fn resident_arrays_that_share_a_binding_are_copied_on_the_device() {
    let (gpu, input) = (with_few_bindings(cramped(Gpu::private())), counting(200 * TILE));
    let [x, a, b] = [(); 3].map(|()| resident(&gpu, &input));
    let program = compiled::<f32>("a = x + y; b = x*y", 2, false);
    let (found, _) = traffic(&gpu, || {
        let outputs = [&a, &b].map(|column| Target::Device(&**column));
        gpu.run(
            (&program).into(),
            &mut Columns::new([Source::Device(&*x); 2], 0..input.rows, outputs),
        )
    });
    assert_eq!(found.bytes_copied, 4 * 200 * TILE_BYTES);
    assert_squares(&Source::Device(&*b).fetch(0..input.rows, 2).unwrap(), 0);
}

#[test]
fn a_repeated_job_reads_nothing_back_between_its_dispatches() {
    let (gpu, input, steps) = (Gpu::private(), counting(3 * TILE), 70_000);
    let (found, outputs) = traffic(&gpu, || run_on_host(&gpu, adding(steps), &[&input; 2]));
    assert_eq!(found, expected((3, 3), [1, 3], [2, 1]));
    assert!((0..input.rows).all(|row| outputs[0].lead(row) == (row * (steps + 1)) as f32));
}
