//! Runs a shader of your own on top of the library that `vecsum shader --base f32 --terms 4` prints, and
//! compares its bits with the CPU's. It needs an adapter; a software one will do.
//!
//! `cargo run --example own_shader`

use std::error::Error;

use vecsum::F32x4;
use wgpu::BufferUsages as Usage;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

const SHADER: &str = "
// Fill this with 0. A uniform or a constant would let the driver delete the low terms.
@group(0) @binding(0) var<storage, read> zero: u32;
@group(0) @binding(1) var<storage, read_write> numbers: array<Expansion>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    vecsum_begin(zero);
    let one = Expansion(guard(1.0), guard(0.0), guard(0.0), guard(0.0));
    if id.x < arrayLength(&numbers) {
        numbers[id.x] = expansion_sqrt(expansion_add(expansion_square(numbers[id.x]), one));
    }
}";

fn main() -> Result<(), Box<dyn Error>> {
    let numbers: Vec<F32x4> = (1..=100).map(|i| F32x4::from(i) / 7.0).collect();
    let results = run(&(vecsum::shader_library::<f32>(4)? + SHADER), &numbers)?;
    for (x, result) in numbers.iter().zip(&results) {
        assert_eq!(result.terms(), (x.square() + F32x4::from(1)).sqrt().terms());
    }
    println!("sqrt(x^2 + 1) at x = 1/7 is {}, with the CPU's bits", results[0]);
    Ok(())
}

fn run(source: &str, numbers: &[F32x4]) -> Result<Vec<F32x4>, Box<dyn Error>> {
    let adapter =
        pollster::block_on(wgpu::Instance::default().request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: Some("main"),
        compilation_options: Default::default(),
        cache: None,
    });

    let buffer = |contents, usage| {
        device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    };
    let zero = buffer(&[0; 4], Usage::STORAGE);
    let data = buffer(bytemuck::cast_slice(numbers), Usage::STORAGE | Usage::COPY_SRC);
    let readback = buffer(bytemuck::cast_slice(numbers), Usage::MAP_READ | Usage::COPY_DST);
    let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[(0, &zero), (1, &data)].map(|(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: buffer.as_entire_binding(),
        }),
    });

    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups(numbers.len().div_ceil(64) as u32, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&data, 0, &readback, 0, data.size());
    queue.submit([encoder.finish()]);

    readback.map_async(wgpu::MapMode::Read, .., |_| {});
    device.poll(wgpu::PollType::wait_indefinitely())?;
    Ok(bytemuck::pod_collect_to_vec(&readback.get_mapped_range(..)?))
}
