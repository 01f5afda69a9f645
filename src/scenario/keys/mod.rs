//! The keys of a scenario are declared once. Their parsing and their JSON schema both follow from that.

mod declare;
mod field;
mod values;

pub use declare::{Definitions, Key, Kind, Object, ReadVariant, Tagged, Variant, Variants};
pub(super) use declare::{object, tagged, value, words};
pub use field::{Context, Field, Place};
pub use values::{Count, Direction, Either, FieldFormula, Flag, NameOrNumber, NotNegative, Number, PerAxis, Positive};
pub use values::{Text, TimeFormula, Vector, number_within, one_of};
