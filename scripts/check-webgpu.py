#!/usr/bin/env python3
"""Runs the library of `vecsum shader --base f32` in headless Chromium's WebGPU.

Each function at each size must give the CPU's bits. It needs a built vecsum, NumPy and Chromium,
and no GPU: the browser's own software adapter will do.
"""

import argparse
import http.server
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).parents[1]
SECONDS = 600

# Each function of the library, and the formula that it computes.
BINARY = {
    "add": "x + y",
    "sub": "x - y",
    "mul": "x*y",
    "div": "x/y",
    "min": "min(x, y)",
    "max": "max(x, y)",
}
UNARY = {"square": "x^2", "neg": "-x"} | {
    name: f"{name}(x)" for name in ["recip", "sqrt", "rsqrt", "abs", "floor", "ceil", "round"]
}

SHADER = """
@group(0) @binding(0) var<storage, read> zero: u32;
@group(0) @binding(1) var<storage, read> x: array<Expansion>;
@group(0) @binding(2) var<storage, read> y: array<Expansion>;
@group(0) @binding(3) var<storage, read_write> results: array<Expansion>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    vecsum_begin(zero);
    if id.x < arrayLength(&y) {
        results[id.x] = expansion_CALL;
    }
}
"""

PAGE = """<script type="module">
const post = (value) => fetch("/", {method: "POST", body: JSON.stringify(value)});
try {
  const adapter = await navigator.gpu.requestAdapter(), device = await adapter.requestDevice();
  const results = [], {STORAGE, COPY_SRC, COPY_DST, MAP_READ} = GPUBufferUsage;
  for (const {code, x, y} of await (await fetch("/cases")).json()) {
    device.pushErrorScope("validation");
    const buffers = [[0], x, y, x].map((words) => {
      const buffer = device.createBuffer(
        {size: 4 * words.length, usage: STORAGE | COPY_SRC | COPY_DST});
      device.queue.writeBuffer(buffer, 0, new Uint32Array(words));
      return buffer;
    });
    const compute = {module: device.createShaderModule({code})};
    const pipeline = device.createComputePipeline({layout: "auto", compute});
    const entries = buffers.map((buffer, binding) => ({binding, resource: {buffer}}));
    const encoder = device.createCommandEncoder(), pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({layout: pipeline.getBindGroupLayout(0), entries}));
    pass.dispatchWorkgroups(Math.ceil(x.length / 64));
    pass.end();
    const readback = device.createBuffer({size: 4 * x.length, usage: MAP_READ | COPY_DST});
    encoder.copyBufferToBuffer(buffers[3], 0, readback, 0, readback.size);
    device.queue.submit([encoder.finish()]);
    const error = await device.popErrorScope();
    if (error) throw error.message;
    await readback.mapAsync(GPUMapMode.READ);
    results.push([...new Uint32Array(readback.getMappedRange())]);
  }
  post({adapter: `${adapter.info.vendor} ${adapter.info.architecture}`, results});
} catch (error) {
  post({error: String(error)});
}
</script>"""


def operands() -> str:
    """A table of unrelated numbers, numbers that cancel, and special values.

    None is near underflow, where an adapter may have its own bits.
    """
    rng, rows = random.Random(1), ["x,y"]
    for index in range(1000):
        x, y = (str(rng.randrange(10**39, 10**40)) for _ in range(2))
        shared = index % 7
        rows.append(f"{rng.choice('+-')}{x}e-{rng.randrange(36, 40)},{rng.choice('+-')}{y}e-39")
        rows.append(f"{x}e-38,-{x[:shared]}{y[shared:]}e-38")
    specials = ["0", "-0", "1", "-1", "2.5", "-3.5", "inf", "-inf", "nan"]
    return "\n".join(rows + [f"{x},{y}" for x in specials for y in specials]) + "\n"


def cases(vecsum: str, folder: Path) -> list[dict[str, Any]]:
    """A shader for each function and size, with the bits of its operands and the CPU's results."""
    (folder / "operands.csv").write_text(operands())
    formulas = {"left": "x", "right": "y"} | {f"of_{k}": v for k, v in (BINARY | UNARY).items()}
    text = "; ".join(f"{name} = {formula}" for name, formula in formulas.items())
    found = []
    for terms in range(1, 5):
        size = ["--base", "f32", "--terms", str(terms)]
        library = subprocess.check_output([vecsum, "shader", *size], text=True)
        files = ["--input", "operands.csv", "--output", "cpu.npz"]
        subprocess.check_call([vecsum, "eval", text, *size, *files, "--device", "cpu"], cwd=folder)
        with np.load(folder / "cpu.npz") as arrays:
            words = {name: arrays[name].ravel().view("<u4").tolist() for name in formulas}
        for name in BINARY | UNARY:
            call = f"{name}(x[id.x], y[id.x])" if name in BINARY else f"{name}(x[id.x])"
            case = {"name": name, "terms": terms, "code": library + SHADER.replace("CALL", call)}
            found.append(
                case | {"x": words["left"], "y": words["right"], "cpu": words[f"of_{name}"]}
            )
    return found


def run_in_browser(chromium: str, work: list[dict[str, Any]], folder: Path) -> dict[str, Any]:
    """What the page posts. WebGPU needs a secure origin, and this machine's own address is one."""
    answer: dict[str, Any] = {}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("Content-Type", "text/html" if self.path == "/" else "text/plain")
            self.end_headers()
            self.wfile.write((json.dumps(work) if self.path == "/cases" else PAGE).encode())

        def do_POST(self) -> None:
            answer.update(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

        def log_message(self, format: str, *arguments: Any) -> None:
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.timeout = Handler.timeout = 1
        flags = ["--headless=new", "--enable-unsafe-webgpu", "--disable-background-networking"]
        flags += ["--no-proxy-server", f"--user-data-dir={folder / 'profile'}"]
        # Chromium has no sandbox for root, as in a container.
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []
        line = [chromium, *flags, f"http://127.0.0.1:{server.server_port}/"]
        with subprocess.Popen(line, stderr=subprocess.DEVNULL) as browser:
            end = time.monotonic() + SECONDS
            while not answer and browser.poll() is None and time.monotonic() < end:
                server.handle_request()
            browser.terminate()
    return answer or {"error": "the browser ended, or gave no answer in time"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vecsum", default=ROOT / "target/release/vecsum", type=Path)
    parser.add_argument("--chromium", default="chromium")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        work = cases(str(arguments.vecsum.resolve()), Path(folder))
        answer = run_in_browser(arguments.chromium, work, Path(folder))
    if "error" in answer:
        sys.exit(answer["error"])
    compared = differing = 0
    for case, words in zip(work, answer["results"], strict=True):
        differs = np.not_equal(words, case["cpu"]).reshape(-1, case["terms"]).any(axis=1)
        compared, differing = compared + len(differs), differing + differs.sum()
        if differs.any():
            print(f"{case['name']}, {case['terms']} terms: rows {np.flatnonzero(differs)} differ")
    print(f"{answer['adapter']}: {differing} of {compared} results differ from the CPU's")
    return int(differing > 0)


if __name__ == "__main__":
    sys.exit(main())
