//! Searches the Hénon map for stable cycles amid chaos, and proves each.
//!
//! `cargo run --release --example sink_search`

use vecsum::{Engine, Sweep, SweepStatus};

fn main() -> vecsum::Result<()> {
    let sweep = Sweep::builder("henon".parse()?)
        .parameter("a", "1.3994:1.3995:11")
        .parameter("b", "0.3")
        .transient(1_000_000)
        .prove(true)
        .build()?;
    let mut periods = Vec::new();
    for row in Engine::builder().build()?.sweep(&sweep) {
        let row = row?;
        if let (SweepStatus::Proved, Some(period)) = (row.status, row.period) {
            println!("a = {}: period {period} through x = {}", row.parameters[0], row.state[0]);
            periods.push(period);
        }
    }
    assert_eq!(periods, [13, 13]);
    Ok(())
}
