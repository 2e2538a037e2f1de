//! What crosses the bus, which decides a real GPU's speed and can be counted on any driver.

use super::*;
use crate::Formula;
use crate::backend::gpu::launch::{CONTROL_BYTES, STATUS_BYTES};
use crate::backend::gpu::turn::Traffic;
use crate::compiler::Request;

const TILE_BYTES: usize = 2 * size_of::<f32>() * TILE;

/// The traffic of a second call of `work`. The first has run the self-test and grown the buffers.
fn traffic<T>(gpu: &Gpu, mut work: impl FnMut() -> Result<T>) -> (Traffic, T) {
    gpu.context.kept.lock().unwrap().buffers = Default::default();
    let mut call = || {
        let result = work().unwrap();
        (std::mem::take(&mut gpu.context.kept.lock().unwrap().traffic), result)
    };
    assert!(call().0.buffers_created > 0);
    call()
}

/// `chunks` chunks of `dispatches` dispatches each, which move these many tiles in all.
fn expected(chunks: usize, dispatches: usize, tiles_up: usize, tiles_down: usize) -> Traffic {
    Traffic {
        bytes_uploaded: tiles_up * TILE_BYTES
            + chunks * (STATUS_BYTES + dispatches * CONTROL_BYTES),
        bytes_read_back: tiles_down * TILE_BYTES + chunks * STATUS_BYTES,
        readbacks: chunks,
        dispatches: chunks * dispatches,
        buffers_created: 0,
        most_in_flight: chunks.min(2),
    }
}

#[test]
fn a_formula_moves_each_column_once_in_one_dispatch_per_chunk() {
    for text in ["a = x + y; b = x - z", "_t = x*y + z; a = _t*_t - x*z; b = (_t + y)*(x - z) + y"]
    {
        let Formula { graph, roots, .. } = text.parse().unwrap();
        let compiled = graph.compile::<f32>(Request::new(&graph.variables, &roots, Type::Terms(2)));
        for gpu in every_gpu().into_iter().map(cramped) {
            // Three columns of 26 tiles fit.
            for (tiles, chunks) in [(26, 1), (130, 5), (131, 6)] {
                let input = counting(tiles * TILE - 1);
                let (found, _) =
                    traffic(&gpu, || run_on_host(&gpu, (&compiled).into(), &[&input; 3]));
                assert_eq!(found, expected(chunks, 1, 3 * tiles, 2 * tiles), "{text}");
            }
        }
    }
}

#[test]
fn an_array_that_fits_one_buffer_is_cut_so_that_its_chunks_overlap() {
    let gpu = open(&Device::Gpu).unwrap();
    for (tiles, chunks) in [(1 << 12, 1), (1 << 13, 2), (1 << 15, 4)] {
        let input = counting(tiles * TILE);
        assert!(input.bytes().len() < gpu.context.buffer_bytes);
        let (found, outputs) = traffic(&gpu, || run_on_host(&gpu, squaring(), &[&input]));
        assert_eq!(found, expected(chunks, 1, tiles, tiles));
        assert_squares(&outputs[0], 0);
    }
}

#[test]
fn resident_arrays_send_back_only_the_status() {
    for gpu in every_gpu().into_iter().map(cramped) {
        let (tiles, input) = (200, counting(200 * TILE));
        let [x, y] = [(); 2].map(|()| gpu.allocate(tiles, TILE_BYTES).unwrap().unwrap());
        x.write(0, input.bytes()).unwrap();
        let (found, _) = traffic(&gpu, || square_resident(&gpu, [&*x, &*y], input.rows));
        assert_eq!(found, expected(3, 1, 0, 0));
    }
}

#[test]
fn a_repeated_job_reads_nothing_back_between_its_dispatches() {
    let mut gpu = open(&Device::Gpu).unwrap();
    // The self-test needs more room than this leaves.
    gpu.admit(BaseType::F32).unwrap();
    Arc::get_mut(&mut gpu.context).unwrap().buffer_bytes = 2 * TILE_BYTES;
    let (input, steps) = (counting(3 * TILE), 20_000);
    let (found, outputs) = traffic(&gpu, || run_on_host(&gpu, adding(steps), &[&input; 2]));
    assert_eq!(found, expected(3, steps.div_ceil(8192), 2 * 3, 3));
    assert!((0..input.rows).all(|row| outputs[0].lead(row) == (row * (steps + 1)) as f32));
}
