use crate::known_answers::{assert_pitfall, pitfalls};
use crate::{Desk, Run, four_term_file, rows};

#[test]
fn devices_shows_each_adapter_and_its_self_test() {
    let desk = Desk::new();
    let report: serde_json::Value = serde_json::from_str(&desk.ok("devices --json")).unwrap();
    let (text, adapters) = (desk.ok("devices"), report["adapters"].as_array().unwrap());
    assert!(
        !adapters.is_empty() && text.contains(report["cpu"]["instruction_set"].as_str().unwrap())
    );
    for adapter in adapters {
        let (name, bases) =
            (adapter["name"].as_str().unwrap(), adapter["bases"].as_array().unwrap());
        assert!(text.contains(name) && text.contains("f32: self-test passed"));
        assert!(bases.iter().all(|base| base["passed"] == true), "{adapter}");
        if bases.iter().all(|base| base["base"] != "f64") {
            desk.fails(&format!("eval 1/3 --device '{name}'"), 2, &["has no f64", "--base f32"]);
        }
    }
    desk.fails(
        "eval 1 --device abacus",
        2,
        &["no device matches `abacus`", adapters[0]["name"].as_str().unwrap()],
    );
}

#[test]
fn without_an_adapter_auto_works_and_gpu_says_why_not() {
    let desk = Desk::new();
    let run = |line| Run::of(desk.command(line).env("WGPU_BACKEND", "noop"), "");
    assert_eq!(run("eval 1/4").quiet(), "0.25\n");
    let refused = run("eval 1/4 --device gpu");
    assert!(refused.status == 1 && refused.errors.contains("no GPU adapter"));
}

#[test]
fn the_gpu_writes_the_cpus_file() {
    let desk = Desk::new();
    desk.put("x.npy", four_term_file(50_001, 0.0));
    desk.put("y.npy", four_term_file(50_001, 0.5));
    let files = ["cpu", "gpu --check all", "gpu --check off"].map(|device| {
        desk.ok(&format!(
            "eval 'sqrt(x*x + y*y)' --var x=x.npy --var y=y.npy --output o.npy --device {device}"
        ));
        desk.get("o.npy")
    });
    assert!(files[1] == files[0] && files[2] == files[0]);
}

#[test]
fn pitfalls_on_the_gpu() {
    let formula: String = pitfalls()
        .iter()
        .enumerate()
        .map(|(i, pitfall)| format!("p{i} = {};", pitfall[0]))
        .collect();
    let found =
        Desk::new().overflows(&format!("eval '{formula}' --terms 2 --device gpu --check off"));
    for (found, pitfall) in rows(&found, ',')[0].iter().zip(pitfalls()) {
        assert_pitfall(found, pitfall, 30);
    }
}

#[test]
fn the_gpu_warns_of_underflow_by_itself() {
    let run = Desk::new().run("eval x*x --var x=1e-15 --base f32 --device gpu --check off");
    assert!(run.status == 0 && run.errors.contains("underflow"), "{}", run.errors);
}

#[test]
fn an_orbit_of_200_000_steps_is_the_same_on_both() {
    let desk = Desk::new();
    for precision in ["--terms 2", "--terms 4", "--terms 8", "--base f32 --terms 2"] {
        let line = format!(
            "orbit henon --param a=1.4 --param b=0.3 --steps 200_000 --every 1e4 --digits exact {precision}"
        );
        // Unchecked, the states that are written are the device's own.
        assert_eq!(
            desk.ok(&format!("{line} --device gpu --check off")),
            desk.ok(&format!("{line} --device cpu"))
        );
    }
}

#[test]
fn an_orbit_that_underflows_raises_no_false_alarm() {
    let desk = Desk::new();
    let line = "orbit 'x -> 0.37*x' --start 1 --steps 300 --base f32 --digits exact --device";
    let (gpu, cpu) = (desk.run(&format!("{line} gpu")), desk.run(&format!("{line} cpu")));
    assert_eq!((gpu.status, gpu.out, gpu.errors), (0, cpu.out, cpu.errors));
}

#[test]
fn a_sweep_on_the_gpu_writes_the_cpus_rows() {
    let desk = Desk::new();
    let every_slope = "'x, y -> a*max(x, y) - min(x, 0.3)^2 + floor(y), 1/(2 + x) + rsqrt(1 + abs(y)) - sqrt(2 + y)'";
    for sweep in [
        "henon --param a=1:1.5:51 --param b=0.3 --transient 200000",
        "henon --param a=1:1.5:70 --param b=0.3 --starts 3 --transient 500 --steps 0 --terms 1",
        "henon --param a=1:1.4:5 --param b=0.3 --start=-2:2:9,0 --spectrum --transient 500 --steps 0",
        "henon --param a=1:1.5:40 --param b=0.3 --transient 600 --steps 0 --terms 5",
        "lozi --param a=1:1.9:10 --param b=0.5 --transient 2000 --steps 2000 --terms 4 --base f32",
        &format!("{every_slope} --param a=-9:3:40 --transient 300 --steps 1200 --base f32"),
    ] {
        let rows = |device| desk.ok(&format!("sweep {sweep} --digits exact --device {device}"));
        let right = rows("cpu");
        assert!(["periodic", "no-cycle", "escaped"].iter().all(|status| right.contains(status)));
        assert_eq!(rows("gpu --check off"), right, "{sweep}");
        assert_eq!(rows("gpu --check all"), right, "{sweep}");
    }
    // Orbits that sink to zero underflow on the way, where a device may have its own bits.
    for base in ["f64", "f32", "f16"] {
        let sweep =
            format!("sweep logistic --param r=0.1:3.9:9 --transient 700 --steps 0 --base {base}");
        let [cpu, gpu] =
            ["cpu", "gpu"].map(|device| desk.run(&format!("{sweep} --device {device}")));
        assert_eq!((gpu.status, gpu.out), (0, cpu.out), "{}", gpu.errors);
    }
}

#[test]
fn the_variable_gives_the_default_device_and_gpus_have_numbers() {
    let desk = Desk::new();
    let run = |line, device| Run::of(desk.command(line).env("VECSUM_DEVICE", device), "");
    for (device, cause) in [
        ("abacus", "no device matches `abacus`"),
        ("gpu:99", "no device matches `gpu:99`"),
        ("gpu:first", "VECSUM_DEVICE: `gpu:first` needs a GPU's number"),
    ] {
        for line in ["eval 1/4", "bench --op add --terms 2 --time 0"] {
            let refused = run(line, device);
            assert!(refused.status == 2 && refused.errors.contains(cause), "{}", refused.errors);
        }
        assert_eq!(run("eval 1/4 --device cpu", device).quiet(), "0.25\n");
    }
    assert_eq!(run("eval 1/4", "").quiet(), "0.25\n");
}

#[test]
fn looking_for_a_gpu_without_a_desktop_prints_no_error() {
    let mut command = Desk::new().command("devices");
    let bare = command.current_dir("/").env_remove("XDG_RUNTIME_DIR").env_remove("WAYLAND_DISPLAY");
    assert!(Run::of(bare, "").quiet().contains("self-test passed"));
}

#[test]
fn special_functions_have_the_cpus_bits() {
    let desk = Desk::new();
    desk.put("x.csv", "x\n0.3\n-2.5\n7.25\n-0.001\n1\n");
    let line = "eval 'a = gamma(x); b = lgamma(x); c = erf(x); d = erfc(x)' --input x.csv --terms 2 --digits exact";
    assert_eq!(
        desk.ok(&format!("{line} --device gpu --check off")),
        desk.ok(&format!("{line} --device cpu"))
    );
}
