//! Follows the Sun and the four outer planets for a century, and shows that their energy holds to 28 digits.
//!
//! The masses and the state of 5 September 1994 are from Hairer, Lubich and Wanner, *Geometric Numerical Integration*,
//! table I.2.2. The units are solar masses, astronomical units and days.

use vecsum::{Engine, F64x2, Flow, Result};

const GRAVITY: &str = "2.95912208286e-4";

/// Each body's mass, and then its position and velocity. The Sun's mass includes the inner planets.
const BODIES: [(&str, &str); 5] = [
    ("1.00000597682", "0,0,0,0,0,0"),
    ("0.000954786104043", "-3.5023653,-3.8169847,-1.5507963,0.00565429,-0.00412490,-0.00190589"),
    ("0.000285583733151", "9.0755314,-3.0458353,-1.6483708,0.00168318,0.00483525,0.00192462"),
    ("0.0000437273164546", "8.3101420,-16.2901086,-7.2521278,0.00354178,0.00137102,0.00055029"),
    ("0.0000517759138449", "11.4707666,-25.7294829,-10.8169456,0.00288930,0.00114527,0.00039677"),
];

const AXES: [&str; 3] = ["x", "y", "z"];

/// Newton's equations. Both bodies of a pair spell their distance alike, so that it is computed once.
fn equations() -> String {
    let pull = |axis: &str, body: usize, other: usize| {
        let (first, second) = (body.min(other), body.max(other));
        let squares = AXES.map(|axis| format!("({axis}{first} - {axis}{second})^2")).join(" + ");
        let (sign, mass) = (if body == first { '-' } else { '+' }, BODIES[other].0);
        format!("{sign} {GRAVITY}*{mass}*(({axis}{first} - {axis}{second})*({squares})^-1.5)")
    };
    let (mut variables, mut rates) = (Vec::new(), Vec::new());
    for body in 0..BODIES.len() {
        let velocities = AXES.map(|axis| format!("v{axis}{body}"));
        let others = (0..BODIES.len()).filter(|&other| other != body);
        variables.extend(AXES.map(|axis| format!("{axis}{body}")));
        variables.extend(velocities.clone());
        rates.extend(velocities);
        rates.extend(AXES.map(|axis| {
            others.clone().fold("0".to_owned(), |sum, other| sum + &pull(axis, body, other))
        }));
    }
    format!("{} -> {}", variables.join(", "), rates.join(", "))
}

fn energy(state: &[String]) -> Result<F64x2> {
    let state: Vec<F64x2> = state.iter().map(|cell| cell.parse()).collect::<Result<_>>()?;
    let (gravity, mut total): (F64x2, _) = (GRAVITY.parse()?, F64x2::from(0));
    for (index, (own, (mass, _))) in state.chunks(6).zip(BODIES).enumerate() {
        let mass: F64x2 = mass.parse()?;
        total += mass * own[3..].iter().map(|speed| speed.square()).sum::<F64x2>() / 2.0;
        for (other, (other_mass, _)) in state.chunks(6).zip(BODIES).take(index) {
            let square: F64x2 = (0..3).map(|axis| (own[axis] - other[axis]).square()).sum();
            total -= gravity * mass * other_mass.parse::<F64x2>()? / square.sqrt();
        }
    }
    Ok(total)
}

fn main() -> Result<()> {
    let start = BODIES.map(|body| body.1).join(",");
    let flow = Flow::builder(equations().parse()?).start(&start).time("36525").every("3652.5");
    let (flow, mut first) = (flow.terms(2).build()?, None);
    for row in Engine::builder().build()?.flow(&flow) {
        let row = row?;
        let now = energy(&row.state)?;
        let change = (now / *first.get_or_insert(now) - 1.0).to_f64();
        println!(
            "day {:>7}: Jupiter's x is {}, to {} decimals; the energy is off by {change:.0e}",
            row.time, row.state[6], row.digits
        );
        assert!(change.abs() < 1e-28);
    }
    Ok(())
}
