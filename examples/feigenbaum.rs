//! Feigenbaum's δ, from the superstable cycles of periods 2, 4, 8 and so on of the logistic map.

use vecsum::{F64x4, Locator, Multiplier};

fn main() -> vecsum::Result<()> {
    let locator = Locator::new("logistic".parse()?, "r").digits(50);
    let mut values: Vec<F64x4> = vec!["2".parse()?];
    let (mut guess, mut ratios) = (F64x4::from(3.2), Vec::new());
    for doublings in 1..=14 {
        let found = locator.locate(
            &[("r", &guess.to_string())],
            "0.5",
            1 << doublings,
            Multiplier::Zero,
        )?;
        values.push(found.value.parse()?);
        if let [.., a, b, c] = values[..] {
            ratios.push((b - a) / (c - b));
        }
        let (last, ratio) = (values[doublings], ratios.last().copied().unwrap_or(4.7.into()));
        guess = last + (last - values[doublings - 1]) / ratio;
    }

    // The ratios' errors are sums of geometric series, which Wynn's ε algorithm removes.
    let (mut before, mut column) = (vec![F64x4::ZERO; ratios.len()], ratios);
    while column.len() > 1 {
        let next = (1..column.len()).map(|i| before[i] + (column[i] - column[i - 1]).recip());
        (column, before) = (next.collect(), column);
    }
    println!("δ = {:.15}", column[0]);
    assert!((column[0] - "4.66920160910299067".parse::<F64x4>()?).abs() < F64x4::from(1e-15));
    Ok(())
}
