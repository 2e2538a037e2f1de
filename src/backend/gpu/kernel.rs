//! A compiled shader.

use std::sync::{Arc, Mutex, OnceLock};

use super::context::Context;
use super::pace::Pace;
use super::spirv;
use crate::Result;
use crate::backend::shader::Guards;
use crate::backend::shader::kernel::Bindings;
use crate::base::interrupt;

pub(super) struct Kernel {
    pub pipeline: Pipeline,
    pub bindings: Bindings,
    pub pace: Mutex<Pace>,
}

pub(super) struct Pipeline {
    pub compiled: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
}

impl Kernel {
    /// Fills `slot` with the kernel of this text, these bindings, and this many operations in a step.
    ///
    /// A driver may take many seconds and cannot be stopped, so an interrupted caller does not wait for it.
    pub fn compile_into(
        slot: Arc<OnceLock<Arc<Self>>>,
        context: &Arc<Context>,
        (source, guards): (String, Guards),
        (bindings, operations): (Bindings, u64),
    ) -> Result<Arc<Self>> {
        let own = Arc::clone(context);
        interrupt::abandonable(move || {
            let pipeline = own.turn(|_| {
                // Another thread may have compiled it while this one waited for its turn.
                let compile = || Pipeline::new(&own.device, &source, guards, bindings);
                slot.get().is_none().then(compile).transpose()
            });
            // Only the end of a turn tells whether wgpu's pipeline is a real one.
            pipeline.map(|pipeline| {
                let pace = Mutex::new(Pace::new(operations, own.dispatch_seconds));
                _ = pipeline.map(|pipeline| slot.set(Arc::new(Self { pipeline, bindings, pace })));
                Arc::clone(slot.wait())
            })
        })
    }
}

impl Pipeline {
    /// The first binding is read and the second is written. Then come the inputs and the outputs.
    pub fn new(
        device: &wgpu::Device,
        source: &str,
        guards: Guards,
        Bindings { inputs, outputs }: Bindings,
    ) -> Result<Self, String> {
        let are_read_only =
            [&[true, false][..], &vec![true; inputs], &vec![false; outputs]].concat();
        let entry = |(read_only, binding)| {
            let ty = wgpu::BufferBindingType::Storage { read_only };
            let (visibility, min_binding_size) = (wgpu::ShaderStages::COMPUTE, None);
            let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size };
            wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
        };
        let entries = &Vec::from_iter(are_read_only.into_iter().zip(0..).map(entry));
        let layout = device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
        let compiled = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: Some(&device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&layout)],
                ..Default::default()
            })),
            module: &module(device, source, guards)?,
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions::default(),
            cache: None,
        });
        Ok(Self { compiled, layout })
    }
}

#[allow(unsafe_code)]
fn module(
    device: &wgpu::Device,
    source: &str,
    guards: Guards,
) -> Result<wgpu::ShaderModule, String> {
    if guards != Guards::NoContraction {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        return Ok(
            device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
        );
    }
    // Only Metal reads the size.
    let main = wgpu::PassthroughShaderEntryPoint { name: "main".into(), workgroup_size: (1, 1, 1) };
    let descriptor = wgpu::ShaderModuleDescriptorPassthrough {
        entry_points: vec![main].into(),
        spirv: Some(spirv::exact(source).map_err(|error| error.to_string())?.into()),
        ..Default::default()
    };
    // SAFETY: naga has validated and written the module, and a decoration keeps it valid. Its bindings are
    // numbered from zero without a gap, as wgpu numbers the layout's. No loop's bound depends on users'
    // numbers, an index that does is clamped, and `Launch` sizes each buffer for the rows that it dispatches.
    Ok(unsafe { device.create_shader_module_passthrough(descriptor) })
}
