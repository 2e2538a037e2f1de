//! Serialization, for `serde`. It loses nothing, and has a version. `docs/rust.md` gives the format.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::tiles::{self, Number};
use crate::big::form::{self, Kind};
use crate::{Array, Ball, BallArray, Base, BigFloat, Expansion, Invalid, Round};

const VERSION: u32 = 1;

fn check_version(version: u32) -> Result<(), String> {
    match version {
        VERSION => Ok(()),
        _ => Err(format!("the value has version {version}, and this vecsum reads {VERSION}")),
    }
}

/// A float of any base. Text formats get it in hexadecimal, since they may lack NaN or round decimals.
struct Float(f64);

impl Serialize for Float {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match serializer.is_human_readable() {
            true => {
                serializer.collect_str(&format_args!("{:x}", Expansion::<f64, 1>::from(self.0)))
            }
            false => serializer.serialize_f64(self.0),
        }
    }
}

impl<'de> Deserialize<'de> for Float {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer).map(Self);
        }
        let number = String::deserialize(deserializer)?.parse::<Expansion<f64, 1>>();
        number.map(|number| Self(number.terms()[0])).map_err(D::Error::custom)
    }
}

/// One or many expansions or balls.
#[derive(Serialize, Deserialize)]
struct Numbers {
    version: u32,
    base: String,
    terms: u32,
    /// Whether each number has a radius after its terms.
    balls: bool,
    /// Number after number.
    floats: Vec<Float>,
}

impl Numbers {
    fn new<B: Base>(kind: Kind, terms: usize, numbers: impl Iterator<Item = Number<B>>) -> Self {
        let floats = numbers.flat_map(|number| number.into_iter().take(kind.width(terms)));
        Self {
            version: VERSION,
            base: B::FORMAT.name.to_owned(),
            terms: terms as u32,
            balls: kind == Kind::Ball,
            floats: floats.map(|float| Float(float.to_double())).collect(),
        }
    }

    /// The numbers, if they are of this very type.
    fn read<B: Base>(&self, kind: Kind, terms: usize) -> Result<Vec<Number<B>>, String> {
        check_version(self.version)?;
        let name = |base: &str, terms: usize, balls: bool| {
            format!("{} of {terms} {base} terms", if balls { "balls" } else { "numbers" })
        };
        let found = name(&self.base, self.terms as usize, self.balls);
        let wanted = name(B::FORMAT.name, terms, kind == Kind::Ball);
        if found != wanted {
            return Err(format!("the value holds {found}, not {wanted}"));
        }
        let width = kind.width(terms);
        let number = |floats: &[Float]| {
            let cast: Vec<B> = floats.iter().map(|float| B::from_double(float.0)).collect();
            let is_kept = |(a, b): (&B, &Float)| a.to_double() == b.0 || b.0.is_nan();
            let mut number = tiles::number(&cast);
            if kind == Kind::Plain {
                form::settle(&cast, &mut number[..width]);
            }
            let is_sound = kind == Kind::Plain || is_ball(&cast);
            (cast.len() == width && cast.iter().zip(floats).all(is_kept) && is_sound)
                .then_some(number)
        };
        let numbers = self.floats.chunks(width).map(number).collect::<Option<_>>();
        numbers.ok_or_else(|| format!("the floats are not {wanted}"))
    }
}

fn is_ball<B: Base>(floats: &[B]) -> bool {
    let radius = floats[floats.len() - 1];
    match Invalid::of(radius) {
        Some(_) => floats[0].is_nan(),
        None => radius >= B::ZERO && floats.iter().all(|float| float.is_finite()),
    }
}

macro_rules! stored {
    ($one:ident, $many:ident, $kind:expr, $floats:expr) => {
        impl<B: Base, const N: usize> Serialize for $one<B, N> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Numbers::new($kind, N, [*self].into_iter().map($floats)).serialize(serializer)
            }
        }

        impl<B: Base, const N: usize> Serialize for $many<B, N> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Numbers::new($kind, N, self.iter().map($floats)).serialize(serializer)
            }
        }

        impl<'de, B: Base, const N: usize> Deserialize<'de> for $one<B, N> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                match &Numbers::deserialize(deserializer)?
                    .read($kind, N)
                    .map_err(D::Error::custom)?[..]
                {
                    [only] => Ok(Self::from_number(only)),
                    all => Err(D::Error::invalid_length(all.len(), &"one number")),
                }
            }
        }

        impl<'de, B: Base, const N: usize> Deserialize<'de> for $many<B, N> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let all =
                    Numbers::deserialize(deserializer)?.read($kind, N).map_err(D::Error::custom)?;
                Ok(all.iter().map(|number| $one::from_number(number)).collect())
            }
        }
    };
}
stored!(Expansion, Array, Kind::Plain, |number| tiles::number(&number.terms()));
stored!(Ball, BallArray, Kind::Ball, Ball::number);

#[derive(Serialize, Deserialize)]
struct Big {
    version: u32,
    precision: u32,
    /// In hexadecimal, in full.
    value: String,
}

impl Serialize for BigFloat {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (precision, value) = (self.precision(), format!("{self:x}"));
        Big { version: VERSION, precision, value }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for BigFloat {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Big { version, precision, value } = Big::deserialize(deserializer)?;
        check_version(version).map_err(D::Error::custom)?;
        // Other spellings, such as `pi`, could take hours at a high precision.
        let magnitude = value.trim_start_matches('-').to_ascii_lowercase();
        if !(magnitude.starts_with("0x") || magnitude == "inf" || magnitude == "nan") {
            return Err(D::Error::custom("the value is not hexadecimal"));
        }
        let mut number = Self::new(precision).map_err(D::Error::custom)?;
        match number.set_str(&value, Round::Nearest).map_err(D::Error::custom)?.is_eq() {
            true => Ok(number),
            false => Err(D::Error::custom(format!("the value does not fit {precision} bits"))),
        }
    }
}
